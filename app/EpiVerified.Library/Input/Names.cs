using Fastenshtein;

namespace EpiVerified;

/// <summary>Help with a name that was mistyped.</summary>
public static class Names
{
    /// <summary>The known name that is closest to this one, if any is close enough to have been meant.</summary>
    /// <param name="name">What was typed.</param>
    /// <param name="known">The names that would be right.</param>
    public static string? Nearest(string name, IEnumerable<string> known)
    {
        if (name.Length > 200)
            return null;
        var typed = new Levenshtein(name.ToLowerInvariant());
        return known
            .Select(other => (Name: other, Distance: Distance(typed, name, other)))
            .Where(pair => pair.Distance <= (name.Length + 1) / 3)
            .OrderBy(pair => pair.Distance)
            .Select(pair => pair.Name)
            .FirstOrDefault();
    }

    /// <summary>One line that refuses a name, with the nearest known one or else a few of them.</summary>
    /// <param name="kind">What sort of name it is, such as "scenario".</param>
    /// <param name="name">What was typed.</param>
    /// <param name="known">The names that would be right.</param>
    public static string Unknown(string kind, string name, IEnumerable<string> known)
    {
        const int MostListed = 20;
        var all = known.Distinct().ToList();
        var help = (Nearest(name, all) ?? Nearest(Spelling.Plain(name), all)) is { } nearest ? $"Did you mean '{nearest}'?"
            : all.Count == 0 ? "There are none."
            : all.Count > MostListed ? $"There are {all.Count}, such as {string.Join(", ", all.Take(3))}."
            : $"Choose from: {string.Join(", ", all)}.";
        return $"Unknown {kind}: '{name}'. {help}";
    }

    // A dropped prefix, as in 'prop1' for 'altruism.prop1', or two swapped letters, count as one slip.
    private static int Distance(Levenshtein typed, string name, string other)
    {
        var edits = typed.DistanceFrom(other.ToLowerInvariant());
        var swapped = edits == 2 && name.Order().SequenceEqual(other.Order());
        return swapped || other.EndsWith("." + name, StringComparison.Ordinal) ? Math.Min(edits, 1) : edits;
    }
}
