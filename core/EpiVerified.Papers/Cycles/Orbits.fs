/// The Hopf point's normal form and the periodic orbits, in the logarithms of c, k and i.
module EpiVerified.Papers.Cycles.Orbits

open EpiVerified.Numerics
open EpiVerified.Numerics.Continuation
open EpiVerified.Claims
open EpiVerified.Papers.Cycles.Symbols
open EpiVerified.Papers.Cycles.Equations

/// The problem in which one parameter is free, with the distance over which that may change much.
let private varying (free: Expr) (rates: Expr list) (span: float -> float) : Trial -> CycleProblem =
    let states = List.map Expr.name logStates
    let others = Graph.variables rates |> List.except (Expr.name free :: states)
    let compiled = CompiledField(states, [ Expr.name free ], others, rates)
    fun trial -> { Field = compiled.Bind [| for name in others -> trial.Point[name] |]; Span = span }

let private inEffect: Trial -> CycleProblem =
    varying e (List.map (at [ epsCi, e ]) logRates) (fun effect -> max 1.0 (abs effect))
let private inLockdown: Trial -> CycleProblem =
    varying lambda logRates (fun lockdown -> 0.1 * (1.0 - lockdown))

let hopfExists (trial: Trial) : bool = trial[R0] > 1.0 && trial[trace] > 0.0
let frequency: Expr = Named("omega", sqrt (determinant / trace))

type Hopf = { Point: float[]; Form: HopfNormalForm }

/// Needs `hopfExists`.
let hopf (trial: Trial) : Solved<Hopf> =
    let point = [| log trial[cStar]; log trial[kStar]; log trial[iStar]; trial[epsCiH] |]
    Lyapunov.normalForm (inEffect trial).Field point trial[frequency]
    |> Result.map (fun form -> { Point = point; Form = form })

let muAtHopf: Expr = at [ epsCi, epsCiH ] muStar

/// For an eigenvector of unit length in (mu, k, l), as MatCont gives it for the paper's equations.
let lyapunov (trial: Trial) (hopf: Hopf) : Estimate =
    let change = [|
        [| -trial[epsilon] * trial[muAtHopf]; 0.0; hopf.Point[3] * trial[muAtHopf] |]
        [| 0.0; trial[kStar]; 0.0 |]
        [| 0.0; 0.0; -trial[Psi] * trial[lStar] |]
    |]
    Lyapunov.inCoordinates change hopf.Form

/// For an eigenvector whose ln i component has modulus 1, which is free of units.
let lyapunovInLogs (hopf: Hopf) : Estimate = Lyapunov.inCoordinates [| [| 0.0; 0.0; 1.0 |] |] hopf.Form

/// An orbit with the moduli of its two multipliers other than 1.
type Cycle = { Orbit: Orbit; LargerMultiplier: float; SmallerMultiplier: float }

let private withMultipliers (problem: CycleProblem) (orbit: Orbit) : Solved<Cycle> =
    Floquet.multipliers problem.Field orbit
    |> Result.map (fun values -> {
        Orbit = orbit
        LargerMultiplier = values[0].Magnitude
        SmallerMultiplier = values[1].Magnitude
    })

let private refined (trial: Trial) (problem: CycleProblem) (found: Orbit option) : Solved<Refined<Cycle> option> =
    let at (accuracy: float) (orbit: Orbit) =
        Cycles.refine problem (trial.Tolerance accuracy) orbit |> Result.bind (withMultipliers problem)
    match found with
    | None -> Ok None
    | Some orbit ->
        solved {
            let! coarse = at 1e-8 orbit
            let! fine = at 1e-10 coarse.Orbit
            return Some { Coarse = coarse; Fine = fine; Floor = 1e-10 }
        }

/// The orbit at the given empathy, on the family born at the Hopf point and before its first fold.
let private born (trial: Trial) : Solved<Orbit option> =
    if hopfExists trial then
        hopf trial
        |> Result.bind (fun hopf -> Cycles.fromHopf (inEffect trial) hopf.Point hopf.Form trial[epsCi])
    else
        Ok None

let cycle (trial: Trial) : Solved<Refined<Cycle> option> = born trial |> Result.bind (refined trial (inEffect trial))

/// That orbit, followed to another lockdown with tastes unchanged.
let cycleAtLockdown (trial: Trial) (lockdown: float) : Solved<Refined<Cycle> option> =
    let problem = inLockdown trial
    born trial
    |> Result.bind (function
        | Some orbit -> Cycles.fromOrbit problem orbit trial[lambda] lockdown
        | None -> Ok None)
    |> Result.bind (refined trial problem)

/// A small cycle beside the Hopf point, at whatever epsCi it needs. That is the orbit's parameter.
let smallCycle (trial: Trial) (hopf: Hopf) (radius: float) : Solved<Cycle> =
    let problem = inEffect trial
    Cycles.beside problem hopf.Point hopf.Form radius |> Result.bind (withMultipliers problem)

/// The same orbit on two meshes, without its multipliers.
let internal smallOrbit (trial: Trial) (hopf: Hopf) (radius: float) : Solved<Refined<Orbit>> =
    let problem = inEffect trial
    solved {
        let! coarse = Cycles.beside problem hopf.Point hopf.Form radius
        let! fine = Cycles.refine problem (trial.Tolerance 1e-8) coarse
        return { Coarse = coarse; Fine = fine; Floor = 1e-6 }
    }

/// The least and greatest value of c, k or i over an orbit.
let internal extremes (state: Expr) (orbit: Orbit) : float * float =
    let index = List.findIndex ((=) state) [ c; k; i ]
    (Orbit.extremes orbit (fun logs -> [| exp logs[index] |]))[0]

let range (state: Expr) (cycle: Cycle) : float * float = extremes state cycle.Orbit

let private reported: Compiled =
    Compiled(List.map Expr.name logStates, List.map Expr.name [ a; lambda; epsilon; eta ], List.map snd observed)

/// One period of the orbit, as c, k, i, l and mu against time.
let path (trial: Trial) (cycle: Cycle) : Table =
    let values = [| for name in reported.Parameters -> trial.Point[name] |]
    let period = cycle.Orbit.Period
    Table.tabulate "cycle" ("t", Table.grid 0.0 period 241) (List.map fst observed) (fun t ->
        List.ofArray (reported.Evaluate(t, Orbit.at cycle.Orbit (t / period), values)))
