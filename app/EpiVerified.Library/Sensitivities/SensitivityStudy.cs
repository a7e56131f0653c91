using Microsoft.FSharp.Collections;

namespace EpiVerified;

/// <summary>Solves the cases that the indices need, a block at a time.</summary>
internal sealed class SensitivityStudy(
    string model, Core.Scenario scenario, FSharpMap<string, double> baseline, IReadOnlyList<string> results, Workers workers, IProgress<RunProgress>? progress)
{
    /// <summary>Sobol's indices assume independent parameters, which those of the draws with a value are not. A few gaps matter little.</summary>
    private const double MostMissing = 0.1;

    private readonly int[] columns = [.. results.Select(name => scenario.Results.Index().First(pair => pair.Item.Item1 == name).Index)];
    private readonly List<string> notes = [];

    public SensitivityResult Run(IReadOnlyList<(string Name, Core.SamplingRange Range)> drawn, int samples, ulong seed)
    {
        var (atBaseline, elasticities) = Elasticities();
        List<string> names = [.. drawn.Select(parameter => parameter.Name)];
        var random = new Random(seed.GetHashCode());
        double[][] Hypercube() => [.. drawn.Select(parameter => Array.ConvertAll(GlobalIndices.Strata(samples, random), place => Core.Range.at(parameter.Range, place)))];
        var (first, second) = (Hypercube(), Hypercube());
        var (missing, cases, remarked, remark) = (new long[results.Count], 0L, 0L, "");
        double[][] Block(Func<int, double[]> columnOf)
        {
            var (values, statuses) = Solve(
                names, samples, draw => [.. names.Select((_, place) => columnOf(place)[draw])], done => new($"{model}: drawing", (cases + done) / (samples * (names.Count + 2.0))));
            for (var result = 0; result < results.Count; result++)
                missing[result] += values[result].Count(value => !double.IsFinite(value));
            (cases, remarked, remark) = (cases + samples, remarked + statuses.Count, remark == "" && statuses.Count > 0 ? statuses[0] : remark);
            return values;
        }

        var (onFirst, onSecond) = names.Count == 0 ? ([], []) : (Block(place => first[place]), Block(place => second[place]));
        var correlations = Array.ConvertAll(onFirst, values => GlobalIndices.PartialRankCorrelations(first, values));
        var shares = names.Select((_, swapped) => Block(place => (place == swapped ? second : first)[place])
            .Select((mixed, result) => GlobalIndices.Sobol(onFirst[result], onSecond[result], mixed)).ToList()).ToList();

        bool IsPatchy(int result) => missing[result] > MostMissing * cases;
        foreach (var alike in results.Index().Where(result => missing[result.Index] > 0).GroupBy(result => missing[result.Index]))
        {
            notes.Add($"{string.Join(", ", alike.Select(result => result.Item))} {(alike.Count() == 1 ? "has" : "have")} no value in {Words.Count(alike.Key)} of {Words.Count(cases, "case")}, "
                + $"and the indices speak only of the others.{(IsPatchy(alike.First().Index) ? " That is too many for Sobol's indices: narrow the ranges with --range." : "")}");
        }

        notes.AddRange(results.Zip(onFirst).Where(pair => pair.Second.Count(double.IsFinite) > 1 && !GlobalIndices.Varies(pair.Second)).Select(pair => $"{pair.First} does not vary over the draws."));
        if (remarked > 0)
            notes.Add($"{Words.Count(remarked)} of {Words.Count(cases, "case")} failed or cast doubt on a result. The first: {remark}");
        if (names.Count == 0)
            notes.Add("No parameter has a range, so there are only elasticities. Give one with --range k=lo..hi.");
        SensitivityIndex Index(int result, string parameter)
        {
            var place = names.IndexOf(parameter);
            var (firstOrder, total) = place < 0 || IsPatchy(result) ? default : shares[place][result];
            return new(results[result], parameter, elasticities[parameter][result], place < 0 ? null : correlations[result][place], firstOrder, total);
        }

        return new SensitivityResult(
            model, scenario.Id, seed, names.Count == 0 ? 0 : samples, cases,
            [.. results.Select((name, result) => new StudiedResult(name, Interop.Finite(atBaseline[result]), missing[result]))],
            [.. results.SelectMany((_, result) => scenario.Parameters.Select(parameter => Index(result, parameter.Name)))],
            notes);
    }

    private (double[] Baseline, Dictionary<string, IndexEstimate?[]> ByParameter) Elasticities()
    {
        var (solved, statuses) = Solve([], 1, _ => [], _ => new($"{model}: elasticities", 0));
        var levels = Array.ConvertAll(solved, values => values[0]);
        notes.AddRange(statuses.Select(status => $"At the baseline: {status}"));
        var known = Enumerable.Range(0, results.Count).Where(result => double.IsFinite(levels[result]) && levels[result] != 0).ToList();
        Dictionary<string, IndexEstimate?[]> found = [];
        foreach (var name in scenario.Parameters.Select(parameter => parameter.Name))
        {
            var best = new IndexEstimate?[results.Count];
            foreach (var step in Elasticity.Steps.TakeWhile(_ => !known.TrueForAll(result => Elasticity.IsSharp(best[result]))))
            {
                var (moved, _) = Solve(
                    [name], Elasticity.Multiples.Count, place => [baseline[name] * (1 + Elasticity.Multiples[place] * step)],
                    _ => new($"{model}: elasticities", (double)found.Count / scenario.Parameters.Length));
                foreach (var result in known.Where(result => !Elasticity.IsSharp(best[result])))
                    best[result] = new[] { best[result], Elasticity.From(levels[result], moved[result], step) }.MinBy(Elasticity.Spread);
            }

            found[name] = Array.ConvertAll(best, estimate => Elasticity.IsUsable(estimate) ? estimate : null);
        }

        foreach (var (result, name) in results.Index())
        {
            if (!known.Contains(result))
                notes.Add($"{name} {(levels[result] == 0 ? "is 0" : "has no value")} at the baseline, so it has no elasticities.");
            else if (found.Keys.Where(parameter => found[parameter][result] is null).ToList() is [_, ..] lacking)
                notes.Add($"{name} has no elasticity in {string.Join(", ", lacking)}: near the baseline it has a kink, a jump, too much noise or no value.");
        }

        return (levels, found);
    }

    /// <summary>For each result its value in each case, and the statuses that are not ok.</summary>
    private (double[][] Values, List<string> Statuses) Solve(IReadOnlyList<string> varied, int count, Func<int, double[]> valuesOf, Func<long, RunProgress> stage)
    {
        var values = Array.ConvertAll(columns, _ => new double[count]);
        string Store(int place, double[] _, double[] found, string status)
        {
            for (var result = 0; result < columns.Length; result++)
                values[result][place] = found[columns[result]];
            return status;
        }

        var chunks = new CaseSolver(scenario, baseline, varied, workers).Solve(Enumerable.Range(0, count), valuesOf, Store, statuses => statuses, done => progress?.Report(stage(done)));
        return (values, [.. chunks.SelectMany(statuses => statuses).Where(status => status != SweepRow.Ok)]);
    }
}
