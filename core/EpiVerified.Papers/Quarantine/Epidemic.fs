/// The disease alone, by integration. Nothing here uses the paper's steady states.
module EpiVerified.Papers.Quarantine.Epidemic

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine.Symbols
open EpiVerified.Papers.Quarantine.Equations
open EpiVerified.Papers.Quarantine.Equations.Counts

let private compile (states: string list) (rates: Expr list) : Compiled =
    Compiled(states, Graph.variables rates |> List.except ("t" :: states), rates)

let private options (trial: Trial) : OdeOptions = Ode.tolerance (trial.Tolerance 1e-9) (trial.Tolerance 1e-12)

let private run (system: Compiled) (trial: Trial) (until: float) (start: float[]) : Solved<Refined<float[]>> =
    Ode.twice (options trial) (fun options -> Ode.final options (system.Bind trial.Point) 0.0 until start)

let private read (pair: Refined<float[]>) (reading: float[] -> float) : Estimate =
    pair.Estimate reading |> Estimate.widen 1e-11

let private counts: Compiled = compile [ "S"; "I"; "N" ] [ susceptible; infected; population ]

/// I/N at tEval under the lockdown theta, from the head counts.
let countedShare (trial: Trial) : Solved<Estimate> =
    run counts trial trial[tEval] [| 1.0 - trial[i0]; trial[i0]; 1.0 |]
    // The counts are good to an absolute error, so their ratio is lost once the population has all but died out.
    |> Result.map (fun pair -> read pair (fun y -> y[1] / y[2]) |> Estimate.widen (1e-11 / abs pair.Fine[2]))

let private shares: Compiled = compile [ "i" ] [ i * spread ]

/// i at tEval from (3).
let share (trial: Trial) : Solved<Estimate> =
    run shares trial trial[tEval] [| trial[i0] |] |> Result.map (fun pair -> read pair Array.head)

let private discounted: Compiled = compile [ "i"; "Delta" ] [ i * spread; r ]

/// i and Delta at tEval from (3) and (4).
let shareAndDiscounting (trial: Trial) : Solved<Estimate * Estimate> =
    run discounted trial trial[tEval] [| trial[i0]; 0.0 |]
    |> Result.map (fun pair -> read pair Array.head, read pair Array.last)

let private fading: Compiled =
    let lockdown = theta * exp (-(Variable "t") / tEval)
    compile [ "i"; "Delta"; "sum" ] [ at [ theta, lockdown ] (i * spread); r; exp (-Delta) ]

/// The integral of exp(-Delta) for ever, under a lockdown that fades from theta over the time tEval.
let annuity (trial: Trial) : Solved<Estimate> =
    run fading trial (30.0 / (trial[rho] - trial[b] + trial[d])) [| trial[i0]; 0.0; 0.0 |]
    |> Result.map (fun pair -> read pair Array.last)

/// The head counts are homogeneous, so ln(I/S) moves by itself.
let private ratio: Compiled =
    let share = Logarithms.inOdds i
    let byCounts = infected / share - susceptible / (1 - share)
    compile [ "z" ] [ byCounts |> at [ S, 1 - share; I, share; N, Number 1.0 ] ]

/// The limit of I/N under the lockdown theta. The horizon grows until the share stands still or has died out.
let longRunShare (trial: Trial) : Solved<Estimate> =
    let extinct = -40.0
    let rate = ratio.Bind trial.Point
    let floored = Rate(fun t y result -> rate.Invoke(t, [| max y[0] extinct |], result))
    let rec settle (options: OdeOptions) (span: float) (odds: float) : Solved<float> =
        Ode.final options floored 0.0 span [| odds |]
        |> Result.bind (fun final ->
            if final[0] < extinct then
                Ok 0.0
            elif abs (final[0] - odds) < 30.0 * options.Relative * (1.0 + abs odds) then
                Ok(Logarithms.share final[0])
            elif span > 1e12 then
                Solved.giveUp "the long run" "the share of the infected does not settle"
            else
                settle options (2.0 * span) final[0])
    Ode.twice (options trial) (fun options -> settle options 100.0 (Logarithms.odds trial[i0]))
    |> Result.map (fun pair -> { pair with Floor = 100.0 * pair.Floor }.Estimate id)
