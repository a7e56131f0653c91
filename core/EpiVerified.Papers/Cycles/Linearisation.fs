/// Jacobians from exact derivatives of the equations of motion, and their eigenvalues. Nothing here uses the paper's
/// own linearisation.
module EpiVerified.Papers.Cycles.Linearisation

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Cycles.Symbols
open EpiVerified.Papers.Cycles.Equations

type Matrix = Expr[][]

let private entries (change: Expr -> Expr) (matrix: Matrix) : Matrix = Array.map (Array.map change) matrix

/// The Jacobian of rates at a point, given as each state with its value.
let private jacobianAt (point: (Expr * Expr) list) (rates: Expr list) : Matrix =
    Derivative.jacobian (List.map (fst >> Expr.name) point) rates
    |> List.map Array.ofList
    |> Array.ofList
    |> entries (at point)

/// Of (18) to (20), with each state measured against its steady value. That keeps the eigenvalues and the invariants,
/// and leaves no entry so small that any formula would agree with it.
let private relative (point: (Expr * Expr) list) (rates: Expr list) : Matrix =
    let values = List.map snd point
    jacobianAt point rates
    |> Array.mapi (fun row ->
        Array.mapi (fun column entry -> if row = column then entry else entry * values[column] / values[row]))

let private endemicPoint: (Expr * Expr) list = [ mu, muStar; k, kStar; l, lStar ]
let endemic: Matrix = relative endemicPoint (motion output demand)

/// With a CES technology that has the same steady state and capital share.
let endemicWithCes: Matrix = relative endemicPoint (motion (yStar * ces (k / kStar)) demand)

let private regular (labour: Expr) (consumption: Expr) (infectives: Expr) : Matrix =
    relative
        [ mu, at [ c, consumption; i, infectives ] regularMarginalUtility; k, kStar; l, labour ]
        (motion output regularDemand)

/// Under the regular utility, at the two steady states.
let regularEndemic: Matrix = regular lStar cStar iStar
let regularFree: Matrix = regular lFree cFree (Number 0.0)

/// The rates of c, k and i, which stay smooth at i = 0 under (39).
let levelRates: Expr list = List.map2 (*) [ c; k; i ] growthRates

/// Where the two steady states meet.
let meetingPoint: (Expr * Expr) list = [ c, cFree; k, kStar; i, Number 0.0 ]
let atMeeting: Matrix = jacobianAt meetingPoint levelRates |> entries atEradication

let minor (j: Matrix) (rows: int * int) (columns: int * int) : Expr =
    j.[fst rows].[fst columns] * j.[snd rows].[snd columns]
    - j.[fst rows].[snd columns] * j.[snd rows].[fst columns]

let traceOf (j: Matrix) : Expr = j.[0].[0] + j.[1].[1] + j.[2].[2]
let minorSumOf (j: Matrix) : Expr = minor j (0, 1) (0, 1) + minor j (0, 2) (0, 2) + minor j (1, 2) (1, 2)

let determinantOf (j: Matrix) : Expr =
    j.[0].[0] * minor j (1, 2) (1, 2) - j.[0].[1] * minor j (1, 2) (0, 2)
    + j.[0].[2] * minor j (1, 2) (0, 1)

/// The Jacobian in logarithms at the endemic steady state, which is linear in e: its entries at e = 0, then their slopes.
let private pencil (change: Expr -> Expr) : Lazy<Tape> =
    lazy
        let point = [ logC, log cStar; logK, log kStar; logI, log iStar ]
        let flat = jacobianAt point (List.map (at [ epsCi, e ]) logRates) |> Array.concat |> List.ofArray
        let formulas = List.map (at [ e, Number 0.0 ]) flat @ List.map (slope e) flat |> List.map change
        Tape.record (Graph.variables formulas) formulas

let private spectrumOf (tape: Lazy<Tape>) (trial: Trial) : Estimate -> Solved<Eigenvalue[]> =
    let inputs = tape.Value.Inputs |> Array.map (fun name -> Interval.ofDecimal trial.Point[name])
    let values = Enclosure.over tape.Value inputs |> Array.map Interval.toEstimate
    fun effect ->
        SteadyStates.eigenvalues (Array.init 9 (fun n -> values[n] + effect * values[9 + n]) |> Array.chunkBySize 3)

let private plain: Lazy<Tape> = pencil id

/// The eigenvalues at the endemic steady state, in order of real part, for any value of epsCi.
let spectrum (trial: Trial) : Estimate -> Solved<Eigenvalue[]> = spectrumOf plain trial

let private excess: Expr = Variable "excess"
let private nearThreshold: Lazy<Tape> =
    pencil (at [ R0, 1 + excess; lFree, (1 + excess) * gamma / (a * beta) ])

/// The same at a lockdown just short of lambdaHat. At `closeness` 1, R0 - 1 is such that the disease's terms in the
/// Jacobian are a ten-thousandth of the discount rate.
let spectrumNearEradication (trial: Trial) (closeness: float) : Estimate -> Solved<Eigenvalue[]> =
    let small = 1e-4 * trial[a] * min 1.0 (trial[theta] / trial[gamma] / (1.0 + trial[alpha] * trial[pi]))
    spectrumOf nearThreshold (trial.With(excess, closeness * small))

/// The epsCi at which the least real part passes through zero, and the eigenvalues there.
let crossing (spectrumAt: Estimate -> Solved<Eigenvalue[]>) : Solved<Estimate * Eigenvalue[]> =
    let least (effect: float) = spectrumAt (Estimate.exact effect) |> Result.map (fun values -> values[0].Real)
    let rec bracket (effect: float) =
        least effect
        |> Result.bind (fun real ->
            if real.Value * float (sign effect) > real.Error then Ok effect
            elif abs effect > 1e14 then Solved.giveUp "Hopf point" "no eigenvalue crosses the imaginary axis"
            else bracket (8.0 * effect))
    solved {
        let! low = bracket -1.0
        let! high = bracket 1.0
        let! root = Roots.uncertain 0.0 low high least
        let! eigenvalues = spectrumAt root
        return root, eigenvalues
    }

/// The Hopf point, from eigenvalues alone.
let hopf: Trial -> Solved<Estimate * Eigenvalue[]> =
    Trial.shared [ A; alpha; theta; delta; beta0; gamma; pi; a; lambda; epsilon ] (spectrum >> crossing)
