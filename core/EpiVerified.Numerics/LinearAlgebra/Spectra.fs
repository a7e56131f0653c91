/// Eigenvalues and eigenvectors, by MathNet's QR iteration. None where an entry has no value or the iteration fails.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Spectra

open System
open System.Numerics
open MathNet.Numerics.LinearAlgebra

/// A similar matrix whose rows and columns are of like size (Parlett and Reinsch), which Math.NET does not do itself.
let balance (matrix: float[][]) : float[][] =
    let a = Array.map Array.copy matrix
    for _ in 1..4 do
        for i in 0 .. a.Length - 1 do
            let mutable row = 0.0
            let mutable column = 0.0
            for j in 0 .. a.Length - 1 do
                if j <> i then
                    row <- row + abs (a[i][j])
                    column <- column + abs (a[j][i])
            if row > 0.0 && column > 0.0 && Double.IsNormal(row / column) then
                let factor = Math.ScaleB(1.0, Math.ILogB(row / column) / 2)
                for j in 0 .. a.Length - 1 do
                    a[i][j] <- a[i][j] / factor
                    a[j][i] <- a[j][i] * factor
    a

/// In order of real part, then of imaginary part.
let eigenvalues (matrix: float[][]) : Complex[] option =
    // Math.NET's iteration fails on a matrix of zeros, and on one whose squares underflow.
    match Dense.largest (Array.concat matrix) with
    | 0.0 -> Some(Array.create matrix.Length Complex.Zero)
    | largest ->
        let power = if largest < 1e-100 then Math.ILogB largest else 0
        balance (matrix |> Array.map (Array.map (fun x -> Math.ScaleB(x, -power))))
        |> Dense.decomposed (fun a -> a.Evd(Symmetricity.Asymmetric).EigenValues.ToArray())
        |> Option.map (
            Array.map (fun z -> Complex(Math.ScaleB(z.Real, power), Math.ScaleB(z.Imaginary, power)))
            >> Array.sortBy (fun z -> struct (z.Real, z.Imaginary))
        )

/// The eigenvalues, and the eigenvectors as columns. A complex pair has its real and its imaginary part as two columns.
let eigenpairs (matrix: float[][]) : (Complex[] * Matrix<float>) option =
    matrix
    |> Dense.decomposed (fun a ->
        let eigen = a.Evd Symmetricity.Asymmetric in eigen.EigenValues.ToArray(), eigen.EigenVectors)

/// The eigenvalues, the inverse of the matrix of eigenvectors, and that matrix.
let eigenvectors (matrix: float[][]) : (Complex[] * float[][] * float[][]) option =
    eigenpairs matrix
    |> Option.bind (fun (values, vectors) ->
        let right = vectors.ToRowArrays() in Dense.inverse right |> Option.map (fun left -> values, left, right))

/// The largest eigenvalue of a finite matrix's symmetric part, with its eigenvector.
let topSymmetric (matrix: Matrix<float>) : float * MathNet.Numerics.LinearAlgebra.Vector<float> =
    let eigen, last = (0.5 * (matrix + matrix.Transpose())).Evd Symmetricity.Symmetric, matrix.RowCount - 1
    eigen.EigenValues[last].Real, eigen.EigenVectors.Column last

/// The eigenvalues of a finite matrix, and its complex eigenvectors as columns.
let complexPairs (matrix: Matrix<float>) : Complex[] * Matrix<Complex> =
    let eigen = matrix.ToComplex().Evd Symmetricity.Asymmetric
    eigen.EigenValues.ToArray(), eigen.EigenVectors
