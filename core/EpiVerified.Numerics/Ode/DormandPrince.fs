namespace EpiVerified.Numerics

open System

/// One method's single steps.
type internal IStepper =
    abstract State: float[]
    abstract Slope: float[]
    abstract Evaluations: int

    /// Takes a trial step. Gives its largest error in units of the tolerance, or NaN if a value was not finite.
    abstract Try: t: float * h: float -> float

    /// By how much to multiply a step that had this error: a little less than would just pass, so that few are rejected.
    abstract Factor: error: float -> float

    /// Writes the polynomials of the step just tried.
    abstract Interpolate: h: float * pieces: float[] * at: int -> unit

    abstract Accept: unit -> unit

    /// One component's error in the step just tried, in units of the tolerance.
    abstract ErrorOf: index: int * h: float -> float

    /// To be called when the caller has put other equations, or other units, behind `State` and `Slope`.
    abstract Forget: unit -> unit

/// The pair RK5(4)7M of Dormand and Prince (1980), with Shampine's interpolant of order 4.
[<RequireQualifiedAccess>]
module DormandPrince =
    let nodes: float[] = [| 0.0; 1.0 / 5.0; 3.0 / 10.0; 4.0 / 5.0; 8.0 / 9.0; 1.0; 1.0 |]

    /// The last row is also the weights of the solution, so the last stage of a step is the first of the next.
    let stages: float[][] = [|
        [||]
        [| 1.0 / 5.0 |]
        [| 3.0 / 40.0; 9.0 / 40.0 |]
        [| 44.0 / 45.0; -56.0 / 15.0; 32.0 / 9.0 |]
        [| 19372.0 / 6561.0; -25360.0 / 2187.0; 64448.0 / 6561.0; -212.0 / 729.0 |]
        [| 9017.0 / 3168.0; -355.0 / 33.0; 46732.0 / 5247.0; 49.0 / 176.0; -5103.0 / 18656.0 |]
        [| 35.0 / 384.0; 0.0; 500.0 / 1113.0; 125.0 / 192.0; -2187.0 / 6784.0; 11.0 / 84.0 |]
    |]

    /// The weights of order 5 less those of order 4.
    let errorWeights: float[] = [|
        71.0 / 57600.0
        0.0
        -71.0 / 16695.0
        71.0 / 1920.0
        -17253.0 / 339200.0
        22.0 / 525.0
        -1.0 / 40.0
    |]

    /// The weights of the interpolant's quartic term.
    let denseWeights: float[] = [|
        -12715105075.0 / 11282082432.0
        0.0
        87487479700.0 / 32700410799.0
        -10690763975.0 / 1880347072.0
        701980252875.0 / 199316789632.0
        -1453857185.0 / 822651844.0
        69997945.0 / 29380423.0
    |]

/// The working arrays of one integration, and its single steps.
[<Sealed>]
type internal Stepper(rate: Rate, start: float, initial: float[], relative: float, absolute: float[]) =
    let n = initial.Length
    let a, c = DormandPrince.stages, DormandPrince.nodes
    let k: float[][] = Array.init 7 (fun _ -> Array.zeroCreate n)
    let mutable y = Array.copy initial
    let mutable trial: float[] = Array.zeroCreate n
    let mutable evaluations = 1
    do rate.Invoke(start, y, k[0])

    /// The largest error of the components from `first` to `last`. The arrays are fetched once, since this is a third of a step.
    let worstError (first: int) (last: int) (h: float) : float =
        let w, y, z = DormandPrince.errorWeights, y, trial
        let w0, w2, w3, w4, w5, w6 = w[0], w[2], w[3], w[4], w[5], w[6]
        let k0, k1, k2, k3, k4, k5, k6 = k[0], k[1], k[2], k[3], k[4], k[5], k[6]
        let mutable worst = 0.0
        for i in first..last do
            let error = w0 * k0[i] + w2 * k2[i] + w3 * k3[i] + w4 * k4[i] + w5 * k5[i] + w6 * k6[i]
            let allowed = absolute[i] + relative * Double.MaxNative(abs y[i], abs z[i]) + 1e-300
            worst <- Math.Max(worst, (if Double.IsFinite(z[i] + k1[i]) then abs (h * error) / allowed else nan))
        worst

    interface IStepper with
        member _.State: float[] = y
        member _.Slope: float[] = k[0]
        member _.Evaluations: int = evaluations

        member _.ErrorOf(index: int, h: float) : float = worstError index index h
        member _.Forget() : unit = ()
        member _.Factor(error: float) : float = 0.9 * Math.Pow(error, -0.2)

        member _.Try(t: float, h: float) : float =
            let y, z = y, trial
            let k0, k1, k2, k3, k4, k5, k6 = k[0], k[1], k[2], k[3], k[4], k[5], k[6]
            // The stages are written out because a loop over the table takes twice as long.
            let w = a[1]
            for i in 0 .. z.Length - 1 do
                z[i] <- y[i] + h * w[0] * k0[i]
            rate.Invoke(t + c[1] * h, z, k1)
            let w = a[2]
            for i in 0 .. z.Length - 1 do
                z[i] <- y[i] + h * (w[0] * k0[i] + w[1] * k1[i])
            rate.Invoke(t + c[2] * h, z, k2)
            let w = a[3]
            for i in 0 .. z.Length - 1 do
                z[i] <- y[i] + h * (w[0] * k0[i] + w[1] * k1[i] + w[2] * k2[i])
            rate.Invoke(t + c[3] * h, z, k3)
            let w = a[4]
            for i in 0 .. z.Length - 1 do
                z[i] <- y[i] + h * (w[0] * k0[i] + w[1] * k1[i] + w[2] * k2[i] + w[3] * k3[i])
            rate.Invoke(t + c[4] * h, z, k4)
            let w = a[5]
            for i in 0 .. z.Length - 1 do
                z[i] <- y[i] + h * (w[0] * k0[i] + w[1] * k1[i] + w[2] * k2[i] + w[3] * k3[i] + w[4] * k4[i])
            rate.Invoke(t + h, z, k5)
            let w = a[6]
            for i in 0 .. z.Length - 1 do
                z[i] <- y[i] + h * (w[0] * k0[i] + w[2] * k2[i] + w[3] * k3[i] + w[4] * k4[i] + w[5] * k5[i])
            rate.Invoke(t + h, z, k6)
            evaluations <- evaluations + 6
            worstError 0 (n - 1) h

        member _.Interpolate(h: float, pieces: float[], at: int) : unit =
            let w = DormandPrince.denseWeights
            let k0, k2, k3, k4, k5, k6 = k[0], k[2], k[3], k[4], k[5], k[6]
            for i in 0 .. n - 1 do
                let quartic = w[0] * k0[i] + w[2] * k2[i] + w[3] * k3[i] + w[4] * k4[i] + w[5] * k5[i] + w[6] * k6[i]
                Piece.write pieces (at + i * Piece.Size) y[i] trial[i] (h * k0[i]) (h * k6[i]) (h * quartic)

        member _.Accept() : unit =
            let state, slope = y, k[0]
            y <- trial
            trial <- state
            k[0] <- k[6]
            k[6] <- slope
