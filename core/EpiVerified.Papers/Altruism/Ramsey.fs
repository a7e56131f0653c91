/// The Ramsey criterion (19): linear utility, no discounting, measured from the long run.
module EpiVerified.Papers.Altruism.Ramsey

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Altruism.Symbols
open EpiVerified.Papers.Altruism.Equations

let private reads: Expr list = [ r; R0; x0; A; alpha ]

let private closedForms: Compiled =
    Compiled([ "lambda" ], List.map Expr.name reads, [ x1; ramseyEndemic; ramseyEradicating; g / mu / (1 - lambda) ])

/// Whether R(lambda) is 1 to rounding.
let isCritical (reproduction: float) : bool = abs (reproduction - 1.0) <= 1e-12

/// W against the lockdown. It dives to minus infinity at lambda1 and climbs back to 0 at a full lockdown.
let welfare (trial: Trial) : float -> Estimate =
    let values = [| for symbol in reads -> trial[symbol] |]
    let reproduction = trial[R0]
    fun lockdown ->
        if lockdown = 1.0 then
            Estimate.exact 0.0
        elif isCritical (reproduction * (1.0 - lockdown)) then
            Estimate.exact -infinity
        else
            let forms = closedForms.Evaluate(0.0, [| lockdown |], values)
            let limit, factor = forms[0], forms[3]
            let value = if limit > 0.0 then forms[1] else forms[2]
            // The logarithm's argument, and above lambda1 its factor too, are good to a few roundings of 1 against x1.
            let rounding = 1e-15 * (1.0 + 1.0 / abs limit)
            Estimate.within (rounding * (abs value + factor)) value

/// The optimum in closed form: W' = 0 at x1 = 1/(alpha w), where w + ln w = 1/alpha - ln(alpha x0).
let optimum (trial: Trial) : float =
    let altruism, start, critical = trial[alpha], trial[x0], trial[lambda1]
    if start > critical then
        1.0
    elif start = critical || altruism <= trial[alphaMin] then
        0.0
    else
        let limit = 1.0 / (altruism * Special.wrightOmega (1.0 / altruism - log (altruism * start)))
        1.0 - 1.0 / (trial[R0] * (1.0 - limit))

/// The optimum from values of W alone, which is what the claims are held against. W is not smooth at a full lockdown,
/// so that end is kept out of the search and compared with its result.
let searched: Trial -> Solved<Maximum> =
    Trial.shared reads (fun trial ->
        let value, critical = welfare trial, trial[lambda1]
        let full: Peak = { Argument = Estimate.exact 1.0; Value = value 1.0 }
        Lockdown.byBruteForce critical (1.0 - 1e-4 * (1.0 - critical)) (value >> Ok)
        |> Result.map (fun top ->
            match Order.ofEstimates top.Value full.Value with
            | Order.Above -> top
            | Order.Below -> { Argument = full.Argument; Value = full.Value; Peaks = full :: top.Peaks }
            | _ -> { top with Argument.Error = 1.0 }))
