namespace EpiVerified.Numerics

open System

/// Where a descent stopped. `Settled` is false if the budget ran out first.
[<RequireQualifiedAccess>]
type internal Descent = { Point: float[]; Iterations: int; Settled: bool }

/// Minimises within bounds: limited-memory BFGS in the variables that no bound holds, and a search along the
/// projected step (Nocedal and Wright, Numerical Optimization, sections 7.2 and 16.7).
module internal BoxDescent =
    /// How many past steps shape the next one.
    [<Literal>]
    let private Memory: int = 12

    /// Progress is judged over this many steps, since a single one may be short by accident.
    [<Literal>]
    let private Patience: int = 10

    /// A past step counts only if its cosine with the gradient's change is above this, since BFGS needs positive
    /// curvature.
    [<Literal>]
    let private LeastCosine: float = 1e-10

    /// A step must gain this share of what its slope promises.
    [<Literal>]
    let private Armijo: float = 1e-4

    /// A failed step is cut to the lowest point of a parabola, but to no less than this share, since the parabola may
    /// mislead.
    [<Literal>]
    let private DeepestCut: float = 0.1

    /// After this many cuts a direction is given up. Each at least halves the step.
    [<Literal>]
    let private MostCuts: int = 20

    /// `free` is 1 for a variable that counts and 0 for one that does not.
    let private dot (free: float[]) (a: float[]) (b: float[]) : float =
        let mutable sum = 0.0
        for i in 0 .. free.Length - 1 do
            sum <- sum + free[i] * a[i] * b[i]
        sum

    let private addMultiple (factor: float) (a: float[]) (target: float[]) : unit =
        for i in 0 .. target.Length - 1 do
            target[i] <- target[i] + factor * a[i]

    /// The two-loop recursion. `history` holds each step and the gradient's change over it, newest first.
    let private direction (free: float[]) (history: (float[] * float[]) list) (gradient: float[]) : float[] =
        let d = gradient |> Array.map (~-)
        let usable =
            history
            |> List.map (fun (s, y) -> s, y, dot free s y)
            |> List.filter (fun (s, y, sy) -> sy > LeastCosine * sqrt (dot free s s * dot free y y))
        let weighted =
            usable
            |> List.map (fun (s, y, sy) ->
                let alpha = dot free s d / sy
                addMultiple -alpha y d
                s, y, sy, alpha)
        let scale =
            match usable with
            | (_, y, sy) :: _ -> sy / dot free y y
            | [] -> 1.0 / sqrt (dot free gradient gradient)
        for i in 0 .. d.Length - 1 do
            d[i] <- scale * d[i]
        for s, y, sy, alpha in List.rev weighted do
            addMultiple (alpha - dot free y d / sy) s d
        Array.map2 (*) free d

    /// `value` may be NaN away from the start. `gradient` is that of the point last given to `value`.
    let minimise
        (tolerance: float)
        (budget: int)
        (low: float[], high: float[])
        (value: float[] -> float)
        (gradient: unit -> float[])
        (start: float[])
        : Descent =
        let all = Array.create start.Length 1.0
        let rec search (x: float[], f: float, g: float[]) (d: float[]) (step: float) (left: int) =
            let trial = Array.init x.Length (fun i -> Math.Clamp(x[i] + step * d[i], low[i], high[i]))
            let s = Array.map2 (-) trial x
            let slope, atTrial = dot all g s, value trial
            if slope < 0.0 && Double.IsFinite atTrial && atTrial < f && atTrial <= f + Armijo * slope then
                Some(trial, atTrial, s)
            elif left = 0 then
                None
            else
                let parabola = -0.5 * slope / (atTrial - f - slope)
                search (x, f, g) d (step * (if parabola > DeepestCut then min parabola 0.5 else DeepestCut)) (left - 1)
        let rec iterate (x: float[], f: float, g: float[]) history (past: float list) (count: int) : Descent =
            let stop (settled: bool) : Descent = { Point = x; Iterations = count; Settled = settled }
            let held (i: int) : bool = (x[i] <= low[i] && g[i] >= 0.0) || (x[i] >= high[i] && g[i] <= 0.0)
            let free = Array.init x.Length (fun i -> if held i then 0.0 else 1.0)
            let steepness = dot free g g
            if not (Double.IsFinite steepness) then
                stop false
            elif steepness = 0.0 || (past.Length = Patience && List.last past - f <= tolerance * abs f) then
                stop true
            elif count >= budget then
                stop false
            else
                match search (x, f, g) (direction free history g) 1.0 MostCuts with
                | Some(next, atNext, s) ->
                    let slope = gradient ()
                    let history = (s, Array.map2 (-) slope g) :: history |> List.truncate Memory
                    iterate (next, atNext, slope) history (f :: past |> List.truncate Patience) (count + 1)
                // Not even the steepest descent gains more than rounding.
                | None when List.isEmpty history -> stop true
                | None -> iterate (x, f, g) [] past (count + 1)
        let first = value start
        iterate (start, first, gradient ()) [] [] 0
