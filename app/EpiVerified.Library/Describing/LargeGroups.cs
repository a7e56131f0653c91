namespace EpiVerified;

/// <summary>Text and pages show a large group of parameters as one line. JSON and CSV keep every member.</summary>
internal static class LargeGroups
{
    /// <summary>A matrix of four groups is still written out.</summary>
    private const int MostMembers = 16;

    /// <param name="items">Parameters, or anything named as they are.</param>
    /// <param name="nameOf">An item's name, such as C[young,old].</param>
    /// <param name="one">Shows one item.</param>
    /// <param name="group">Shows a large group, given a name such as C[…] and its members.</param>
    public static IEnumerable<TLine> Fold<T, TLine>(IEnumerable<T> items, Func<T, string> nameOf, Func<T, TLine> one, Func<string, List<T>, TLine> group) =>
        items.GroupBy(item => nameOf(item).Split('[')[0]).SelectMany(members => members.Count() > MostMembers ? [group($"{members.Key}[…]", [.. members])] : members.Select(one));

    /// <summary>The one value of all members, or their least and greatest.</summary>
    public static string Span(IEnumerable<double> values) => values.Min() == values.Max() ? Words.Number(values.Min()) : $"{Words.Number(values.Min())}..{Words.Number(values.Max())}";

    /// <summary>Each parameter or large group, with its baseline in words.</summary>
    public static IEnumerable<(ParameterDescription Parameter, string Baseline)> Rows(IEnumerable<ParameterDescription> parameters) => Fold(
        parameters, parameter => parameter.Name, parameter => (parameter, Words.Number(parameter.Baseline)),
        (name, members) => (members[0] with { Name = name, Meaning = $"{members[0].Meaning} ({members.Count} members)".TrimStart() }, Span(members.Select(member => member.Baseline))));
}
