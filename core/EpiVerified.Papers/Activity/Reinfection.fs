/// Section 6, where n = eta = 1. The epidemic comes to rest, and values lie on the stable manifolds of saddles.
[<RequireQualifiedAccess>]
module EpiVerified.Papers.Activity.Reinfection

open System
open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Activity.Symbols
open EpiVerified.Papers.Activity.Equations

let private cubic: Trial -> Formulas =
    Formulas.compile [ a ] (fun () -> [ steadyCubic; derivative a steadyCubic ])

/// The roots of (10) between gamma/k and 1, lowest first. Between its turning points a cubic is monotone, so none is missed.
let steadyActivities (trial: Trial) : Solved<Estimate list> =
    let gap, least = cubic trial, trial[gamma] / trial[k]
    let inflection = Math.Clamp((trial[k] + trial[gamma] - trial[r]) / (3.0 * trial[k]), min least 1.0, 1.0)
    solved {
        let! turns = Roots.onGrid 0.0 [| least; inflection; 1.0 |] (fun a -> gap.At(a).[1])
        return!
            Roots.onGrid 0.0 [| least; yield! List.map (fun (turn: Estimate) -> turn.Value) turns; 1.0 |] (fun a ->
                gap.At(a).[0])
    }

/// A system in x and one more unknown z, whose own rate is linear in z.
[<NoEquality; NoComparison>]
type private Plane = { Rates: Trial -> Formulas; Jacobian: Trial -> Formulas; Readings: Trial -> Formulas }

/// `readings` are ln a, the value, and the value's slope.
let private plane (z: Expr) (activity: Expr) (zRate: Expr) (readings: Expr list) : Plane =
    let rates () : Expr list = [ at [ g, activity ] drift; zRate ] |> List.map inLogs
    {
        Rates = Formulas.compile [ x; z ] rates
        Jacobian =
            Formulas.compile [ x; z ] (fun () ->
                Derivative.jacobian [ Expr.name x; Expr.name z ] (rates ()) |> List.concat)
        Readings = Formulas.compile [ x; z ] (fun () -> List.map inLogs readings)
    }

/// ln(1/(1 + z)), which keeps its digits for a small z.
let private logOfInverse (z: Expr) : Expr = If(z .< 1e-5, z * (z * (0.5 - z / 3) - 1), -(log (1 + z)))

let private planning: Plane =
    let slope = psi - q / (beta * w)
    plane q (1 / (1 + q)) costMotion [ logOfInverse q; (logOfInverse q - gamma * y * slope) / r; slope ]

let private trading: Plane =
    let gains = r * V - (logUtility marketActivity - psi * marketActivity * beta * w)
    let slope = gains / at [ g, marketActivity ] motion
    plane V marketActivity gains [ logOfInverse (beta * w * zeta * psi); V; slope ]

/// The course that ends at this steady activity, with NaN at states from which it cannot be reached. None if the
/// steady state is no saddle.
let private manifold
    (options: OdeOptions)
    (trial: Trial)
    (start: float)
    (system: Plane)
    (steady: float)
    : Solved<Course option> =
    let rates, readings = system.Rates trial, system.Readings trial
    let rest = log (steady * trial[k] / trial[gamma] - 1.0)
    let level = -rates.At(rest, 0.0).[1] / (system.Jacobian trial).At(rest, 0.0).[3]
    let j = (system.Jacobian trial).At(rest, level)
    let trace, determinant = j[0] + j[3], j[0] * j[3] - j[1] * j[2]
    let stableRoot = (trace - sqrt (trace * trace - 4.0 * determinant)) / 2.0
    let tilt = j[2] / (stableRoot - j[3])
    // Within this distance the manifold is straight to the tolerance. Any closer, and errors would swamp the drift.
    let offset = sqrt options.Relative
    let slope =
        Rate(fun x z result ->
            let both = rates.At(x, z[0])
            result[0] <- both[1] / both[0])
    // Where the state stops moving towards the saddle, the manifold turns back.
    let turning =
        OdeEvent.stop Passing.Either (fun x z -> rates.At(x, z[0]).[0] / (stableRoot * (x - rest)) - 1e-5)
    let side (direction: float) (finish: float) : Lazy<Solved<Trajectory>> =
        lazy
            Ode.solve (Ode.watching [ turning ] options) slope (rest + direction * offset) finish [|
                level + direction * offset * tilt
            |]
    let below, above =
        side -1.0 (List.min [ start; Course.Earliest; rest - 1.0 ]),
        side 1.0 (List.max [ start; Course.Latest; rest + 1.0 ])
    let towards (x: float) : Solved<Trajectory> = if x < rest then below.Value else above.Value
    let unknown (x: float) : float =
        if abs (x - rest) <= 2.0 * offset then
            level + tilt * (x - rest)
        else
            match towards x with
            | Ok path -> path.At(x, 0)
            | Error _ -> nan
    let reading (index: int) (x: float) : float = readings.At(x, unknown x).[index]
    if determinant < 0.0 then
        towards start
        |> Result.bind (fun path ->
            if path.StoppedBy.IsSome && abs (path.End - rest) < 30.0 * offset then
                Solved.giveUp "stable manifold" "two steady states are too close to tell apart"
            else
                Ok())
        |> Result.map (fun () ->
            Some {
                LogActivity = reading 0
                Wanted = reading 0
                ValueAt = reading 1
                SlopeAt = reading 2
                Drift = fun x -> rates.At(x, unknown x).[0]
                Rest = rest
            })
    else
        Ok None

/// In each state, the best of the courses that reach it.
let private best (start: float) (candidates: Course list) : Solved<Course> =
    let worth (x: float) (course: Course) : float =
        if Double.IsNaN(course.ValueAt x) then -infinity else course.ValueAt x
    let from (x: float) : Course = List.maxBy (worth x) candidates
    match candidates with
    | _ when candidates |> List.forall (worth start >> Double.IsInfinity) ->
        Solved.giveUp "stable manifold" "no steady state can be reached from the start"
    | [ only ] -> Ok only
    | _ ->
        Ok {
            LogActivity = fun x -> (from x).LogActivity x
            Wanted = fun x -> (from x).Wanted x
            ValueAt = fun x -> (from x).ValueAt x
            SlopeAt = fun x -> (from x).SlopeAt x
            Drift = fun x -> (from x).Drift x
            Rest = (from start).Rest
        }

let private over
    (system: Plane)
    (options: OdeOptions)
    (trial: Trial)
    (start: float)
    (steady: float list)
    : Solved<Course> =
    Solved.traverse (manifold options trial start system) steady
    |> Result.bind (List.choose id >> best start)

let planner (options: OdeOptions) (trial: Trial) (start: float) : Solved<Course> =
    steadyActivities trial |> Result.bind (List.map _.Value >> over planning options trial start)

let market (options: OdeOptions) (trial: Trial) (start: float) : Solved<Course> =
    over trading options trial start [ trial[aInfEq] ]
