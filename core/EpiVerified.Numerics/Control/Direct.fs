namespace EpiVerified.Numerics

open System

/// A policy and what follows from it.
[<RequireQualifiedAccess>]
type DirectPath = {
    Policy: ControlPolicy
    Payoff: float
    /// At each node of the mesh.
    States: float[][]
    /// At each node, the payoff's slope in each state, valued at the start.
    Costates: float[][]
    /// The payoff's slope in each of the policy's values.
    Gradient: float[][]
    Iterations: int
}

/// Optimal control by direct transcription: the payoff is maximised over the values of a piecewise-constant policy.
/// No first-order condition is used. The search is local.
[<RequireQualifiedAccess>]
module Direct =
    [<Literal>]
    let private Solver: string = "direct method"

    [<Literal>]
    let private MostSteps: float = 1e6

    [<Literal>]
    let private MostIterations: int = 5000

    /// The finer of two solutions has a tolerance this many times tighter.
    [<Literal>]
    let private Tightening: float = 10.0

    /// A search stops when it gains little, and may then still be short of the optimum. It is allowed this many
    /// tolerances.
    [<Literal>]
    let private Shortfall: float = 10.0

    /// The policy that takes the values of `controls` at the middle of each interval. `policy mesh other.At` carries a
    /// solution to another mesh.
    let policy (mesh: float[]) (controls: float -> float[]) : ControlPolicy = {
        Mesh = mesh
        Values = mesh |> Array.pairwise |> Array.map (fun (a, b) -> controls (0.5 * (a + b)))
    }

    let private transcribe (problem: DirectProblem) (policy: ControlPolicy) : Solved<Transcription> =
        let model, mesh = problem.Model, policy.Mesh
        if not (Mesh.isValid mesh) then
            Solved.giveUp Solver "the mesh does not increase"
        elif not (problem.LongestStep > 0.0 && (Array.last mesh - mesh[0]) / problem.LongestStep <= MostSteps) then
            Solved.giveUp Solver "the horizon needs more than a million steps"
        elif
            problem.Initial.Length <> model.States.Length
            || problem.Parameters.Length <> model.Parameters.Length
            || problem.Bounds.Length <> model.Controls.Length
            || policy.Values.Length <> mesh.Length - 1
            || policy.Values |> Array.exists (fun values -> values.Length <> problem.Bounds.Length)
        then
            Solved.giveUp Solver "the states, parameters or controls do not match the model"
        elif problem.Bounds |> Array.exists (fun (low, high) -> not (low <= high)) then
            Solved.giveUp Solver "the bounds of a control are empty"
        else
            Ok(Transcription(problem, mesh))

    /// What a given policy yields. The bounds are not enforced.
    let evaluate (problem: DirectProblem) (policy: ControlPolicy) : Solved<DirectPath> =
        solved {
            let! transcription = transcribe problem policy
            let payoff = transcription.Payoff(Array.concat policy.Values)
            if Double.IsFinite payoff then
                let gradient = transcription.Gradient()
                return {
                    Policy = policy
                    Payoff = payoff
                    States = transcription.States
                    Costates = transcription.Costates
                    Gradient = Array.chunkBySize problem.Bounds.Length gradient
                    Iterations = 0
                }
            else
                return! Solved.giveUp Solver "the policy has no finite payoff"
        }

    /// Each control is scaled by the root of its interval's weighted length, which evens out the payoff's curvature.
    let private climb
        (tolerance: float)
        (budget: int)
        (problem: DirectProblem)
        (start: ControlPolicy)
        : Solved<DirectPath * bool> =
        solved {
            let! transcription = transcribe problem start
            let m, mesh = problem.Bounds.Length, start.Mesh
            let scales =
                Array.pairwise mesh
                |> Array.collect (fun (a, b) -> Array.create m (sqrt ((b - a) * problem.Weight(0.5 * (a + b)))))
            let bounded (i: int) (u: float) : float =
                Math.Clamp(u, fst problem.Bounds[i % m], snd problem.Bounds[i % m])
            let scaled (controls: float[]) : float[] = controls |> Array.mapi (fun i u -> bounded i u * scales[i])
            let low, high =
                scaled (Array.create scales.Length -infinity), scaled (Array.create scales.Length infinity)
            let controls (x: float[]) : float[] =
                Array.init x.Length (fun i ->
                    bounded
                        i
                        (if x[i] <= low[i] then -infinity
                         elif x[i] >= high[i] then infinity
                         else x[i] / scales[i]))
            let cost (x: float[]) : float = -transcription.Payoff(controls x)
            let slope () : float[] = Array.map2 (fun g scale -> -g / scale) (transcription.Gradient()) scales
            if scales |> Array.forall (fun scale -> scale > 0.0 && Double.IsFinite scale) then
                let found =
                    BoxDescent.minimise tolerance budget (low, high) cost slope (scaled (Array.concat start.Values))
                let! path = evaluate problem { start with Values = Array.chunkBySize m (controls found.Point) }
                return { path with Iterations = found.Iterations }, found.Settled
            else
                return! Solved.giveUp Solver "a weight is not positive"
        }

    /// The best policy met in at most this many steps from `start`: a rival to beat, not an optimum.
    let improve (iterations: int) (problem: DirectProblem) (start: ControlPolicy) : Solved<DirectPath> =
        climb 0.0 iterations problem start |> Result.map fst

    /// A local maximum on the mesh of `start`. The search ends when ten steps gain less than `tolerance` times the
    /// payoff's size.
    let solve (tolerance: float) (problem: DirectProblem) (start: ControlPolicy) : Solved<DirectPath> =
        match climb tolerance MostIterations problem start with
        | Ok(path, true) -> Ok path
        | Ok(path, false) -> Solved.giveUp Solver $"the search had not settled after {path.Iterations} steps"
        | Error failure -> Error failure

    /// Solves, and solves again from that answer with every interval and step halved and a tenth of the tolerance.
    let twice (tolerance: float) (problem: DirectProblem) (start: ControlPolicy) : Solved<Refined<DirectPath>> =
        solved {
            let! coarse = solve tolerance problem start
            let finer = { problem with LongestStep = problem.LongestStep / 2.0 }
            let! fine = solve (tolerance / Tightening) finer (policy (Mesh.halve start.Mesh) coarse.Policy.At)
            return { Coarse = coarse; Fine = fine; Floor = Shortfall * tolerance }
        }

    /// The payoff on an endlessly fine mesh. Constant pieces lose in proportion to the square of their length; the
    /// error is the whole change between the meshes, since a jump of the optimal control spoils that order.
    let limit (pair: Refined<DirectPath>) : Estimate = {
        pair.Estimate _.Payoff with
            Value = (Estimate.extrapolate 2 pair.Coarse.Payoff pair.Fine.Payoff).Value
    }
