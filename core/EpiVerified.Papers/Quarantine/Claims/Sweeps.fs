/// Steady states along a range of one parameter, and checks on their shape.
module EpiVerified.Papers.Quarantine.Claims.Sweeps

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine
open EpiVerified.Papers.Quarantine.Symbols
open EpiVerified.Papers.Quarantine.Equations
open EpiVerified.Papers.Quarantine.Steady
open EpiVerified.Papers.Quarantine.Claims.Common

/// The steady state at one value of the parameter that is varied.
type Stop = { Where: string; Trial: Trial; Rest: Rest }

/// The stationary value of a formula, under the name that reports use.
let outcome (name: string) (formula: Expr) : Expr = Named(name, stationary formula)

let locked: Expr = theta
let infected: Expr = outcome "i" i
let deaths: Expr = outcome "deaths" mortality
let labour: Expr = outcome "l" l
let capital: Expr = outcome "k" k
let output: Expr = outcome "y" y
let consumption: Expr = outcome "c" c
let wellBeing: Expr = outcome "welfare" welfare

/// By the paper's rule. A value at which the disease cannot spread has no stop.
let sweep (symbol: Expr) (low: float, high: float) (points: int) (trial: Trial) : Solved<Stop list> =
    Table.grid low high points
    |> Solved.traverse (fun value ->
        let moved = trial.With(symbol, value)
        let stop (rest: Rest) = { Where = $"{Expr.name symbol} = {Notation.brief value}"; Trial = moved; Rest = rest }
        Steady.all moved |> Result.map (byPapersRule >> Option.map stop))
    |> Result.map (List.choose id)

let valueAt (formula: Expr) (stop: Stop) : string * Estimate =
    side $"{Expr.name formula} at {stop.Where}" formula stop.Trial stop.Rest

let private ordered
    (weakly: string * Estimate -> string * Estimate -> Check)
    (strictly: string * Estimate -> string * Estimate -> Check)
    (formula: Expr)
    (stops: Stop list)
    : Check =
    match List.map (valueAt formula) stops with
    | first :: _ :: _ as values ->
        Check.all (
            strictly first (List.last values)
            :: [ for earlier, later in List.pairwise values -> weakly earlier later ]
        )
    | _ -> Check.greater (count $"the points at which {Expr.name formula} can move" stops) (Check.number 1.0)

/// Never down from one stop to the next, and higher at the last than at the first.
let rises (stops: Stop list) (formula: Expr) : Check = ordered Check.atMost Check.less formula stops

let falls (stops: Stop list) (formula: Expr) : Check = ordered Check.atLeast Check.greater formula stops

/// Second differences against zero, by `Check.atLeast` for a convex curve and `Check.atMost` for a concave one.
let bends (compare: string * Estimate -> string * Estimate -> Check) (stops: Stop list) (formula: Expr) : Check =
    let value (stop: Stop) = snd (valueAt formula stop)
    Check.all [
        for window in List.windowed 3 stops do
            let bend = value window[0] + value window[2] - 2.0 * value window[1]
            compare ($"the second difference of {Expr.name formula} at {window[1].Where}", bend) (Check.number 0.0)
    ]

/// The highest value is less than a tenth above the lowest.
let barelyMoves (stops: Stop list) (formula: Expr) : Check =
    match stops |> List.map (valueAt formula >> snd) |> List.sortBy _.Value with
    | [] -> Check.positive (count "the points compared" stops)
    | values ->
        Check.less
            ($"the highest {Expr.name formula} over the lowest", List.last values / values.Head)
            (Check.number 1.1)

let startsOpen (stops: Stop list) : Check =
    Check.all [ for stop in List.truncate 1 stops -> Check.equal (valueAt locked stop) (Check.number 0.0) ]

/// A claim about a figure, tried at the calibration.
let bySweep
    (symbol: Expr)
    (low: float, high: float)
    (points: int)
    (checks: Stop list -> Check list)
    (claim: Claim)
    : Claim =
    let method =
        $"solve at {points} values of {Expr.name symbol} from {Notation.number low} to {Notation.number high}"
    {
        claim with
            Parameters = claim.Parameters |> List.filter (fun parameter -> parameter.Name <> Expr.name symbol)
    }
    |> Claim.byNumerics Effort.Calibration method (sweep symbol (low, high) points >> Result.map (checks >> Check.all))
