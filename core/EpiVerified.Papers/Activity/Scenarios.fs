[<RequireQualifiedAccess>]
module EpiVerified.Papers.Activity.Scenarios

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Activity.Symbols
open EpiVerified.Papers.Activity.Equations
open EpiVerified.Papers.Activity.Variants

/// The baseline's functional forms and lasting immunity, for a scenario that has no such parameters.
let completed (trial: Trial) : Trial =
    trial.With(
        [ n, 1.0; eta, 1.0; gamma, 0.0 ]
        |> List.filter (fun (symbol, _) -> not (trial.Point.ContainsKey(Expr.name symbol)))
    )

let private needsRoom: Scenario -> Scenario =
    Scenario.requiring (y0 .< yBar) "somebody is left to infect"

let private lockdownNote
    (trial: Trial)
    (government: Course, market: Course)
    (values: Map<string, float>)
    : string list = [
    if not (values.ContainsKey "yC") then
        if government.Wanted trial[x0] < market.LogActivity trial[x0] then
            "The lockdown does not end: the government keeps activity below the equilibrium's throughout."
        else
            "There is no lockdown at y0: the government wants no less activity than households choose."
]

let private ofVariant (more: Trial -> Course -> Solved<Solution>) (variant: Variant) (given: Trial) : Solved<Solution> =
    let trial = completed given
    let options = Lockdown.accuracy (Trial(trial.Point, true, trial.Memo))
    solved {
        let! courses = Lockdown.courses variant options trial trial[x0]
        let! common = Lockdown.describe options trial courses
        let! extra = more trial (fst courses)
        let solution = Solution.ofValues (common @ Map.toList extra.Values)
        let days = 500.0 * ceil (max 1.0 (defaultArg (solution.Values.TryFind "tC") 0.0 / 250.0))
        return
            solution
            |> Solution.withNotes (lockdownNote trial courses solution.Values @ extra.Notes)
            |> Solution.withPaths (fun () ->
                Lockdown.paths trial courses days
                |> Result.map (fun time -> [ time; Lockdown.policies trial courses ]))
    }

let private policy (id: string) (about: string) (variant: Variant) (parameters: Parameter list) : Scenario =
    Scenario.create
        id
        about
        (Parameter.replace parameters Parameters.core)
        Lockdown.results
        (ofVariant (fun _ _ -> Ok(Solution.ofValues [])) variant)
    |> needsRoom
    |> Scenario.requiring (rho + nu .> 0) "the future is discounted"

let private shaped (id: string) (about: string) (variant: Variant) (parameters: Parameter list) : Scenario =
    policy id about variant (Parameter.replace parameters [ Parameters.n; Parameters.eta ])

let private times (factor: float) (parameter: Parameter) : Parameter = {
    parameter with
        Baseline = float (decimal factor * decimal parameter.Baseline)
}

let baseline: Scenario =
    shaped "baseline" "The best policy beside the equilibrium (section 4)." Variants.baseline []
let quadratic: Scenario =
    shaped "quadratic" "Infections grow with the square of activity (section 5.1)." Variants.baseline [
        times 2.0 Parameters.n
    ]
let curvature: Scenario =
    shaped "curvature" "Utility is more curved (section 5.2)." Variants.baseline [ times 2.0 Parameters.eta ]
let highCost: Scenario =
    shaped "high-cost" "An infection costs half as much again (section 5.3)." Variants.baseline [
        times 1.5 Parameters.psi
    ]
let congestion: Scenario =
    shaped "congestion" "An infection costs more when there are many (section 5.4)." Variants.congestion []
let learning: Scenario =
    shaped "learning" "The cost of an infection halves over the epidemic (section 5.4)." Variants.learning [
        Parameters.learnScale
    ]
let fastCure: Scenario =
    shaped "fast-cure" "A cure is expected in one year (section 5.5)." Variants.baseline [
        { Parameters.nu with Baseline = 1.0 / 365.0 }
    ]
let betaDrop: Scenario =
    shaped "beta-drop" "The infection rate may fall for good (section 5.6)." Variants.betaDrop [
        Parameters.mu
        Parameters.betaFactor
    ]
let waves: Scenario =
    shaped "waves" "The epidemic may start again at any time (section 5.6)." Variants.waves [ Parameters.muOfWaves ]
let constrained: Scenario =
    shaped "constrained" "The government can lower activity but not raise it (section 5.7)." Variants.constrained []

let publicInfo: Scenario =
    policy
        "public-info"
        "Some infections are known to all; activity is that of the other households (section 8)."
        publicInformation
        [ Parameters.sigma ]

let privateInfo: Scenario =
    policy
        "private-info"
        "Some infections are known to the household alone; activity is that of the others (section 8)."
        privateInformation
        [ Parameters.sigma ]
    |> Scenario.requiring privateActivityIsPositive "equilibrium activity is sure to be positive"

let private steadyStates (trial: Trial) (government: Course) : Solved<Solution> =
    let chosen = exp (government.LogActivity government.Rest)
    solved {
        let! roots = Reinfection.steadyActivities trial
        let listed = roots |> List.map (fun root -> Notation.brief root.Value) |> String.concat ", "
        return
            Solution.ofValues [
                "aInf", chosen
                "yInf", Course.share trial government.Rest
                "aInfEq", trial[aInfEq]
                "yInfEq", trial[yInfEq]
                "steadyStateCount", float roots.Length
            ]
            |> Solution.withNotes [
                if roots.Length > 1 then
                    $"The government has {roots.Length} steady states, with activity {listed}. Of those that can be reached from y0, the one with {Notation.brief chosen} gives the highest value."
            ]
    }

let reinfection: Scenario =
    let scenario =
        policy "reinfection" "Immunity wanes, and the disease becomes endemic (section 6)." Variants.reinfection [
            Parameters.gamma
        ]
    {
        scenario with
            Solve = ofVariant steadyStates Variants.reinfection
            Results =
                Lockdown.results
                @ [
                    "aInf", "activity in the steady state that the government heads for"
                    "yInf", "the share ever infected and still immune there"
                    "aInfEq", "activity in the equilibrium's steady state"
                    "yInfEq", "the same share there"
                    "steadyStateCount", "the number of roots of (10)"
                ]
    }
    |> Scenario.requiring (gamma .< beta * yBar) "the disease can persist"

let private cure (trial: Trial) : Solved<Solution> =
    let date = trial[T]
    let share: Expr = shareAt t a
    let shareOn (day: float) (activity: float) : float = trial.With([ t, day; a, activity ]).[share]
    solved {
        let! best = Cure.best trial
        let! activity = best date
        let! jump = Cure.jump trial
        let paths () : Solved<Table list> =
            let dates = Table.grid (date / 100.0) (2.0 * date) 200
            Solved.traverse best dates
            |> Result.map (fun activities -> [
                Table.tabulate "time" ("t", Table.grid 0.0 date 201) [ "y"; "a" ] (fun day -> [
                    shareOn day activity
                    activity
                ])
                { Name = "dates"; Columns = [ "T", dates; "aOpt", Array.ofList activities ] }
            ])
        return
            Solution.ofValues [
                "aOpt", activity
                "yT", shareOn date activity
                "welfare", Cure.welfare trial activity date
                "aHat", trial[aHat]
                for jump in Option.toList jump do
                    yield! [
                        "tJump", jump.Date.Value
                        "aBeforeJump", jump.Before
                        "aAfterJump", jump.After
                        "tFold", jump.FoldDate
                    ]
                if trial[y0] < trial[yBar] / 2.0 then
                    yield! [ "tHat", trial[tHat]; "margin19", trial[margin19] ]
            ]
            |> Solution.withPaths paths
    }

let deterministicCure: Scenario =
    Scenario.create
        "deterministic-cure"
        "A cure comes on a known date, and nothing is discounted (section 7)."
        [ Parameters.y0; Parameters.beta; Parameters.yBar; Parameters.psi; Parameters.T ]
        [
            "aOpt", "the best constant activity"
            "yT", "the share infected when the cure comes"
            "welfare", "total utility less the cost of infections"
            "tJump", "the date T beyond which giving up is better than a strict lockdown"
            "aBeforeJump", "the best activity just before that date"
            "aAfterJump", "the best activity just after it"
            "tFold", "the first T at which giving up is a local maximum"
            "aHat", "the lowest activity that can be optimal"
            "tHat", "the days that it takes to reach yBar/2"
            "margin19", "the left side of (19) less its right side"
        ]
        cure
    |> needsRoom

let private calibrate (given: Trial) : Solved<Solution> =
    let trial = given.With(y0, given[impliedStart])
    let tables (peak: float) (fitted: Trial) () : Solved<Table list> =
        let share = shareAt t (Number 1.0)
        let flow = derivative t share
        Sir.path (Ode.tolerance 1e-9 0.0) trial (2.5 * peak)
        |> Result.map (fun sir -> [
            Table.tabulate "time" ("t", Table.grid 0.0 sir.End 201) [ "S"; "I"; "R"; "y"; "infections" ] (fun day ->
                let state, today = sir.At day, fitted.With(t, day)
                [ state[0]; state[1]; 1.0 - state[0] - state[1]; today[share]; today[flow] ])
        ])
    let named (formulas: Expr list) : (string * float) list = [
        for formula in formulas -> Expr.name formula, trial[formula]
    ]
    let costs = named [ impliedStart; b; medicalCost; mortalityCost; impliedZeta; psiHat; impliedPsi ]
    Sir.peak trial
    |> Result.map (function
        | None ->
            Solution.ofValues costs
            |> Solution.withNotes [ "Infections fall from the start in the SIR model, so there is no peak to match." ]
        | Some peak ->
            // The logistic peak of proposition 6 is inversely proportional to beta.
            let rate = trial.With(beta, 1.0).[peakDate] / peak
            Solution.ofValues (costs @ [ "sirPeak", peak; "beta", rate ])
            |> Solution.withPaths (tables peak (trial.With(beta, rate))))

let calibration: Scenario =
    Scenario.create
        "calibration"
        "The parameters of Table 1, from their sources (appendix A)."
        Parameters.calibration
        [
            "y0", "the share infected in mid March 2020"
            "b", "the SIR model's infection rate"
            "sirPeak", "the day on which its infectious share peaks"
            "beta", "the logistic rate that puts the peak of new infections on that day"
            "medicalCost", "the medical cost of an infection, in dollars"
            "mortalityCost", "its expected cost in life, in dollars"
            "zeta", "the second cost's share of both"
            "psiHat", "the cost in life, in utility"
            "psi", "the whole cost, in utility"
        ]
        calibrate
    |> Scenario.requiring (Expr.body impliedStart .< yBar / 2) "the logistic peak lies ahead"

let all: Scenario list = [
    baseline
    quadratic
    curvature
    highCost
    congestion
    learning
    fastCure
    betaDrop
    waves
    constrained
    publicInfo
    privateInfo
    reinfection
    deterministicCure
    calibration
]
