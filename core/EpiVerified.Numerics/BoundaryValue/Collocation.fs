/// Two-point boundary-value problems by Hermite-Simpson collocation. Unknowns should be of order 1: take logarithms.
[<RequireQualifiedAccess>]
module EpiVerified.Numerics.Collocation

open System

[<Literal>]
let private Solver: string = "collocation"

[<Literal>]
let private MostIterations: int = 80

[<Literal>]
let private MostNodes: int = 20_000

/// Newton's method ends when its correction, relative to 1 + |y|, is below this.
[<Literal>]
let private Converged: float = 1e-11

/// The Jacobian is kept for as long as each correction is below this share of the one before.
[<Literal>]
let private FastContraction: float = 0.02

/// Damped Newton steps. A step is taken if it shortens the next correction (Deuflhard's natural monotonicity test).
let private newton (system: HermiteSimpson) (stepCap: float) (y: float[]) : Solved<Trajectory> =
    let fresh () : float[] = Array.zeroCreate y.Length
    let residual, step, next, trial = fresh (), fresh (), fresh (), fresh ()
    let correction (into: float[]) : float =
        residual.CopyTo(into, 0)
        system.Correct(y, into)
    let rec relinearise (left: int) : Solved<Trajectory> =
        if system.Linearise y then
            advance left true (correction step)
        else
            Solved.giveUp Solver "the Jacobian is singular"
    and advance (left: int) (isFresh: bool) (length: float) : Solved<Trajectory> =
        if length <= Converged then
            for i in 0 .. y.Length - 1 do
                y[i] <- y[i] - step[i]
            Ok(system.Trajectory y)
        elif left = 0 then
            Solved.giveUp Solver $"Newton's method did not converge in {MostIterations} iterations"
        else
            let mutable largest = 0.0
            for change in step do
                largest <- Math.Max(largest, abs change)
            attempt left isFresh length (min 1.0 (stepCap / largest)) 12
    and attempt (left: int) (isFresh: bool) (length: float) (share: float) (halvings: int) : Solved<Trajectory> =
        for i in 0 .. y.Length - 1 do
            trial[i] <- y[i] - share * step[i]
        system.Residual(trial, residual)
        let nextLength = correction next
        if nextLength <= (1.0 - share / 4.0) * length then
            trial.CopyTo(y, 0)
            next.CopyTo(step, 0)
            if nextLength <= max Converged (FastContraction * length) then
                advance (left - 1) false nextLength
            else
                relinearise (left - 1)
        elif not isFresh then
            system.Residual(y, residual)
            relinearise (left - 1)
        elif halvings > 0 then
            attempt left isFresh length (share / 2.0) (halvings - 1)
        else
            Solved.giveUp Solver "no Newton step reduces the residual"
    system.Residual(y, residual)
    if Array.forall Double.IsFinite residual then
        relinearise MostIterations
    else
        Solved.giveUp Solver "the equations have no value along the first guess"

/// The solution on this mesh, from a guess at the state for each time. It has no error yet: see `withError`.
let solve (problem: BoundaryProblem) (mesh: float[]) (guess: float -> float[]) : Solved<Trajectory> =
    let n = problem.AtStart.Length + problem.AtEnd.Length
    if not (Mesh.isValid mesh) then
        Solved.giveUp Solver "the mesh is not an increasing list of finite times"
    elif (guess mesh[0]).Length <> n then
        Solved.giveUp Solver $"there are {n} conditions for {(guess mesh[0]).Length} unknowns"
    else
        let y = Array.zeroCreate (n * mesh.Length)
        for node in 0 .. mesh.Length - 1 do
            let state = guess mesh[node]
            for i in 0 .. n - 1 do
                y[node * n + i] <- state[i]
        newton (HermiteSimpson(problem, mesh)) problem.StepCap y

/// Solves again on the halved mesh. The difference is about 15 times the finer solution's error where that is smooth.
let withError (problem: BoundaryProblem) (path: Trajectory) : Solved<Refined<Trajectory>> =
    solve problem (Mesh.halve path.Times) (fun t -> path.At t)
    |> Result.map (fun fine -> { Coarse = path; Fine = fine; Floor = Converged })

/// One unknown at one time. Its error is the largest difference over the surrounding cell, because at a single time the
/// two solutions may cross.
let stateAt (pair: Refined<Trajectory>) (t: float) (index: int) : Estimate =
    let mesh = pair.Coarse.Times
    let place = Array.BinarySearch(mesh, t)
    let cell = Math.Clamp((if place < 0 then ~~~place else place), 1, mesh.Length - 1)
    let gap (s: float) : float = abs (pair.Fine.At(s, index) - pair.Coarse.At(s, index))
    let value = pair.Fine.At(t, index)
    Estimate.within
        (Array.max (Array.map gap (Mesh.uniform mesh[cell - 1] mesh[cell] 4))
         + pair.Floor * (1.0 + abs value))
        value

/// How far the cubic strays from the equations over one cell, relative to 1 + |y|. It meets them at the ends and the
/// middle, so it is tried at the two points between where a smooth defect peaks.
let private defect (rate: Rate) (path: Trajectory) (low: float, high: float) : float =
    let slope = Array.zeroCreate path.Dimension
    let mutable worst = 0.0
    for share in [ 0.2113; 0.7887 ] do
        let t = low + share * (high - low)
        let y = path.At t
        rate.Invoke(t, y, slope)
        for i in 0 .. y.Length - 1 do
            worst <- Math.Max(worst, (high - low) * abs (path.Slope(t, i) - slope[i]) / (1.0 + abs y[i]))
    worst

/// Splits the cells whose defect exceeds the tolerance and solves again, until none does. This finds kinks and layers.
let refine (tolerance: float) (problem: BoundaryProblem) (path: Trajectory) : Solved<Trajectory> =
    let rec improve (rounds: int) (path: Trajectory) : Solved<Trajectory> =
        let mesh = [|
            for low, high in Array.pairwise path.Times do
                let excess = defect problem.Rate path (low, high) / tolerance
                let parts =
                    if excess <= 1.0 then 1
                    elif excess <= 16.0 then 2
                    else 4
                yield! (Mesh.uniform low high parts)[.. parts - 1]
            path.End
        |]
        if mesh.Length = path.Times.Length then
            Ok path
        elif rounds = 0 || mesh.Length > MostNodes then
            Solved.giveUp Solver $"the residual is still too large on {path.Times.Length} nodes"
        else
            solve problem mesh (fun t -> path.At t) |> Result.bind (improve (rounds - 1))
    improve 20 path
