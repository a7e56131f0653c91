namespace EpiVerified;

/// <summary>Lays paths out as panels. Policies share a panel, and so do the members of a group.</summary>
internal static class PathPanels
{
    private const int MostPanels = 24;

    /// <summary>With more members than the palette has colours, a legend tells nothing.</summary>
    private const int MostNamed = 7;

    /// <param name="tables">The paths.</param>
    /// <param name="arePolicies">Whether the tables hold the same quantities under different policies.</param>
    /// <param name="show">Columns, groups and sums of groups. Every group and lone column if empty.</param>
    public static List<Core.Panel> Of(IReadOnlyList<PathTable> tables, bool arePolicies, IReadOnlyList<string> show)
    {
        var columns = tables.SelectMany(table => table.Columns.Keys.Skip(1)).Distinct().ToList();
        var groups = columns.Select(GroupOf).Distinct().ToList();
        var wanted = show.Count == 0 ? groups : [.. show.Select(name => name.Replace(" ", ""))];
        if (wanted.Find(name => !columns.Contains(name) && !groups.Contains(Summed(name) ?? name)) is { } unknown)
            throw new InputException(Names.Unknown("column or group", unknown, groups.Concat(columns).Distinct()));
        var panels = arePolicies ? wanted.SelectMany(name => Panels(tables, name)) : tables.SelectMany(table => wanted.SelectMany(name => Panels([table], name)));
        return [.. panels.Take(Math.Max(MostPanels, show.Count))];
    }

    /// <summary>I for I[old], and costate(I) for costate(I[old]).</summary>
    private static string GroupOf(string column) =>
        column.IndexOf('[') is > 0 and var first && column.LastIndexOf(']') is var last && last > first ? column.Remove(first, last - first + 1) : column;

    private static string? Summed(string name) => name.StartsWith("sum(") && name.EndsWith(')') ? name[4..^1] : null;

    private static IEnumerable<Core.Panel> Panels(IReadOnlyList<PathTable> tables, string name)
    {
        static double[] Axis(PathTable table) => [.. table.Columns.Values.First()];
        static Core.Panel Panel(string heading, string quantity, PathTable table, IEnumerable<Core.Series> lines) =>
            Core.FigureModule.panel(heading, table.Columns.Keys.First() is var axis && axis == "t" ? "time t" : axis, quantity, lines.ToFSharpList());
        List<string> Members(PathTable table) => [.. table.Columns.Keys.Skip(1).Where(column => column == name || GroupOf(column) == (Summed(name) ?? name))];
        string Label(PathTable table) => tables.Count == 1 ? "" : table.Name == "path" ? "by the rule" : table.Name;
        var holding = tables.Where(table => Members(table).Count > 0).ToList();
        if (holding.Count == 0)
            return [];
        if (Summed(name) is null && Members(holding[0]).Count > 1)
        {
            return holding.Select(table => Panel($"{name} {Label(table)}".TrimEnd(), name, table, Members(table).Select(member =>
                Core.FigureModule.line(Members(table).Count > MostNamed ? "" : member, Axis(table), [.. table[member]]))));
        }

        // A policy without this quantity still takes its colour, so that each policy has one colour in all panels.
        return [Panel(name, name, holding[0], tables.Select(table => Members(table) is { Count: > 0 } members
            ? Core.FigureModule.line(Label(table), Axis(table), [.. Axis(table).Select((_, row) => members.Sum(member => table[member][row]))])
            : Core.FigureModule.line(Label(table), [], [])))];
    }
}
