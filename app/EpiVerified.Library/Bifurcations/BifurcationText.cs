namespace EpiVerified;

/// <summary>A diagram for reading: its special points, then a summary of each branch, family and curve.</summary>
internal sealed class BifurcationText(BifurcationResult result, TextPage page)
{
    private const int MostQuantities = 12;
    private const int OrbitsShown = 6;

    public void Write()
    {
        var ranges = result.Varied.Select(axis => $"{axis.Key} from {Words.Number(axis.Value.From)} to {Words.Number(axis.Value.To)}");
        page.Heading($"{result.Model}, {string.Join(" and ", ranges)}");
        if (result.Parameters.Count > 0)
            page.Paragraph(Assignments(result.Parameters));
        if (result.Branches.Count == 0)
            page.Heading($"No {(result.Notes.Count > 0 ? "isolated " : "")}steady state was found within the ranges of the states.", Tone.Plain);
        else if (result.Points.Count == 0)
            page.Heading("No bifurcation was found.", Tone.Plain);
        foreach (var point in result.Points)
            Write(point);
        foreach (var (index, branch) in result.Branches.Index())
            Write(index + 1, branch);
        foreach (var (index, family) in result.Cycles.Index())
            Write(index + 1, family);
        foreach (var (index, curve) in result.Curves.Index())
        {
            page.Heading($"Curve {index + 1}: " + curve.Kind switch
            {
                BifurcationKind.Hopf => "Hopf points",
                BifurcationKind.NeimarkSacker => "Neimark-Sacker points",
                var other => Words.Id(other) + "s",
            });
            Write(curve.Ends);
        }

        if (result.Points.Any(point => point.Lyapunov1 is not null))
            page.Heading($"lyapunov1 follows {result.LyapunovConvention}.", Tone.Plain);
        foreach (var note in result.Notes)
            page.Heading(note, Tone.Doubtful);
    }

    private static string Assignments(IReadOnlyDictionary<string, double> values, int digits = 6) =>
        string.Join(", ", values.Take(MostQuantities).Select(entry => TextPage.Tied($"{entry.Key} = {Words.Number(entry.Value, digits)}")))
        + (values.Count > MostQuantities ? $", and {values.Count - MostQuantities} more" : "");

    private void Write(BifurcationPoint point)
    {
        page.Heading($"{Words.Id(point.Kind)} at {Assignments(point.At.Parameters, 8)}");
        if (point.Kind == BifurcationKind.NeutralSaddle)
            page.Paragraph("Two real eigenvalues sum to zero. This is no bifurcation.", 2);
        page.Field(point.Period is null ? "state" : "through", Assignments(point.At.State));
        if (point.Period is { } period)
            page.Field("period", Words.Number(period, 8));
        if (point.Omega is { } omega)
            page.Field("omega", Words.Number(omega, 8));
        if (point.Criticality is { } criticality)
            page.Field("lyapunov1", $"{Words.Number(point.Lyapunov1)}, {Words.Id(criticality)}");
    }

    private void Write(int number, SteadyBranch branch)
    {
        page.Heading($"Branch {number}: {(result.IsMap ? "fixed points" : "steady states")}");
        var stretches = Stretches.Of(branch).ConvertAll(stretch => (Stretch: stretch, Course: Course(stretch.Items)));
        // Two points that print alike are one bifurcation, which has its own entry.
        foreach (var (stretch, course) in stretches.Where(pair => pair.Course.Count > 1 || stretches.Count == 1))
        {
            var stability = stretch.Unstable switch
            {
                _ when stretch.Stable => "stable",
                0 => result.IsMap ? "neutral, with a multiplier on the unit circle" : "neutral, with an eigenvalue on the imaginary axis",
                var count => $"unstable in {Words.Count(count, "direction")}",
            };
            page.Paragraph($"{result.FirstParameter} {(course.Count > 1 ? "from" : "at")} {string.Join(" to ", course)}: {stability}", 2);
        }

        Write(branch.Ends);
    }

    /// <summary>The parameter at both ends of a stretch, and wherever it turns between them.</summary>
    private List<string> Course(IReadOnlyList<BranchState> states)
    {
        var values = states.Select(state => state.At.Parameters[result.FirstParameter]).ToList();
        values = [.. values.Where((value, index) => index == 0 || Words.Number(value) != Words.Number(values[index - 1]))];
        return [.. values.Where((value, index) => index == 0 || index == values.Count - 1 || (value > values[index - 1]) != (values[index + 1] > value)).Select(value => Words.Number(value))];
    }

    private void Write(int number, OrbitFamily family)
    {
        page.Heading($"Family {number}: cycles born at {Assignments(family.Origin.At.Parameters, 8)}");
        var name = result.QuantityNames.ElementAtOrDefault(result.StateNames.Count) ?? result.StateNames[0];
        var count = family.Orbits.Count;
        var shown = Enumerable.Range(1, Math.Min(count, OrbitsShown)).Select(step => family.Orbits[(step * count / Math.Min(count, OrbitsShown)) - 1]);
        if (count > 0)
        {
            page.Columns([
                [result.FirstParameter, "period", $"least {name}", $"greatest {name}", "largest |multiplier|"],
                .. shown.Select(orbit => new[]
                {
                    Along(orbit.Parameters), Words.Number(orbit.Period), Words.Number(orbit.Minima[name]), Words.Number(orbit.Maxima[name]),
                    $"{Words.Number(orbit.Multipliers[0].Magnitude, 4)}, {(orbit.Stable ? "stable" : "not stable")}",
                }),
            ]);
        }

        Write([family.End]);
    }

    private void Write(IReadOnlyList<DiagramEnd> ends)
    {
        foreach (var end in ends)
        {
            var place = Assignments(end.At.Parameters);
            if (end.Kind == EndKind.Stalled)
                page.Paragraph($"Stalled at {place} ({Assignments(end.At.State)}): {end.Reason}. It may go on from there.", 2, Tone.Bad);
            else
                page.Paragraph($"Ends at {place}: {end.Reason}.", 2);
        }
    }

    private string Along(IReadOnlyDictionary<string, double> parameters) => Words.Number(parameters[result.FirstParameter]);
}
