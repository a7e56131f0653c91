using EpiVerified.Numerics;
using EpiVerified.Numerics.Continuation;
using Microsoft.FSharp.Core;

namespace EpiVerified;

public sealed partial class Model
{
    /// <summary>Follows every branch of steady states as a parameter varies, or of fixed points for a model in periods, and locates their bifurcations.</summary>
    /// <param name="vary">
    /// One or two parameters with their ranges. Branches run along the first. With a second, their folds and Hopf points are
    /// then followed in both.
    /// </param>
    /// <param name="set">Values to use in place of the baselines. That of the second parameter is where the branches lie.</param>
    /// <param name="cycles">Whether to follow the periodic orbits born at each Hopf point.</param>
    /// <exception cref="InputException">The model has no autonomous system, a name is unknown, or a value lies outside its domain.</exception>
    /// <exception cref="SolverException">The search for steady states gave up. A branch that stalls is part of the result instead.</exception>
    public BifurcationResult Bifurcations(
        IEnumerable<KeyValuePair<string, ValueRange>> vary, IReadOnlyDictionary<string, double>? set = null, bool cycles = false)
    {
        var steps = Opened?.Steps.OrNull();
        if (steps is not null && cycles)
            throw new InputException($"{Id} runs in periods, and --cycles follows the orbits of a flow. Leave it out: a flip or a Neimark-Sacker point says what is born there.");
        var reduced = ReduceSystem(steps ?? Paper.System.OrNull());
        var axes = vary.Select(entry => VariedParameter(reduced, entry.Key, entry.Value)).ToList();
        if (axes.Count is not (1 or 2) || axes.DistinctBy(axis => axis.Name).Count() < axes.Count)
            throw new InputException($"Vary one parameter or two different ones, as in --vary {reduced.Parameters.FirstOrDefault() ?? "k"}=lo..hi.");
        var values = Paper.Parameters.ToDictionary(parameter => parameter.Name, parameter => parameter.Baseline);
        foreach (var (name, value) in set ?? new Dictionary<string, double>())
        {
            ParameterValues.Check(FindParameter(name), value);
            values[name] = value;
        }

        var second = axes.Count > 1 ? FSharpOption<VariedParameter>.Some(axes[1]) : null;
        var valueOf = FuncConvert.FromFunc((string name) => values[name]);
        var diagram = steps is null
            ? Numerics.Continuation.Bifurcations.diagram(reduced, valueOf, axes[0], second, cycles).Answer()
            : Numerics.Continuation.Bifurcations.ofMap(reduced, valueOf, axes[0], second).Answer();
        var held = Paper.Parameters.Select(parameter => parameter.Name).Where(name => reduced.Parameters.Contains(name) && axes.All(axis => axis.Name != name));
        return new DiagramReader(diagram).Read(Id, held.ToOrdered(name => name, name => values[name]), [.. reduced.System.States.Select(state => state.Name)]) with { IsMap = steps is not null };
    }

    private ReducedSystem ReduceSystem(DynamicalSystem? system)
    {
        if (system is not { States.IsEmpty: false })
            throw new InputException($"{Id} has no system of rates or next values with a range for each state, which bifurcations needs.");
        var known = Paper.Parameters.Select(parameter => parameter.Name).Concat(system.States.Select(state => state.Name));
        if (Graph.variables(system.States.Select(state => state.Rate)).Except(known).FirstOrDefault() is { } stranger)
            throw new InputException($"The rates of {Id} depend on '{stranger}'. Steady states need rates in the states and parameters alone.");
        var reduced = SteadyStates.prepare(system);
        return reduced.Obstacle.OrNull() is { } obstacle ? throw new InputException($"The steady states of {Id} cannot be found: {obstacle}.") : reduced;
    }

    private Core.Parameter FindParameter(string name) =>
        Paper.Parameters.FirstOrDefault(parameter => parameter.Name == name)
        ?? throw new InputException(Names.Unknown($"parameter of {Id}", name, Paper.Parameters.Select(parameter => parameter.Name)));

    private VariedParameter VariedParameter(ReducedSystem reduced, string name, ValueRange range)
    {
        var parameter = FindParameter(name);
        ParameterValues.Check(parameter, range);
        if (!reduced.Parameters.Contains(name))
            throw new InputException($"The rates of {Id} do not depend on '{name}'. They depend on: {string.Join(", ", reduced.Parameters.DefaultIfEmpty("no parameter"))}.");
        if (parameter.Domain.WholeNumbers)
            throw new InputException($"'{name}' takes whole numbers only, so no branch can be followed in it. Use sweep.");
        var width = range.To - range.From;
        if (!double.IsNormal(width) || width <= 1e-9 * Math.Abs(range.To))
            throw new InputException($"The range {name}={Notation.number(range.From)}..{Notation.number(range.To)} is too {(width > 1e300 ? "wide" : "narrow")} to follow a branch in.");
        return new VariedParameter(name, range.From, range.To);
    }
}
