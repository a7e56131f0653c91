/// Every endemic steady state: the zeros of G, and the corners at which G points outwards.
module EpiVerified.Papers.Quarantine.Steady

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine.Symbols
open EpiVerified.Papers.Quarantine.Equations

/// The stationary values under a constant lockdown, with the costates in current value.
type Rest = {
    Theta: float
    I: float
    K: float
    C: float
    Discount: float
    Flow: float
    Lambda1: float
    Lambda2: float
} with

    member rest.Welfare: float = rest.Flow / rest.Discount
    member rest.IsInterior: bool = 0.0 < rest.Theta && rest.Theta < 1.0

let private netGain: Expr = stationary GD
let private netSlope: Expr = slope theta netGain
let private gain: Compiled = Compiled([ "theta" ], modelNames, [ netGain; netSlope ])

let private values: Compiled =
    Compiled([ "theta" ], modelNames, List.map stationary [ i; k; c; r; U; lambda1; lambda2 ])

let restAt (trial: Trial) (lockdown: float) : Rest =
    let v = values.Evaluate(0.0, [| lockdown |], modelValues trial)
    {
        Theta = lockdown
        I = v[0]
        K = v[1]
        C = v[2]
        Discount = v[3]
        Flow = v[4]
        Lambda1 = v[5]
        Lambda2 = v[6]
    }

/// G, or G^D if chi > 0.
let gainAt (trial: Trial) (lockdown: float) : float = gain.Evaluate(0.0, [| lockdown |], modelValues trial)[0]

[<Literal>]
let private Cells: int = 16

/// The budget of points added where G may turn near zero.
[<Literal>]
let private MostSplits: int = 400

/// alpha = b + gamma + phi in decimals can come out either way in doubles.
[<Literal>]
let private Tie: float = 1e-14

/// Even in theta and, since G falls steeply just before eradication, also even in i.
let private grid (trial: Trial) : float[] =
    let top, exits = min 1.0 trial[thetaEradicate], trial[m]
    let death, contact, compliance = trial[phi], trial[alpha], trial[delta1]
    let byShare =
        Mesh.uniform 0.0 (1.0 - exits / (contact - death)) Cells
        |> Array.map (fun share -> (1.0 - sqrt ((exits / (1.0 - share) + death) / contact)) / compliance)
        |> Array.filter (fun lockdown -> 1e-9 < lockdown && lockdown < top - 1e-9)
    Array.append (Mesh.uniform 0.0 top Cells) byShare |> Array.sort

[<Struct>]
type private Sample = { X: float; Height: float; Slope: float }

/// Whether the signs at a cell's ends tell how many zeros it has: either G is too far from zero to reach it, or the
/// cubic through its values and slopes is monotone (Fritsch and Carlson, 1980).
let private isPlain (low: Sample) (high: Sample) : bool =
    let width = high.X - low.X
    let secant = (high.Height - low.Height) / width
    let follows (slope: float) = 0.0 <= slope / secant && slope / secant <= 2.0
    let reach = 2.0 * width * max (abs low.Slope) (abs high.Slope)
    width < 1e-10
    || (low.Height * high.Height > 0.0 && min (abs low.Height) (abs high.Height) > reach)
    || (follows low.Slope && follows high.Slope)

let private lockdowns (trial: Trial) : Solved<float list> =
    let rate, input, output = gain.Bind(modelValues trial), [| 0.0 |], [| 0.0; 0.0 |]
    let sample (x: float) =
        input[0] <- x
        rate.Invoke(0.0, input, output)
        { X = x; Height = output[0]; Slope = output[1] }
    let coarse, fine = Array.map sample (grid trial), ResizeArray<Sample>()
    let splits = ref 0
    let rec fill (low: Sample) (high: Sample) =
        if isPlain low high || splits.Value >= MostSplits then
            fine.Add high
        else
            splits.Value <- splits.Value + 1
            let middle = sample (0.5 * (low.X + high.X))
            fill low middle
            fill middle high
    fine.Add coarse[0]
    for low, high in Array.pairwise coarse do
        fill low high
    if fine.Exists(fun point -> not (System.Double.IsFinite point.Height)) then
        Solved.giveUp "steady states" "G is beyond the range of floating-point numbers"
    elif splits.Value >= MostSplits then
        Solved.giveUp "steady states" "G is too flat to count its zeros"
    else
        Seq.pairwise fine
        |> Seq.filter (fun (low, high) -> (low.Height > 0.0) <> (high.Height > 0.0))
        |> Solved.traverse (fun (low, high) ->
            Roots.between 0.0 (low.X, low.Height) (high.X, high.Height) (fun x -> (sample x).Height))
        |> Result.map (fun zeros -> [
            if coarse[0].Height <= 0.0 then
                0.0
            for zero in zeros do
                zero.Value
            if (Array.last coarse).Height > 0.0 then
                (Array.last coarse).X
        ])

/// In order of their lockdowns. There is none unless the disease can invade.
let all: Trial -> Solved<Rest list> =
    Trial.shared model (fun trial ->
        if trial[invasionRate] < Tie then Ok [] else lockdowns trial |> Result.map (List.map (restAt trial)))

/// The three cases of Proposition 2, read in order. Among several steady states this is a convention, not the optimum.
let byPapersRule (states: Rest list) : Rest option =
    states |> List.tryFind (fun rest -> not rest.IsInterior) |> Option.orElse (List.tryHead states)

/// The lockdown, as far as rounding in G leaves it certain.
let lockdown (trial: Trial) (rest: Rest) : Estimate =
    if rest.IsInterior then
        let there = trial.With(theta, rest.Theta)
        let residual = Enclosure.at (fun name -> there.Point[name]) netGain |> Interval.toEstimate
        let steepness = gain.Evaluate(0.0, [| rest.Theta |], modelValues trial)[1]
        Estimate.within (2.0 * (abs residual.Value + residual.Error) / abs steepness + 1e-15) rest.Theta
    else
        Estimate.exact rest.Theta

/// Reads a formula in theta at a steady state. The error covers rounding and the doubt about the lockdown.
let read (formula: Expr) (trial: Trial) (rest: Rest) : Estimate =
    let value = trial.With(theta, rest.Theta).Estimate formula
    if rest.IsInterior then
        value
        |> Estimate.widen (trial.With(theta, rest.Theta - (lockdown trial rest).Error)[formula] - value.Value)
    else
        value

/// How a stationary value at an interior steady state moves with a parameter, by the implicit function theorem.
let response (parameter: Expr) (formula: Expr) : Expr =
    slope parameter formula - slope theta formula * slope parameter netGain / netSlope
