namespace EpiVerified.Numerics.Continuation

open System.Numerics
open MathNet.Numerics.LinearAlgebra
open EpiVerified.Numerics

/// At a Hopf point with eigenvalues +-i omega: the eigenvector q of i omega, of unit length, and the first Lyapunov
/// coefficient for it. The coefficient grows with the square of q's length and does not otherwise depend on coordinates.
type HopfNormalForm = { Omega: float; Eigenvector: Complex[]; Coefficient: Estimate }

/// The first Lyapunov coefficient in MatCont's convention: Kuznetsov's invariant formula, not divided by omega.
///
///     l1 = 1/2 Re p.[ C(q,q,q*) - 2 B(q, A^-1 B(q,q*)) + B(q*, (2 i omega - A)^-1 B(q,q)) ]
///
/// A, B and C are the first three derivatives of the rates, A q = i omega q, p A = i omega p and p.q = 1.
[<RequireQualifiedAccess>]
module Lyapunov =
    /// The coefficient's error as a share of the terms that make it up.
    [<Literal>]
    let private Rounding: float = 1e-11

    let private complex (real: float[]) (imaginary: float[]) : Vector<Complex> =
        CreateVector.DenseOfArray(Array.map2 (fun re im -> Complex(re, im)) real imaginary)

    let private parts (z: Vector<Complex>) : float[] * float[] =
        z.ToArray() |> Array.map (fun v -> v.Real, v.Imaginary) |> Array.unzip

    let private times (matrix: float[][]) (z: Vector<Complex>) : Vector<Complex> =
        let real, imaginary = parts z
        complex (Dense.apply matrix real) (Dense.apply matrix imaginary)

    /// `critical` is the eigenvalue, `doubled` that of the second harmonic, and `turn` a factor within the real part.
    let private formAt
        (field: Field)
        (u: float[])
        (omega: float)
        (critical: Complex, doubled: Complex, turn: Complex)
        : Solved<HopfNormalForm> =
        let n = field.Size
        let jacobian = Field.jacobian field u
        let shifted (shift: Complex) =
            CreateMatrix.Dense(n, n, fun i j -> Complex(jacobian[i][j], 0.0) - (if i = j then shift else Complex.Zero))
        // Inverse iteration, with the shift just off the eigenvalue so that the matrix can be factored.
        let nullVector (matrix: Matrix<Complex>) =
            let factors = matrix.LU()
            let start = CreateVector.Dense(n, fun i -> Complex(cos (float (3 * i + 1)), sin (float (i * i + 2))))
            List.fold (fun (v: Vector<Complex>) _ -> factors.Solve(v).Normalize 2.0) start [ 1..4 ]
        let nearlySingular = shifted (critical + Complex(1e-7 * critical.Magnitude, 0.0))
        let q = nullVector nearlySingular
        let left = nullVector (nearlySingular.Transpose())
        let p = left / left.DotProduct q
        let a, b = parts q
        let alongA, alongB = field.Second u a, field.Second u b
        let second (sign: float) (z: Vector<Complex>) = times alongA z + times alongB z * Complex(0.0, sign)
        // By symmetry C(q, q, q*) = C(a, a, q) + C(b, b, q).
        let cubic = times (field.Third u a a) q + times (field.Third u b b) q
        let mean = second 1.0 (shifted(Complex.Zero).Solve(second 1.0 (q.Conjugate()))) * Complex(-2.0, 0.0)
        let harmonic = -(second -1.0 (shifted(doubled).Solve(second 1.0 q)))
        let value = 0.5 * (turn * p.DotProduct(cubic + mean + harmonic)).Real
        let size = p.L2Norm() * (cubic.L2Norm() + mean.L2Norm() + harmonic.L2Norm())
        if System.Double.IsFinite(value + size) then
            Ok { Omega = omega; Eigenvector = q.ToArray(); Coefficient = Estimate.within (Rounding * size) value }
        else
            Solved.giveUp "Lyapunov coefficient" "the Jacobian is singular, or the rates have no third derivative"

    let normalForm (field: Field) (u: float[]) (omega: float) : Solved<HopfNormalForm> =
        formAt field u omega (Complex(0.0, omega), Complex(0.0, 2.0 * omega), Complex.One)

    /// For a map x + f(x) with the multiplier m = exp(i angle): the real part of l in its normal form z -> m z (1 + l |z|^2).
    /// At a flip z is real, and the same formula counts each term three times.
    let internal ofMap (field: Field) (u: float[]) (angle: float) : Solved<HopfNormalForm> =
        let multiplier = Complex.FromPolarCoordinates(1.0, angle)
        let turn = Complex.Conjugate multiplier / Complex((if angle = System.Math.PI then 3.0 else 1.0), 0.0)
        formAt field u angle (multiplier - Complex.One, multiplier * multiplier - Complex.One, turn)

    /// The coefficient for a unit eigenvector in other coordinates, given the derivative of the change to them.
    let inCoordinates (change: float[][]) (form: HopfNormalForm) : Estimate =
        form.Coefficient / (times change (CreateVector.DenseOfArray form.Eigenvector)).L2Norm() ** 2.0
