/// What the text says of Figures 3 and 4. The printed lockdowns are not the maximisers, so both are tried.
module EpiVerified.Papers.Altruism.Claims.Simulations

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Altruism.Symbols
open EpiVerified.Papers.Altruism
open EpiVerified.Papers.Altruism.Equations
open EpiVerified.Papers.Altruism.Claims.Common

/// An economy under one lockdown: each of x, k and c as a function of time.
type private Run = { Name: string; Value: string -> float -> Estimate }

/// A lockdown that is itself computed has an error, which moves the paths by what a second run shows.
let private run
    (name: string)
    (lockdown: Estimate)
    (solve: float -> Solved<string -> float -> Estimate>)
    : Solved<Run> =
    solved {
        let! here = solve lockdown.Value
        let! beside = if lockdown.Error = 0.0 then Ok here else solve (lockdown.Value + lockdown.Error)
        let value (variable: string) (time: float) =
            here variable time |> Estimate.widen ((beside variable time).Value - (here variable time).Value)
        return { Name = name; Value = value }
    }

let private consumptionPath: Expr = at x path consumption

let private withoutCapital (trial: Trial) (lockdown: float) : Solved<string -> float -> Estimate> =
    Ok(fun variable time ->
        trial.With([ lambda, lockdown; t, time ]).Estimate(if variable = "x" then path else consumptionPath))

/// Past this many quarters all paths with capital have met, to within their errors.
let private lastDate: float = 300.0

let private withCapital (trial: Trial) (lockdown: float) : Solved<string -> float -> Estimate> =
    solved {
        let! basic = withoutCapital trial lockdown
        let! found = Growth.path trial lastDate lockdown
        return
            fun variable ->
                match variable with
                | "k" -> found.Capital
                | "c" -> found.Consumption
                | _ -> basic variable
    }

/// Whether a variable of the first run is above or below that of the second, at one date.
let private compare (relation: Relation) (first: Run, second: Run) (variable: string) (time: float) : Check =
    let side (run: Run) = $"{run.Name} {variable}({Notation.brief time})", run.Value variable time
    Check.compare relation (side first) (side second)

let private higher: Run * Run -> string -> float -> Check = compare Relation.Greater
let private lower: Run * Run -> string -> float -> Check = compare Relation.Less

/// A variant of the calibration beside the calibration itself, each under its own lockdown.
let private pair
    (solve: Trial -> float -> Solved<string -> float -> Estimate>)
    (names: string * string)
    (variant: Trial, trial: Trial)
    (lockdowns: Solved<Estimate> * Solved<Estimate>)
    : Solved<Run * Run> =
    solved {
        let! first = fst lockdowns |> Result.bind (fun lockdown -> run (fst names) lockdown (solve variant))
        let! second = snd lockdowns |> Result.bind (fun lockdown -> run (snd names) lockdown (solve trial))
        return first, second
    }

let private printed (variant: float) : Solved<Estimate> * Solved<Estimate> =
    Ok(Estimate.exact variant), Ok(Estimate.exact printedBaseline)

let private optimal
    (optimum: Trial -> Solved<Maximum>)
    (variant: Trial, trial: Trial)
    : Solved<Estimate> * Solved<Estimate> =
    optimum variant |> Result.map _.Argument, optimum trial |> Result.map _.Argument

let private selfish (trial: Trial) : Trial * Trial = trial.With(alpha, 0.0), trial
let private slow (trial: Trial) : Trial * Trial = trial.With(r, trial[r] / 2.0), trial
let private tastes: string * string = "selfish", "altruistic"
let private durations: string * string = "long-illness", "short-illness"

let private forAll (check: 'T -> Solved<Check>) (cases: 'T list) : Solved<Check> =
    Solved.traverse check cases |> Result.map Check.all

let private fig3Altruism: Claim =
    Claim.stated
        "text.fig3-altruism"
        "Section 4.2, on Figure 3"
        "Selfish consumption starts above altruistic consumption and soon (our reading: within two years) falls below it, and the selfish end with more infectives."
    |> Claim.over Parameters.cassKoopmans
    |> Claim.byNumerics Effort.Calibration "compare paths, at the printed and at the best lockdowns" (fun trial ->
        [ printed printedSelfish; optimal CassKoopmans.optimum (selfish trial) ]
        |> forAll (
            pair withoutCapital tastes (selfish trial)
            >> Result.map (fun runs ->
                Check.all [
                    higher runs "c" 0.0
                    Check.any (List.map (lower runs "c") [ 1.0; 2.0; 4.0; 8.0 ])
                    higher runs "x" 1000.0
                ])
        ))

let private fig3Duration: Claim =
    Claim.stated
        "text.fig3-duration"
        "Section 4.2, on Figure 3"
        "An illness twice as long brings a lighter lockdown, more infectives in the end, and consumption that is first higher and later lower."
    |> Claim.over Parameters.cassKoopmans
    |> Claim.byNumerics Effort.Calibration fig3Altruism.Method (fun trial ->
        let best = optimal CassKoopmans.optimum (slow trial)
        solved {
            let! long = fst best
            let! short = snd best
            let! paths =
                [ printed printedSlowRecovery; best ]
                |> forAll (
                    pair withoutCapital durations (slow trial)
                    >> Result.map (fun runs ->
                        Check.all [
                            higher runs "c" 0.0
                            Check.any (List.map (lower runs "c") [ 100.0..100.0..1000.0 ])
                            higher runs "x" 1000.0
                        ])
                )
            return
                Check.all [ Check.less ("long-illness lambdaStar", long) ("short-illness lambdaStar", short); paths ]
        })

let private halvedMu: Expr = Named("mu at r/2", at r (r / 2) mu)

let private transmissibility: Claim =
    Claim.stated
        "text.duration-transmissibility"
        "Sections 4.2 and 5"
        "At the same R0, the case r = 3 has higher transmissibility than r = 6."
    |> Claim.over [ Parameters.recovery; Parameters.reproduction ]
    |> Claim.byFormula "mu = r R0" (halvedMu .> mu)
    |> Claim.atCalibration
    |> Claim.erratum ErratumKind.LooseSentence "The transmission rate is half as large, and R0 is the same."

let private transmissibilityCorrected: Claim =
    { transmissibility with Effort = Effort.ClosedForm }
    |> Claim.corrected "At the same R0, halving r halves the transmission rate and doubles the duration of illness."
    |> Claim.byFormula transmissibility.Method (Expr.all [ halvedMu .= mu / 2; at r (r / 2) (1 / r) .= 2 / r ])

/// Our reading of the capital with which Figure 4 starts: near the steady state without an epidemic.
let richStart: float = 56.0

let private dates: float list =
    [ 0.0; 0.25; 0.5; 1.0; 2.0; 5.0; 10.0; 20.0 ] @ [ 40.0 .. 20.0 .. lastDate ]

let private startsAbove: Claim =
    Claim.stated
        "text.k0-above"
        "Section 5, on Figure 4"
        "Capital starts above kE, so capital and consumption fall to the steady state."
    |> Claim.over Parameters.growth
    |> Claim.byFormula "compare the stated k0 with kE" (k0 .> kE)
    |> Claim.atCalibration
    |> Claim.erratum
        ErratumKind.Typo
        "The paper twice states k0 = 1, from which k and c rise. Figure 4 presumably starts from another value."

let private startsAboveCorrected: Claim =
    startsAbove
    |> Claim.corrected
        "From k0 = 56, which is our choice, and under the printed lockdown, capital and consumption fall throughout."
    |> Claim.fixing k0 richStart
    |> Claim.byNumerics Effort.Calibration "follow the saddle path for 300 quarters" (fun trial ->
        withCapital trial printedBaseline
        |> Result.map (fun value ->
            let side (variable: string) (time: float) = $"{variable}({Notation.brief time})", value variable time
            Check.all [
                for variable in [ "k"; "c" ] do
                    for early, late in List.pairwise dates -> Check.less (side variable late) (side variable early)
            ]))

let private fromBothStarts (check: Trial -> Solved<Check>) (trial: Trial) : Solved<Check> =
    forAll check [ trial; trial.With(k0, richStart) ]

let private overtaken (lockdowns: Trial * Trial -> Solved<Estimate> * Solved<Estimate>) : Trial -> Solved<Check> =
    fromBothStarts (fun trial ->
        pair withCapital tastes (selfish trial) (lockdowns (selfish trial))
        |> Result.map (fun runs ->
            let fallsBelow (variable: string) =
                List.tail dates |> List.rev |> List.map (lower runs variable) |> Check.any
            Check.all [ higher runs "c" 0.0; fallsBelow "k"; fallsBelow "c" ]))

let private fig4Altruism: Claim =
    Claim.stated
        "text.fig4-altruism"
        "Section 5, on Figure 4"
        "Selfish consumption starts higher; then selfish capital and consumption fall below the altruists'. Our reading: within 300 quarters, at the printed lockdowns."
    |> Claim.over Parameters.growth
    |> Claim.byNumerics
        Effort.Calibration
        "compare saddle paths from k0 and from 56"
        (overtaken (fun _ -> printed printedSelfish))
    |> Claim.erratum
        ErratumKind.LooseSentence
        "At the printed lockdowns the selfish economy stays ahead while both approach the same steady state."

let private fig4AltruismCorrected: Claim =
    fig4Altruism
    |> Claim.corrected
        "At the best lockdowns the selfish paths do fall below the altruists', though late and by very little."
    |> Claim.byNumerics Effort.Calibration fig4Altruism.Method (overtaken (optimal Growth.optimum))

let private fig4Duration: Claim =
    Claim.stated
        "text.fig4-duration"
        "Section 5, on Figure 4"
        "At the printed lockdowns, an illness twice as long brings more infectives, capital and consumption."
    |> Claim.over Parameters.growth
    |> Claim.byNumerics
        Effort.Calibration
        "compare saddle paths from k0 and from 56, for 300 quarters"
        (fromBothStarts (fun trial ->
            pair withCapital durations (slow trial) (printed printedSlowRecovery)
            |> Result.map (fun runs ->
                Check.all [
                    for variable in [ "x"; "k"; "c" ] do
                        for time in List.tail dates -> higher runs variable time
                ])))

let all: Claim list = [
    fig3Altruism
    fig3Duration
    transmissibility
    transmissibilityCorrected
    startsAbove
    startsAboveCorrected
    fig4Altruism
    fig4AltruismCorrected
    fig4Duration
]
