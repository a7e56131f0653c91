/// The epidemic by numerical integration, which uses none of the closed forms that it is held against.
module EpiVerified.Papers.Altruism.Integrated

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Altruism.Symbols
open EpiVerified.Papers.Altruism.Equations

let private names: string list = List.map Expr.name [ r; R0; m; n; lambda ]
let private lnX: Expr = Variable "lnX"

/// (6) in ln x, with the integral of `level` - x beside it.
let private share: Compiled =
    let rates = [ Demographic.growthOfShare; Variable "level" - x ] |> List.map (at x (exp lnX))
    Compiled([ "lnX"; "gap" ], "level" :: names, rates)

/// (2) and (3) in ln I and ln N.
let private heads: Compiled =
    let rates = [ Demographic.growthOfInfectives; Demographic.growthOfPopulation ]
    Compiled([ "lnI"; "lnN" ], names, rates |> List.map (at x (exp (Variable "lnI" - Variable "lnN"))))

/// The bound on each step's error in ln x.
let tolerance (trial: Trial) : float = trial.Tolerance 1e-9

let private options (trial: Trial) : OdeOptions = Ode.tolerance (0.01 * tolerance trial) (tolerance trial)

let withoutDemography (trial: Trial) : Trial = trial.With [ m, 0.0; n, 0.0 ]

/// The path of (ln x, the integral of `level` - x), up to the horizon or a terminal event.
let path (trial: Trial) (level: float) (events: OdeEvent list) (horizon: float) : Solved<Refined<Trajectory>> =
    let rate = share.Bind(trial.Point.Add("level", level))
    Ode.twice (options trial |> Ode.watching events) (fun options ->
        Ode.solve options rate 0.0 horizon [| log trial[x0]; 0.0 |])

/// Anything read off ln x. Its error is never put below the tolerance.
let read (trial: Trial) (reading: Trajectory -> float) (pair: Refined<Trajectory>) : Estimate =
    pair.Estimate reading |> Estimate.widen (tolerance trial)

let logShareAt (trial: Trial) (time: float) : Solved<Estimate> =
    path trial 0.0 [] time |> Result.map (read trial (fun path -> path.Final[0]))

/// ln(I/N) from the head counts.
let logRatioAt (trial: Trial) (time: float) : Solved<Estimate> =
    Ode.estimate (options trial) (fun options ->
        Ode.final options (heads.Bind trial.Point) 0.0 time [| log trial[x0]; 0.0 |]
        |> Result.map (fun y -> y[0] - y[1]))

/// A time by which the distance to the limit has fallen below rounding. Not for lambda = lambda1.
let settled (trial: Trial) : float =
    let epidemic = Sis.withDemography trial
    epidemic.Wave + 40.0 / abs epidemic.Growth

/// Ramsey's welfare (19), as g times the integral of xBar - x.
let ramseyWelfare (economy: Trial) : Solved<Estimate> =
    let trial = withoutDemography economy
    let horizon, limit = settled trial, trial[xBar]
    path trial limit [] horizon
    |> Result.map (fun pair ->
        // An error in x that no longer shrinks is integrated over the whole horizon.
        let drift = tolerance trial * limit * horizon
        trial.Estimate g * Estimate.widen drift (read trial (fun path -> path.Final[1]) pair))
