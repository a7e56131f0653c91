module EpiVerified.Papers.Cycles.Scenarios

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Continuation
open EpiVerified.Claims
open EpiVerified.Papers.Cycles.Symbols
open EpiVerified.Papers.Cycles.Equations

let private meanings (formulas: (Expr * string) list) : (string * string) list = [
    for formula, meaning in formulas -> Expr.name formula, meaning
]

let private values (trial: Trial) (formulas: (Expr * string) list) : (string * float) list = [
    for formula, _ in formulas -> Expr.name formula, trial[formula]
]

let private nothing (why: string) : Solved<Solution> = Solution.ofValues [] |> Solution.withNotes [ why ] |> Ok

[<Literal>]
let private NotEndemic: string = "R0 is at most 1, so there is no endemic steady state."

let private whyNoHopf (trial: Trial) : string =
    if trial[R0] > 1.0 then
        "The trace is not positive (pi <= piH), so there is no Hopf point."
    else
        NotEndemic

let private always: (Expr * string) list = [
    kStar, "capital per worker"
    beta, "contamination rate at kStar"
    R0, "reproduction number under the lockdown"
    aHat, "share of asymptomatics above which the disease is endemic"
    aTilde, "share of asymptomatics below which a lockdown raises labour"
    lambdaHat, "lockdown at which R0 = 1"
    lFree, "labour without the disease"
    cFree, "consumption without the disease"
]

let private whenEndemic: (Expr * string) list = [
    iStar, "endemic share of infectives"
    lStar, "endemic labour"
    cStar, "endemic consumption"
    muStar, "endemic marginal utility"
    welfare, "welfare at the endemic steady state"
    welfareSlope, "its derivative in lambda"
    elasticityC, "elasticity of consumption to lambda"
    elasticityI, "elasticity of infectives to lambda"
    trace, "trace T of the Jacobian"
    minorSum, "sum S of its principal minors"
    determinant, "its determinant D"
    piH, "pi above which T is positive, beta held fixed"
]

let private steadyState (trial: Trial) : Solved<Solution> =
    if trial[R0] > 1.0 then
        Linearisation.spectrum trial (trial.Estimate epsCi)
        |> Result.map (fun spectrum ->
            let stable = SteadyStates.stableDimension spectrum
            Solution.ofValues [
                yield! values trial (always @ whenEndemic)
                for index, z in Array.indexed spectrum do
                    yield $"eigRe{index + 1}", z.Real.Value
                yield "eigIm", spectrum |> Array.map _.Imaginary.Value |> Array.max
                yield "stableDim", stable |> Option.map float |> Option.defaultValue nan
                yield "epsCiH", (if Orbits.hopfExists trial then trial[epsCiH] else nan)
            ]
            |> Solution.withNotes [
                if stable.IsNone then
                    "An eigenvalue is too close to the imaginary axis to tell its side."
            ])
    else
        Solution.ofValues (values trial always) |> Solution.withNotes [ NotEndemic ] |> Ok

let baseline: Scenario =
    Scenario.create
        "baseline"
        "The steady states, and the eigenvalues at the endemic one."
        Parameters.model
        (meanings (always @ whenEndemic)
         @ [
             "eigRe1", "least real part of an eigenvalue"
             "eigRe2", "middle real part"
             "eigRe3", "greatest real part"
             "eigIm", "greatest imaginary part"
             "stableDim", "number of negative real parts"
             "epsCiH", "epsCi at the Hopf point"
         ])
        steadyState

/// The Hopf point at each lockdown short of lambdaHat. NaN where there is none.
let hopfCurve (trial: Trial) : Table =
    let lockdowns = Table.grid 0.0 trial[lambdaHat] 201 |> Array.take 200
    Table.tabulate "Hopf curve" ("lambda", lockdowns) [ "Psi"; "epsCiH"; "omega"; "lyapunov1" ] (fun lockdown ->
        let moved = trial.With(lambda, lockdown)
        match (if Orbits.hopfExists moved then Result.toOption (Orbits.hopf moved) else None) with
        | Some hopf -> [ moved[Psi]; moved[epsCiH]; hopf.Form.Omega; (Orbits.lyapunov moved hopf).Value ]
        | None -> [ moved[Psi]; nan; nan; nan ])

/// From differentiating the characteristic polynomial at its root i omega.
let private crossingSpeed: Expr = x * Phi / epsilon * trace / (2 * (trace ** 2 + Orbits.frequency ** 2))

let private hopfPoint (trial: Trial) : Solved<Solution> =
    if Orbits.hopfExists trial then
        Orbits.hopf trial
        |> Result.map (fun hopf ->
            let reachable = trial[epsCiH] * (trial[epsilon] - 1.0) > 0.0
            Solution.ofValues [
                "epsCiH", trial[epsCiH]
                "etaH", (if reachable then trial[epsCiH] / (trial[epsilon] - 1.0) else nan)
                "omega", hopf.Form.Omega
                "period", Math.Tau / hopf.Form.Omega
                "realEigenvalue", trial[trace]
                "muStar", trial[Orbits.muAtHopf]
                "crossingSpeed", trial[crossingSpeed]
                "lyapunov1", (Orbits.lyapunov trial hopf).Value
                "lyapunov1Log", (Orbits.lyapunovInLogs hopf).Value
            ]
            |> Solution.withNotes [
                if not reachable then
                    "No positive eta gives epsCiH at this epsilon."
            ]
            |> Solution.withPaths (fun () -> Ok [ hopfCurve trial ]))
    else
        nothing (whyNoHopf trial)

let hopf: Scenario =
    Scenario.create
        "hopf"
        "The Hopf point, with empathy set to reach it."
        Parameters.exceptEmpathy
        [
            "epsCiH", "epsCi at the Hopf point"
            "etaH", "empathy at the Hopf point"
            "omega", "imaginary part of the critical pair"
            "period", "period of the newborn cycle, in quarters"
            "realEigenvalue", "the third eigenvalue"
            "muStar", "marginal utility there"
            "crossingSpeed", "derivative of the pair's real part in epsCi"
            "lyapunov1", "first Lyapunov coefficient: unit eigenvector in (mu, k, l), not divided by omega"
            "lyapunov1Log", "the same for a unit ln i component"
        ]
        hopfPoint

let private cycleResults: (string * string) list = [
    "period", "period, in quarters"
    for name, meaning in [ "i", "share of infectives"; "k", "capital per worker"; "c", "consumption" ] do
        name + "Min", "least " + meaning
        name + "Max", "greatest " + meaning
    "iMean", "time average of i"
    "multiplierMax", "larger modulus of the two Floquet multipliers other than 1"
    "multiplierMin", "smaller modulus"
]

let private describeCycle (trial: Trial) (whyNone: string) (found: Refined<Orbits.Cycle> option) : Solved<Solution> =
    match found |> Option.map _.Fine with
    | None -> nothing whyNone
    | Some cycle ->
        let overflows = cycle.LargerMultiplier > 1e299
        Solution.ofValues [
            "period", cycle.Orbit.Period
            for state in [ i; k; c ] do
                let least, greatest = Orbits.range state cycle
                Expr.name state + "Min", least
                Expr.name state + "Max", greatest
            "iMean", Orbit.mean cycle.Orbit (fun logs -> exp logs[2])
            "multiplierMax", (if overflows then nan else cycle.LargerMultiplier)
            "multiplierMin", cycle.SmallerMultiplier
        ]
        |> Solution.withNotes [
            if overflows then
                "The larger multiplier exceeds 1e299."
        ]
        |> Solution.withPaths (fun () -> Ok [ Orbits.path trial cycle ])
        |> Ok

let private whyNoCycle (trial: Trial) (goal: string) : string =
    if Orbits.hopfExists trial then
        $"The family born at the Hopf point heads away from {goal}, or folds or shrinks to a point first. Other cycles may exist."
    else
        whyNoHopf trial

let cycle: Scenario =
    Scenario.create
        "cycle"
        "The periodic orbit at the given empathy, on the family born at the Hopf point."
        Parameters.cycling
        cycleResults
        (fun trial -> Orbits.cycle trial |> Result.bind (describeCycle trial (whyNoCycle trial "this eta")))

let cycleLockdown: Scenario =
    Scenario.create
        "cycle-lockdown"
        "That orbit, followed as the lockdown moves from lambda to lambdaTo with tastes unchanged."
        (Parameters.cycling @ [ Parameters.finalLockdown ])
        cycleResults
        (fun trial ->
            Orbits.cycleAtLockdown trial trial[lambdaTo]
            |> Result.bind (
                describeCycle (trial.With(lambda, trial[lambdaTo])) (whyNoCycle trial "this eta or lambdaTo")
            ))

let private minorSumLimit: Expr = Phi * (x * epsCi - Delta) / epsilon

let private limit (trial: Trial) : Solved<Solution> =
    if trial[lambdaHat] > 0.0 then
        let half, product = 0.5 * trial[theta], trial[minorSumLimit]
        let discriminant = half * half - product
        let greatest = half + sqrt (max 0.0 discriminant)
        Solution.ofValues [
            "lambdaHat", trial[lambdaHat]
            "lHat", trial[atEradication lFree]
            "cHat", trial[atEradication cFree]
            "epsCiBT", trial[epsCiBT]
            "etaBT", (if trial[epsilon] > 1.0 then trial[epsCiBT] / (trial[epsilon] - 1.0) else nan)
            "minorSumLimit", product
            "eigReMin", (if discriminant > 0.0 then product / greatest else half)
            "eigReMax", greatest
            "eigIm", sqrt (max 0.0 -discriminant)
        ]
        |> Ok
    else
        nothing "R0 is at most 1 even without a lockdown, so there is nothing to eradicate."

let eradication: Scenario =
    Scenario.create
        "eradication"
        "The limit of the endemic steady state as the lockdown rises to lambdaHat. The value of lambda plays no part."
        Parameters.model
        [
            "lambdaHat", "lockdown at which R0 = 1"
            "lHat", "labour there"
            "cHat", "consumption there"
            "epsCiBT", "epsCi that gives a double zero eigenvalue"
            "etaBT", "the empathy that gives it"
            "minorSumLimit", "limit of S at the given empathy"
            "eigReMin", "lesser real part of the two eigenvalues other than 0"
            "eigReMax", "greater real part"
            "eigIm", "their imaginary part"
        ]
        limit

let all: Scenario list = [ baseline; hopf; cycle; cycleLockdown; eradication ]
