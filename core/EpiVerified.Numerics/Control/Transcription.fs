namespace EpiVerified.Numerics

/// Maximise the integral of `running` plus `terminal` at the last time, when each state moves at its rate. The formulas
/// may read `t`, the states and the parameters, and all but `terminal` the controls. Discounting belongs in the
/// payoffs. Compiled on first use; safe to share between threads.
[<Sealed>]
type ControlModel
    (rates: (string * Expr) list, controls: string list, parameters: string list, running: Expr, terminal: Expr) =
    let states = List.map fst rates
    let motion = List.map snd rates @ [ running ]
    let forward = Compiled(states @ controls, parameters, motion)

    let backward =
        lazy
            (let prices = motion |> List.mapi (fun i _ -> $"(price {i})")
             let hamiltonian = List.map2 (fun price rate -> Variable price * rate) prices motion |> Expr.sum
             let slopes = Derivative.jacobian (states @ controls) [ hamiltonian ] |> List.concat
             Compiled(states @ controls @ prices, parameters, slopes))

    let ending =
        lazy Compiled(states, parameters, List.concat (Derivative.jacobian states [ terminal ]) @ [ terminal ])

    member _.States: string list = states
    member _.Controls: string list = controls
    member _.Parameters: string list = parameters
    member internal _.Forward: Compiled = forward
    member internal _.Backward: Compiled = backward.Value
    member internal _.Ending: Compiled = ending.Value

/// Controls that are constant between the nodes of a mesh: `Values[j][c]` is control c from node j to node j + 1.
[<RequireQualifiedAccess>]
type ControlPolicy = {
    Mesh: float[]
    Values: float[][]
} with

    /// The controls in force just after `t`. The first and last hold on beyond the mesh.
    member this.At(t: float) : float[] =
        let found = System.Array.BinarySearch(this.Mesh, t)
        this.Values[System.Math.Clamp((if found >= 0 then found else ~~~found - 1), 0, this.Values.Length - 1)]

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type DirectProblem = {
    Model: ControlModel
    /// In the order of the model's.
    Parameters: float[]
    Initial: float[]
    /// The least and greatest value of each control; either may be infinite.
    Bounds: (float * float)[]
    /// An interval longer than this is crossed in several equal Runge-Kutta steps.
    LongestStep: float
    /// Roughly how much a moment counts in the payoff, such as its discount factor. It only scales the search.
    Weight: float -> float
}

/// The payoff of a policy by classical Runge-Kutta steps, and the exact gradient of that sum by its discrete adjoint.
/// Controls come as one array, interval after interval.
[<Sealed>]
type internal Transcription(problem: DirectProblem, mesh: float[]) =
    /// An interval that passes a whole number of steps by this share of one does so by rounding, and gets no further
    /// step.
    [<Literal>]
    static let StepSlack: float = 1e-9

    static let nodes: float[] = [| 0.0; 0.5; 0.5; 1.0 |]
    static let weights: float[] = [| 1.0 / 6.0; 1.0 / 3.0; 1.0 / 3.0; 1.0 / 6.0 |]

    let n, m, cells = problem.Initial.Length, problem.Bounds.Length, mesh.Length - 1
    let steps =
        Array.init cells (fun j -> max 1 (int (ceil ((mesh[j + 1] - mesh[j]) / problem.LongestStep - StepSlack))))
    let forward, backward = problem.Model.Forward.Kernel, problem.Model.Backward.Kernel
    let parameters = problem.Parameters
    /// The state at every stage of every step.
    let stages: float[] = Array.zeroCreate (4 * n * Array.sum steps)
    let states: float[][] = Array.init (cells + 1) (fun _ -> Array.zeroCreate n)
    let costates: float[][] = Array.init (cells + 1) (fun _ -> Array.zeroCreate n)
    let input: float[] = Array.zeroCreate (2 * n + m + 1)
    let output: float[] = Array.zeroCreate (n + m + 1)
    let change: float[] = Array.zeroCreate n
    let mutable controls: float[] = [||]

    member _.States: float[][] = states
    member _.Costates: float[][] = costates

    member _.Payoff(policy: float[]) : float =
        controls <- policy
        let y = Array.copy problem.Initial
        let mutable payoff = 0.0
        let mutable at = 0
        for j in 0 .. cells - 1 do
            y.CopyTo(states[j], 0)
            Array.blit policy (j * m) input n m
            let h = (mesh[j + 1] - mesh[j]) / float steps[j]
            for step in 0 .. steps[j] - 1 do
                for stage in 0..3 do
                    for i in 0 .. n - 1 do
                        input[i] <- if stage = 0 then y[i] else y[i] + h * nodes[stage] * output[i]
                        stages[at + i] <- input[i]
                    at <- at + n
                    forward.Invoke(mesh[j] + h * (float step + nodes[stage]), input, parameters, output)
                    for i in 0 .. n - 1 do
                        change[i] <- (if stage = 0 then 0.0 else change[i]) + h * weights[stage] * output[i]
                    payoff <- payoff + h * weights[stage] * output[n]
                for i in 0 .. n - 1 do
                    y[i] <- y[i] + change[i]
        y.CopyTo(states[cells], 0)
        let ending = problem.Model.Ending.Evaluate(mesh[cells], y, parameters)
        Array.blit ending 0 costates[cells] 0 n
        if Array.forall System.Double.IsFinite y then payoff + ending[n] else nan

    /// At the policy last given to `Payoff`.
    member _.Gradient() : float[] =
        let gradient: float[] = Array.zeroCreate controls.Length
        let p = Array.copy costates[cells]
        let mutable at = stages.Length
        for j in cells - 1 .. -1 .. 0 do
            Array.blit controls (j * m) input n m
            let h = (mesh[j + 1] - mesh[j]) / float steps[j]
            for step in steps[j] - 1 .. -1 .. 0 do
                for stage in 3..-1..0 do
                    at <- at - n
                    for i in 0 .. n - 1 do
                        let onward = if stage = 3 then 0.0 else nodes[stage + 1] * output[i]
                        input[i] <- stages[at + i]
                        input[n + m + i] <- h * (weights[stage] * p[i] + onward)
                    input[2 * n + m] <- h * weights[stage]
                    backward.Invoke(mesh[j] + h * (float step + nodes[stage]), input, parameters, output)
                    for i in 0 .. n - 1 do
                        change[i] <- (if stage = 3 then 0.0 else change[i]) + output[i]
                    for c in 0 .. m - 1 do
                        gradient[j * m + c] <- gradient[j * m + c] + output[n + c]
                for i in 0 .. n - 1 do
                    p[i] <- p[i] + change[i]
            p.CopyTo(costates[j], 0)
        gradient
