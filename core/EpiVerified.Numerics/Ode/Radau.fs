namespace EpiVerified.Numerics

open System
open System.Numerics
open MathNet.Numerics.LinearAlgebra

/// The three-stage Radau IIA method, of order 5 (Hairer and Wanner, Solving Ordinary Differential Equations II, IV.8).
module internal Radau =
    let private root6: float = sqrt 6.0
    let nodes: float[] = [| (4.0 - root6) / 10.0; (4.0 + root6) / 10.0; 1.0 |]

    let private stages: Matrix<float> =
        CreateMatrix.DenseOfRowArrays [|
            [| (88.0 - 7.0 * root6) / 360.0; (296.0 - 169.0 * root6) / 1800.0; (-2.0 + 3.0 * root6) / 225.0 |]
            [| (296.0 + 169.0 * root6) / 1800.0; (88.0 + 7.0 * root6) / 360.0; (-2.0 - 3.0 * root6) / 225.0 |]
            [| (16.0 - root6) / 36.0; (16.0 + root6) / 36.0; 1.0 / 9.0 |]
        |]

    let inverse: float[,] = stages.Inverse().ToArray()
    let errorWeights: float[] = [| (-13.0 - 7.0 * root6) / 3.0; (-13.0 + 7.0 * root6) / 3.0; -1.0 / 3.0 |]

    /// An eigenvalue of the inverse table with its right and left eigenvectors. There is a real one and a complex pair,
    /// so Newton's system of size 3n splits into a real and a complex one of size n.
    type Mode = { Value: Complex; Right: Complex[]; Left: Complex[] }

    let private modes: Mode[] =
        let values, vectors = Spectra.complexPairs (stages.Inverse())
        let left = vectors.Inverse()
        Array.init 3 (fun k -> { Value = values[k]; Right = vectors.Column(k).ToArray(); Left = left.Row(k).ToArray() })
        |> Array.sortBy _.Value.Imaginary

    let realMode: Mode = modes[1]
    let complexMode: Mode = modes[2]

    /// The weights that give, from the three stages, the collocation cubic's coefficients of s, s^2 and s^3.
    let powers: float[,] = CreateMatrix.Dense(3, 3, fun i j -> pown nodes[i] (j + 1)).Inverse().ToArray()

/// Single steps of Radau IIA, by simplified Newton iterations on the exact Jacobian.
[<Sealed>]
type internal RadauStepper
    (rate: Rate, jacobian: Rate, start: float, initial: float[], relative: float, absolute: float[], spent: int) =
    let n = initial.Length
    let y = Array.copy initial
    let fresh () : float[] = Array.zeroCreate n
    let slope, point, errors = fresh (), fresh (), fresh ()
    let increments, rates = Array.init 3 (fun _ -> fresh ()), Array.init 3 (fun _ -> fresh ())
    let entries: float[] = Array.zeroCreate (n * n)
    let mutable factored: (float * Factorization.LU<float> * Factorization.LU<Complex>) option = None
    let mutable next = start
    let mutable evaluations = spent + 1
    do rate.Invoke(start, y, slope)

    let factor (t: float) (h: float) =
        jacobian.Invoke(t, y, entries)
        // A derivative with no value, as that of sqrt at 0, only slows the iteration.
        let entry (i: int) (j: int) = if Double.IsFinite entries[i * n + j] then -entries[i * n + j] else 0.0
        let real =
            CreateMatrix.Dense(n, n, fun i j -> entry i j + (if i = j then Radau.realMode.Value.Real / h else 0.0))
        let paired =
            CreateMatrix.Dense(
                n,
                n,
                fun i j -> Complex(entry i j, 0.0) + (if i = j then Radau.complexMode.Value / h else Complex.Zero)
            )
        factored <- Some(h, real.LU(), paired.LU())

    let allowed (i: int) : float =
        absolute[i] + relative * Math.Max(abs y[i], abs (y[i] + increments[2][i])) + 1e-300

    /// One iteration. Gives the size of its correction in units of the tolerance.
    let correct (t: float) (h: float) (real: Factorization.LU<float>) (paired: Factorization.LU<Complex>) : float =
        for stage in 0..2 do
            for i in 0 .. n - 1 do
                point[i] <- y[i] + increments[stage][i]
            rate.Invoke(t + Radau.nodes[stage] * h, point, rates[stage])
        evaluations <- evaluations + 3
        let project (mode: Radau.Mode) (i: int) : Complex =
            let mutable sum = Complex.Zero
            for stage in 0..2 do
                let implied =
                    Radau.inverse[stage, 0] * increments[0][i]
                    + Radau.inverse[stage, 1] * increments[1][i]
                    + Radau.inverse[stage, 2] * increments[2][i]
                sum <- sum + mode.Left[stage] * (rates[stage][i] - implied / h)
            sum
        // The real mode's vectors may carry a complex factor, which this product cancels.
        let unit = Radau.realMode.Right[2]
        let first = real.Solve(CreateVector.Dense(n, fun i -> (project Radau.realMode i * unit).Real))
        let second = paired.Solve(CreateVector.Dense(n, project Radau.complexMode))
        let mutable size = 0.0
        for stage in 0..2 do
            let share = (Radau.realMode.Right[stage] / unit).Real
            for i in 0 .. n - 1 do
                let change = share * first[i] + 2.0 * (Radau.complexMode.Right[stage] * second[i]).Real
                increments[stage][i] <- increments[stage][i] + change
                size <- Math.Max(size, abs change / allowed i)
        size

    let converges (t: float) (h: float) : bool =
        let _, real, paired = factored.Value
        let enough = max 0.01 (2e-15 / relative)
        let rec iterate (left: int) (before: float) =
            let size = correct t h real paired
            size <= enough || (left > 0 && size < 0.5 * before && iterate (left - 1) size)
        increments |> Array.iter (fun stage -> Array.Clear stage)
        iterate 9 infinity

    interface IStepper with
        member _.State: float[] = y
        member _.Slope: float[] = slope
        member _.Evaluations: int = evaluations

        member _.ErrorOf(index: int, _: float) : float = errors[index]
        member _.Forget() : unit = factored <- None

        /// A small gain is not worth new factors.
        member _.Factor(error: float) : float =
            let factor = 0.9 * Math.Pow(error, -0.25)
            if error <= 1.0 && factor > 0.95 && factor < 1.3 then 1.0 else factor

        member _.Try(t: float, h: float) : float =
            let reusable = factored |> Option.exists (fun (old, _, _) -> abs (h / old - 1.0) < 1e-6)
            let solvedAfresh () =
                factor t h
                converges t h
            next <- t + h
            if (reusable && converges t h) || solvedAfresh () then
                let _, real, _ = factored.Value
                let weighted (i: int) =
                    Radau.errorWeights[0] * increments[0][i]
                    + Radau.errorWeights[1] * increments[1][i]
                    + Radau.errorWeights[2] * increments[2][i]
                let error = real.Solve(CreateVector.Dense(n, fun i -> slope[i] + weighted i / h))
                for i in 0 .. n - 1 do
                    errors[i] <- abs error[i] / allowed i
                errors |> Array.fold (fun worst size -> Math.Max(worst, size)) 0.0
            else
                Array.fill errors 0 n nan
                nan

        member _.Interpolate(_: float, pieces: float[], at: int) : unit =
            for i in 0 .. n - 1 do
                let term (power: int) =
                    Radau.powers[power, 0] * increments[0][i]
                    + Radau.powers[power, 1] * increments[1][i]
                    + Radau.powers[power, 2] * increments[2][i]
                Piece.write
                    pieces
                    (at + i * Piece.Size)
                    y[i]
                    (y[i] + increments[2][i])
                    (term 0)
                    (term 0 + 2.0 * term 1 + 3.0 * term 2)
                    0.0

        member _.Accept() : unit =
            for i in 0 .. n - 1 do
                y[i] <- y[i] + increments[2][i]
            rate.Invoke(next, y, slope)
            evaluations <- evaluations + 1
