using System.Text.Json.Nodes;

namespace EpiVerified;

// The first three are in the order of the core's cases.
/// <summary>How a computed number stands to the printed one.</summary>
public enum Agreement
{
    /// <summary>It rounds to the printed digits, or fits the printed words.</summary>
    Match,

    /// <summary>It does not round to them, but is within a thousandth.</summary>
    LastDigits,

    /// <summary>It is really another number, or does not exist.</summary>
    Differs,

    /// <summary>A solver gave up, so nothing is known.</summary>
    Unsolved,
}

/// <summary>A printed number beside ours.</summary>
/// <param name="Id">Its id.</param>
/// <param name="Model">The model's id.</param>
/// <param name="Source">Where the paper prints it.</param>
/// <param name="About">What it is.</param>
/// <param name="Printed">What the paper prints.</param>
/// <param name="Computed">Our value; a percentage is given as a share.</param>
/// <param name="Agreement">How the two compare.</param>
/// <param name="KnownMismatch">Whether it is marked as known not to match.</param>
/// <param name="Note">The cause of a mismatch, and what our value rests on.</param>
public sealed record NumberResult(
    string Id, string Model, string Source, string About, string Printed, double? Computed, Agreement Agreement, bool KnownMismatch, string Note)
{
    /// <summary>Whether our value agrees with the printed one.</summary>
    public bool Match => Agreement == Agreement.Match;

    /// <summary>Whether it matches, or is a mismatch that was marked as one.</summary>
    public bool Expected => Match || (KnownMismatch && Agreement != Agreement.Unsolved);

    internal string ComputedText =>
        Printed.EndsWith('%') && Computed is { } share ? Words.Number(100 * share, 7) + "%" : Words.Number(Computed, 7);

    internal string AgreementText => Words.Id(Agreement).Replace('-', ' ');
}

/// <summary>Printed numbers beside computed ones.</summary>
/// <param name="Models">The papers.</param>
/// <param name="Numbers">Their numbers.</param>
public sealed record ReproduceResult(IReadOnlyList<Citation> Models, IReadOnlyList<NumberResult> Numbers) : CommandResult
{
    /// <inheritdoc/>
    public override bool Succeeded => Numbers.All(number => number.Expected);

    internal static string Summary(IReadOnlyList<NumberResult> numbers)
    {
        int Count(Agreement agreement) => numbers.Count(number => number.Agreement == agreement);
        (Agreement Kind, string Text)[] others =
            [(Agreement.LastDigits, "off in the last digits only"), (Agreement.Differs, "really different"), (Agreement.Unsolved, "unsolved")];
        return numbers.Count == 0
            ? "No printed numbers are given."
            : $"{Count(Agreement.Match)} of {Words.Count(numbers.Count, "number")} {(numbers.Count == 1 ? "matches" : "match")}"
                + string.Concat(others.Where(other => Count(other.Kind) > 0).Select(other => $", {Count(other.Kind)} {other.Text}")) + ".";
    }

    internal override void WriteText(TextPage page)
    {
        foreach (var model in Models)
        {
            var numbers = Numbers.Where(number => number.Model == model.Id).ToList();
            string ShortId(NumberResult number) => model.Authors == "" ? number.Id : number.Id[(model.Id.Length + 1)..];
            page.Heading(model.Heading);
            page.Paragraph(Summary(numbers));
            if (numbers.Count == 0)
                continue;
            page.Gap();
            page.Columns(
                numbers.Select(number => new[] { ShortId(number), number.ComputedText, number.AgreementText, number.Printed })
                    .Prepend(["number", "computed", "agreement", "printed"]),
                tone: row => row == 0 || numbers[row - 1].Match ? Tone.Plain : numbers[row - 1].Agreement == Agreement.Differs ? Tone.Bad : Tone.Doubtful);
            foreach (var same in numbers.Where(number => number.Note != "").GroupBy(number => number.Note))
            {
                page.Gap();
                page.Paragraph(string.Join("; ", same.Select(number => number.Source == "" ? ShortId(number) : TextPage.Tied($"{ShortId(number)} ({number.Source})"))), indent: 2);
                page.Paragraph(same.Key, indent: 6);
            }
        }
    }

    internal override JsonNode ToJson() => new JsonObject
    {
        ["numbers"] = Json.Array(Numbers, number => new JsonObject
        {
            ["id"] = number.Id,
            ["model"] = number.Model,
            ["source"] = number.Source,
            ["about"] = number.About,
            ["printed"] = number.Printed,
            ["computed"] = Json.Number(number.Computed),
            ["match"] = number.Match,
            ["agreement"] = Words.Id(number.Agreement),
            ["knownMismatch"] = number.KnownMismatch,
            ["note"] = number.Note,
        }),
    };

    internal override void WriteCsv(CsvTable table)
    {
        table.Row("id", "model", "source", "about", "printed", "computed", "match", "agreement", "knownMismatch", "note");
        foreach (var (id, model, source, about, printed, computed, agreement, known, note) in Numbers)
            table.Row(id, model, source, about, printed, computed, agreement == Agreement.Match, Words.Id(agreement), known, note);
    }
}
