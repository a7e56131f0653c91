/// What `solve` gives.
module EpiVerified.Papers.Mitigation.Scenarios

open System
open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations
open EpiVerified.Papers.Mitigation.Readings

let private spreading (scenario: Scenario) : Scenario =
    scenario |> Scenario.requiring (R0 * (1 - seed) .> 1) "the epidemic grows at first"

let private economic
    (id: string)
    (about: string)
    (parameters: Parameter list)
    (results: (string * string) list)
    (solve: Trial -> Solved<Solution>)
    : Scenario =
    {
        Scenario.create id about parameters results solve with
            Sampler = Some Parameters.effectiveLockdown
    }
    |> spreading
    |> Scenario.requiring lockdownSuffices "a full lockdown stops the spread: Assumption 1, or its boundary"
    |> Scenario.requiring (A * (1 - tauN) .> 1) "life is worth more than death"
    |> Scenario.requiring (psiWfh + psiGov .<= 1) "they are shares of one income"

let private bestStart: string * string = "sStar", "S from which an endless lockdown ends at sBar"

let private thresholdValue (trial: Trial) : string * float =
    "sStar", (if trial[sStar] < 1.0 - trial[seed] then trial[sStar] else nan)

let baseline: Scenario =
    let results =
        pathResults
        @ edgeResults "distancing"
        @ [
            "tSingular", "week from which people are indifferent to going out"
            "lambdaStart", "activity just after the start"
            "iApproxStart", "what (16) gives for iStart"
        ]
    economic "baseline" "The equilibrium with voluntary distancing (Section 3)." Parameters.core results (fun trial ->
        solved {
            let! course = Equilibrium.solve (Economy.ofTrial trial)
            let first, last = Course.edges course
            let singular = Equilibrium.arcOf course |> Option.map _.Path.Start |> Option.defaultValue nan
            let opening =
                if Double.IsNaN first then
                    []
                else
                    [ "lambdaStart", Course.activity course first; "iApproxStart", along course iApprox first ]
            let! found = solution (("tSingular", singular) :: opening @ edgeValues course (first, last)) course
            return
                found
                |> Solution.withNotes [
                    if Double.IsNaN first then
                        "Nobody distances: the risk never outweighs a week at home."
                    elif singular <> first then
                        "Distancing opens with a full lockdown, which Proposition 1 does not have."
                ]
        })

let mechanistic: Scenario =
    let results =
        (pathResults
         |> List.filter (fun (name, _) -> List.contains name [ "sInf"; "deaths"; "iPeak"; "duration"; "loss" ]))
        @ [
            "sBar", "the threshold of herd immunity"
            bestStart
            "tPeak", "week of the peak"
            "overshoot", "sBar - sInf"
            "vsl", "value of a statistical life, in dollars"
        ]
    economic "mechanistic" "The epidemic if nobody reacts (Section 2.2)." Parameters.core results (fun trial ->
        solved {
            let! course = Course.free (Economy.ofTrial trial)
            let! peak = Course.whenSusceptible trial[sBar] course
            let! found =
                solution
                    [
                        "sBar", trial[sBar]
                        thresholdValue trial
                        "tPeak", peak
                        "overshoot", trial[sBar] - course.FinalS
                        "vsl", trial[vsl]
                    ]
                    course
            return {
                found with
                    Values = found.Values |> Map.filter (fun name _ -> List.exists (fst >> (=) name) results)
            }
        })

let isolation: Scenario =
    let stronger =
        { Parameters.effectiveness with Baseline = 0.7 }
        |> Parameter.assumed "the paper's 0.6 does not meet its Assumption 1"
    economic
        "isolation"
        "The infected are isolated at once and for ever (Section 4.2)."
        (Parameter.replace [ stronger ] Parameters.core)
        pathResults
        (fun trial ->
            Course.lockedAfter [] (Economy.ofTrial (trial.With(instrument, 1.0))) |> Result.bind (solution []))

let fixedWindow: Scenario =
    let parameters =
        Parameters.core
        @ [
            Parameters.anyInstrument
            Parameters.countsTax
            Parameters.opening
            Parameters.closing
            Parameters.depth
        ]
    economic "fixed-window" "A lockdown of given dates and depth." parameters pathResults (fun trial ->
        Course.under (Economy.ofTrial trial) [ trial[start], Level 1.0; trial[finish], Level trial[level] ]
        |> Result.bind (solution []))
    |> Scenario.requiring (start .<= finish) "the lockdown starts before it ends"

let private ofWindow (more: (string * float) list) (window: Window) : Solved<Solution> =
    solution (more @ edgeValues window.Course (window.Start, window.End)) window.Course
    |> Result.map (
        Solution.withNotes [
            if Double.IsNaN window.Start then
                "No full lockdown is worth its cost."
            if window.End = window.Course.Economy.TaxDate then
                "The lockdown lasts until tHat, the latest end allowed."
        ]
    )

let private windowScenario (id: string) (about: string) (parameters: Parameter list) : Scenario =
    economic id about parameters (pathResults @ edgeResults "the lockdown" @ [ bestStart ]) (fun trial ->
        Window.best trial |> Result.bind (ofWindow [ thresholdValue trial ]))

let bestWindow: Scenario =
    windowScenario "best-window" "The paper's policy: the best single full lockdown (Section 4.3)." Parameters.policy

let poissonVaccine: Scenario =
    windowScenario
        "poisson-vaccine"
        "The best single full lockdown when a vaccine comes at a random date (Section 6.3). Deaths, debt and losses are expected values; the rest is the path on which it never comes."
        (Parameters.policy @ [ Parameters.vaccineRate ])

let private explain (route: Route) : string =
    match route with
    | Route.Window -> "The policy of best-window meets the maximum principle."
    | Route.Shooting -> "Found by shooting on the first-order conditions."
    | Route.Direct(reason, gain) ->
        $"Found by the direct method, because {reason}. Activity is constant in steps. The search is local, and its last round "
        + $"saved a share of %.1g{gain} of the loss, so the least loss may be lower."

let planner: Scenario =
    let parameters =
        Parameter.replace [ { Parameters.broadInstrument with Baseline = 4.0 } ] Parameters.policy
    let results = pathResults @ edgeResults "restriction" @ [ bestStart; "lambdaMin", "the least activity" ]
    economic "planner" "The best path of activity, partial lockdowns included." parameters results (fun trial ->
        solved {
            let! course, route = Planner.solve trial
            let! found =
                solution
                    ([ thresholdValue trial; "lambdaMin", Course.leastActivity course ]
                     @ edgeValues course (Course.edges course))
                    course
            return found |> Solution.withNotes [ explain route ]
        })

let externalities: Scenario =
    let results = [
        "startDelay", "weeks by which the best window starts after voluntary distancing"
        "equilibriumWeeks", "length of voluntary distancing"
        "plannerWeeks", "length of the best window"
        "plannerWeeksNoFiscal", "the same if the tax is not counted"
        "deathsAverted", "share of people that the window saves"
        "welfareGain", "loss that the window saves"
    ]
    economic
        "externalities"
        "The equilibrium against the best window for the susceptible (Section 5)."
        Parameters.core
        results
        (fun trial ->
            solved {
                let! voluntary = Equilibrium.solve (Economy.ofTrial trial)
                let! window = Window.best trial
                let! untaxed = Window.best (trial.With(fiscal, 0.0))
                let named (name: string, course: Course) : Solved<Table> =
                    table (dates (horizon course) course) course
                    |> Result.map (fun table -> { table with Name = name })
                return
                    Solution.ofValues [
                        "startDelay", window.Start - fst (Course.edges voluntary)
                        "equilibriumWeeks", Course.weeks voluntary
                        "plannerWeeks", window.Weeks
                        "plannerWeeksNoFiscal", untaxed.Weeks
                        "deathsAverted", voluntary.Losses.Deaths - window.Course.Losses.Deaths
                        "welfareGain", voluntary.Losses.Total - window.Course.Losses.Total
                    ]
                    |> Solution.withPaths (fun () ->
                        Solved.traverse named [ "equilibrium", voluntary; "window", window.Course ])
            })

let suppression: Scenario =
    let results = [
        "weeks", "weeks until the last case"
        "sEnd", "S then"
        "weeksLinear", "the weeks if S stayed at 1"
    ]
    Scenario.create
        "suppression"
        "A lockdown that lasts until the virus is gone (Section 6.1)."
        Parameters.suppression
        results
        (fun trial ->
            Extensions.suppression trial (Extensions.options trial)
            |> Result.map (fun path ->
                Solution.ofValues [
                    "weeks", path.End
                    "sEnd", exp path.Final[0]
                    "weeksLinear", (if trial[rLock] < 1.0 then trial[weeksLinear] else nan)
                ]
                |> Solution.withPaths (fun () ->
                    Ok [
                        Table.tabulate
                            "path"
                            ("t", Table.grid 0.0 path.End 201)
                            [ "S"; "I" ]
                            (path.At >> Array.map exp >> List.ofArray)
                    ])))
    |> Scenario.requiring (threshold .< seed * population) "there are cases to suppress"

let icuCap: Scenario =
    let results =
        pathResults
        @ edgeResults "the full lockdown"
        @ [ "tCap", "week from which I is held at the ceiling" ]
    economic
        "icu-cap"
        "The best window for the susceptible when I is held below a ceiling: our reading of Section 6.2."
        (Parameters.core @ [ Parameters.countsTax; Parameters.ceiling ])
        results
        (fun trial ->
            Window.capped trial[iCap] (Economy.ofTrial trial)
            |> Result.bind (fun window ->
                ofWindow
                    [
                        for phase in window.Course.Phases do
                            if phase.Activity.IsRule then
                                "tCap", phase.Path.Start
                    ]
                    window))
    |> Scenario.requiring (seed .< iCap) "the epidemic starts below the ceiling"

let vaccine: Scenario =
    let results = [
        "lossSuppress", "loss of a full lockdown until the vaccine"
        "lossMitigate", "loss of the best window, cut off by the vaccine"
        "suppress", "1 if the first is smaller, else 0"
        "tVaccineStar", "the latest date of the vaccine at which they are equal"
    ]
    economic
        "vaccine"
        "Suppression against the best window when a vaccine comes at a known date (Section 6.3)."
        (Parameters.policy @ [ Parameters.vaccineDate ])
        results
        (fun trial ->
            solved {
                let! window = Window.best trial
                let! locked = Course.lockedAfter [] window.Course.Economy
                let! even = Extensions.breakEven locked window.Course
                let suppress, mitigate =
                    Extensions.lossUntil locked trial[tVaccine], Extensions.lossUntil window.Course trial[tVaccine]
                let row (date: float) : float list = [
                    Extensions.lossUntil locked date
                    Extensions.lossUntil window.Course date
                ]
                return
                    Solution.ofValues [
                        "lossSuppress", suppress
                        "lossMitigate", mitigate
                        "suppress", (if suppress < mitigate then 1.0 else 0.0)
                        "tVaccineStar", even
                    ]
                    |> Solution.withPaths (fun () ->
                        Ok [
                            Table.tabulate
                                "losses"
                                ("tVaccine", Table.grid 0.0 trial[tHat] 261)
                                [ "lossSuppress"; "lossMitigate" ]
                                row
                        ])
            })
    |> Scenario.requiring (tVaccine .<= Course.Forever) "the date lies within the solver's horizon"

let waning: Scenario =
    let weeks = 520.0
    let results = [
        for wave in 1..3 do
            $"tPeak{wave}", $"week of peak {wave}"
            $"iPeak{wave}", "I then"
        "deaths", "share that has died by week 520"
        "iEndemic", "where I would settle if nobody died"
        "spiralPeriod", "weeks between waves near that point"
    ]
    Scenario.create
        "waning"
        "Ten years of the free epidemic when immunity wanes (Section 6.4)."
        Parameters.waning
        results
        (fun trial ->
            Extensions.waning trial weeks (Extensions.options trial)
            |> Result.map (fun path ->
                let row (time: float) : float list =
                    let state = path.At time
                    [ state[0]; exp state[1]; state[2]; max 0.0 (1.0 - state[0] - exp state[1] - state[2]) ]
                Solution.ofValues [
                    for wave, peak in List.indexed (List.truncate 3 path.Crossings) do
                        $"tPeak{wave + 1}", peak.Time
                        $"iPeak{wave + 1}", exp peak.State[1]
                    "deaths", List.last (row weeks)
                    "iEndemic", trial[iEndemic]
                    "spiralPeriod", trial[spiralPeriod]
                ]
                |> Solution.withPaths (fun () ->
                    Ok [ Table.tabulate "path" ("t", Mesh.graded 20.0 0.011 weeks) [ "S"; "I"; "R"; "D" ] row ])))
    |> spreading

let all: Scenario list = [
    baseline
    mechanistic
    isolation
    fixedWindow
    bestWindow
    planner
    externalities
    suppression
    icuCap
    vaccine
    poissonVaccine
    waning
]
