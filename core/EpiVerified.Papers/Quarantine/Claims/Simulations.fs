/// Sections 4 and 5: what the text says of figures 2 to 8.
module EpiVerified.Papers.Quarantine.Claims.Simulations

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine
open EpiVerified.Papers.Quarantine.Symbols
open EpiVerified.Papers.Quarantine.Equations
open EpiVerified.Papers.Quarantine.Steady
open EpiVerified.Papers.Quarantine.Claims.Common
open EpiVerified.Papers.Quarantine.Claims.Sweeps

let private shares: float * float = 0.05, 0.95
let private contacts: float * float = 0.07, 0.35
let private lethalities: float * float = 0.02, 0.09
let private implicitly: string =
    "differentiate the steady state implicitly, where it is unique and interior"

let private shift: Claim =
    let gain = stationary G
    Claim.stated
        "text.fig2-shift"
        "Section 4 and figure 2"
        "G shifts up as alpha rises. We read this weakly, for alpha from 0.05 to 0.3 and every theta."
    |> inUtilitarian
    |> Claim.byNumerics Effort.Calibration "evaluate G on a grid" (fun trial ->
        Ok(
            Check.all [
                for lockdown in Table.grid 0.0 1.0 21 do
                    let value (contact: float) =
                        $"G({Notation.brief lockdown}) at alpha = {Notation.brief contact}",
                        trial.With([ theta, lockdown; alpha, contact ]).Estimate gain
                    for lower, higher in Table.grid 0.05 0.3 26 |> Array.map value |> Array.pairwise do
                        Check.atMost lower higher
            ]
        ))

/// The place of the strictest lockdown.
let private strictest (stops: Stop list) : int =
    if stops.IsEmpty then
        0
    else
        stops |> List.indexed |> List.maxBy (fun (_, stop) -> stop.Rest.Theta) |> fst

let private hump: Claim =
    Claim.stated
        "text.delta1-hump"
        "Section 4.1 and figure 3"
        "As compliance rises the lockdown is first zero, then rises, then falls. Infections and deaths fall, and output rises."
    |> inUtilitarian
    |> bySweep delta1 shares 46 (fun stops -> [
        if not stops.IsEmpty then
            let peak = strictest stops
            yield! [ startsOpen stops; rises stops[..peak] locked; falls stops[peak..] locked ]
            yield! [ falls stops infected; falls stops deaths; rises stops output ]
    ])

let private bendsAsSaid (stops: Stop list) : Check list = [
    bends Check.atLeast stops infected
    bends Check.atMost stops consumption
    falls stops infected
]

let private convex: Claim =
    Claim.stated
        "text.delta1-convex"
        "Section 4.1"
        "From the lowest compliance on, infections fall along a convex curve, and consumption rises along a concave one."
    |> inUtilitarian
    |> bySweep delta1 shares 19 bendsAsSaid
    |> Claim.erratum
        ErratumKind.LooseSentence
        "At low compliance there is no lockdown, as the paper says, so i is flat there, and a flat stretch followed by a fall is not convex."
    |> Scope.wider

let private convexAsPrinted: Claim =
    convex
    |> Scope.asPrinted
        "Once compliance is high enough for the lockdown to be eased, infections fall with it along a convex curve, and consumption rises along a concave one."
    |> bySweep delta1 shares 19 (fun stops -> bendsAsSaid stops[strictest stops ..])

let private convexCorrected: Claim =
    let change = response delta1 infected
    let aroundCalibration (trial: Trial) =
        let middle = System.Math.Clamp(trial[delta1], 0.42, 0.95)
        Trial(Parameter.baselines Parameters.general) |> sweep delta1 (middle - 0.02, middle + 0.02) 3
    Claim.stated
        "text.delta1-convex.corrected"
        "Section 4.1"
        "At a unique interior steady state, i falls with delta1. At the calibration with our assumed delta2, i is convex and c concave for delta1 >= 0.4."
    |> inUtilitarian
    |> Claim.given [ invades ]
    |> Claim.byNumerics Effort.Solver (implicitly + "; second differences at the calibration") (fun trial ->
        solved {
            let! sign = trial |> atOnlyInterior (fun trial -> side "di/ddelta1" change trial >> Check.negative)
            let! stops = if sign.IsNotApplicable then Ok [] else aroundCalibration trial
            return Check.all [ sign; bends Check.atLeast stops infected; bends Check.atMost stops consumption ]
        })

let private homeWork: Claim =
    Claim.stated
        "text.delta2-sweep"
        "Section 4.2 and figure 4"
        "As productivity at home rises the lockdown leaves zero and rises. Infections and deaths fall, and output rises."
    |> inUtilitarian
    |> bySweep delta2 shares 91 (fun stops -> [
        startsOpen stops
        rises stops locked
        falls stops infected
        falls stops deaths
        rises stops output
    ])

let private contact: Claim =
    Claim.stated
        "text.alpha-sweep"
        "Section 4.3 and figure 5"
        "Past a threshold the lockdown rises with alpha, infections and deaths barely move, and output falls. We read 'barely' as under 10% while the lockdown is partial."
    |> inUtilitarian
    |> bySweep alpha contacts 57 (fun stops ->
        let partial = stops |> List.filter _.Rest.IsInterior
        [
            startsOpen stops
            rises stops locked
            barelyMoves partial infected
            barelyMoves partial deaths
            falls stops output
        ])

let private lethality: Claim =
    Claim.stated
        "text.phi-utilitarian"
        "Section 4.4 and figure 6"
        "Under utilitarian welfare a higher phi lowers the lockdown, raises deaths, welfare and capital, and barely moves infections (by under 10%)."
    |> inUtilitarian
    |> bySweep phi lethalities 29 (fun stops ->
        falls stops locked
        :: barelyMoves stops infected
        :: List.map (rises stops) [ deaths; wellBeing; capital ])

let private inAnyUnits: Claim =
    Claim.stated
        "text.phi-general"
        "Abstract and Section 4.4"
        "Under utilitarian welfare a higher phi lowers the lockdown and raises welfare, in whatever units output is measured (any A)."
    |> inUtilitarian
    |> Scope.varying [ A ]
    |> Claim.byNumerics Effort.Search "repeat the sweep of figure 6 at 8 values of phi" (fun trial ->
        sweep phi lethalities 8 trial
        |> Result.map (fun stops ->
            Check.all [
                for earlier, later in List.pairwise stops do
                    Check.atMost (valueAt wellBeing earlier) (valueAt wellBeing later)
                    Check.atLeast (valueAt locked earlier) (valueAt locked later)
            ]))
    |> Claim.erratum
        ErratumKind.LooseSentence
        "At A = 1 consumption is below 1, so log utility is negative and each death removes a negative term from total welfare. With a larger A the result can reverse. It holds at the paper's calibration, but through the sign of utility."
    |> Claim.failingAt [ A, 10.0 ]
    |> Scope.wider

let private inThePapersUnits: Claim =
    inAnyUnits
    |> Scope.calibrated "Under utilitarian welfare and with A = 1, a higher phi lowers the lockdown and raises welfare."

let private inAnyUnitsCorrected: Claim =
    let change = A * response A theta
    Claim.stated
        "text.phi-general.corrected"
        "Section 4.4"
        "The level of utility matters. At a unique interior utilitarian steady state, the lockdown rises with A under log utility, and does not depend on A if sigma is not 1."
    |> inUtilitarian
    |> Claim.given [ invades; phi .> 0 ]
    |> Claim.byNumerics
        Effort.Solver
        implicitly
        (atOnlyInterior (fun trial rest ->
            (if trial[sigma] = 1.0 then Check.greater else Check.equal)
                (side "A dtheta/dA" change trial rest)
                (Check.number 0.0)))

/// For a sentence about figure 6 that fails at our fit. The paper's own values are unknown, so the failure is ours.
let private missedByOurFit (claim: Claim) : Claim =
    {
        claim with
            Statement =
                $"{claim.Statement} This is at the values that we fitted, for phi from {Notation.number (fst lethalities)} to {Notation.number (snd lethalities)}."
    }
    |> Claim.erratum
        ErratumKind.LooseSentence
        "The paper gives neither delta1, delta2, chi and nu nor the figure's range. We found no values that fit all that it says, and its own may."

let private fewerInfections: Claim =
    Claim.stated
        "text.phi-infections"
        "Introduction and Section 4.4"
        "Under utilitarian welfare, steady infections fall as phi rises."
    |> inUtilitarian
    |> bySweep phi lethalities 29 (fun stops -> [ falls stops infected ])
    |> missedByOurFit

let private lethalityExtended: Claim =
    Claim.stated
        "text.phi-extended"
        "Section 5 and figure 6"
        "Under extended welfare a higher phi tightens the lockdown, lowers infections and raises labour, capital, output and consumption."
    |> inExtended
    |> bySweep phi lethalities 29 (fun stops ->
        falls stops infected :: List.map (rises stops) [ locked; labour; capital; output; consumption ])
    |> missedByOurFit

let private dip: Claim =
    Claim.stated
        "text.phi-extended-rest"
        "Section 5 and figure 6"
        "Under extended welfare a higher phi also lowers deaths, and total utility first falls and then rises."
    |> inExtended
    |> bySweep phi lethalities 29 (fun stops -> [
        falls stops deaths
        if not stops.IsEmpty then
            let lowest = stops |> List.indexed |> List.minBy (fun (_, stop) -> stop.Rest.Welfare) |> fst
            yield! [ falls stops[..lowest] wellBeing; rises stops[lowest..] wellBeing ]
    ])
    |> missedByOurFit

let private better: Claim =
    let compare (trial: Trial) (symbol: Expr, range: float * float) =
        solved {
            let! plain = sweep symbol range 19 (trial.With(chi, 0.0))
            let! caring = sweep symbol range 19 trial
            return [
                for without, within in List.zip plain caring do
                    for formula, holds in [ locked, Check.atMost; consumption, Check.atMost; infected, Check.atLeast ] do
                        holds
                            (valueAt formula { without with Where = without.Where + " and chi = 0" })
                            (valueAt formula within)
            ]
        }
    Claim.stated
        "text.extended-better"
        "Section 5 and figures 3 to 5"
        "Across the sweeps of delta1, delta2 and alpha, extended welfare gives at least as much lockdown and consumption, and no more infections."
    |> inExtended
    |> Claim.byNumerics Effort.Calibration "solve both models along each sweep" (fun trial ->
        [ delta1, shares; delta2, shares; alpha, contacts ]
        |> Solved.traverse (compare trial)
        |> Result.map (List.concat >> Check.all))

let private weight: Claim =
    Claim.stated
        "text.chi-sweep"
        "Section 5 and figure 8"
        "A higher chi raises the lockdown, labour, capital, output and consumption, and lowers infections, deaths and welfare."
    |> inGeneral
    |> bySweep chi (0.0, 150.0) 31 (fun stops ->
        List.map (rises stops) [ locked; labour; capital; output; consumption ]
        @ List.map (falls stops) [ infected; deaths; wellBeing ])

let private noTradeOff: Claim =
    Claim.stated
        "text.no-trade-off"
        "Abstract, Section 5 and conclusion"
        "Caring about deaths never lowers steady output, at any parameters."
    |> inExtended
    |> Claim.given [ invades ]
    |> Claim.byNumerics
        Effort.ClosedForm
        "compare output with that at chi = 0, where both steady states are unique"
        (fun trial ->
            let plain = trial.With(chi, 0.0)
            [ plain; trial ]
            |> Solved.traverse Steady.all
            |> Result.map (function
                | [ [ without ]; [ within ] ] ->
                    Check.atLeast (side "y with chi" output trial within) (side "y with chi = 0" output plain without)
                | _ -> Check.NotApplicable))
    |> Claim.erratum
        ErratumKind.LooseSentence
        "It holds at our assumed calibration but not in general. Where compliance and productivity at home are low, a tighter lockdown saves lives and costs more labour than it restores."
    |> Claim.failingAt [ delta1, 0.2; delta2, 0.3; nuPower, 1.0; chi, 500.0 ]
    |> Scope.wider

let private noTradeOffAsPrinted: Claim =
    noTradeOff
    |> Scope.calibrated
        "In the simulations there is no trade-off between health and the economy: caring about deaths does not lower steady output."

let private noTradeOffCorrected: Claim =
    let change = response chi output
    let restored, lost = 2 * alpha * delta1 * (1 - delta1 * theta) * h, (1 - delta2) * (B - phi)
    noTradeOff
    |> Claim.corrected
        "At a unique interior steady state, output rises with chi iff 2 alpha delta1 (1 - delta1 theta) (1 - theta + delta2 theta) > (1 - delta2) (alpha (1 - delta1 theta)^2 - phi)."
    |> Claim.given [ phi .> 0 ]
    |> Claim.byNumerics
        Effort.ClosedForm
        implicitly
        (atOnlyInterior (fun trial rest ->
            Check.iff
                (Check.positive (side "dy/dchi" change trial rest))
                (Check.greater (side "the left side" restored trial rest) (side "the right side" lost trial rest))))

let all: Claim list =
    [ shift; hump; convexAsPrinted; convex; convexCorrected; homeWork; contact; lethality ]
    @ [ inThePapersUnits; inAnyUnits; inAnyUnitsCorrected; fewerInfections; lethalityExtended; dip ]
    @ [ better; weight; noTradeOffAsPrinted; noTradeOff; noTradeOffCorrected ]
