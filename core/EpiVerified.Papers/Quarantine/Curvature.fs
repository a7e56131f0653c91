/// Second derivatives of the Hamiltonian at a steady state: its Hessian, and the Jacobian of the first-order conditions.
module EpiVerified.Papers.Quarantine.Curvature

open MathNet.Numerics.LinearAlgebra
open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine.Symbols
open EpiVerified.Papers.Quarantine.Equations
open EpiVerified.Papers.Quarantine.Steady

let private variables: Expr list = arguments @ [ lambda1; lambda2; lambda3 ]
let private compile (formulas: Expr list) : Compiled = Compiled(List.map Expr.name variables, modelNames, formulas)

let private place (rest: Rest) : float[] = [|
    rest.K
    rest.I
    0.0
    rest.C
    rest.Theta
    rest.Lambda1
    rest.Lambda2
    -rest.Welfare
|]

let private matrixOf (rows: int) (compiled: Compiled) (trial: Trial) (rest: Rest) : Solved<Matrix<float>> =
    let entries = compiled.Evaluate(0.0, place rest, modelValues trial)
    if Array.forall System.Double.IsFinite entries then
        Ok(Matrix<float>.Build.DenseOfRowMajor(rows, entries.Length / rows, entries))
    else
        Solved.giveUp "eigenvalues" "the Hamiltonian's derivatives have no value at the steady state"

let private second: Compiled = compile (List.concat (hessianOf hamiltonian))

/// In (k, i, Delta, c, theta), at Delta = 0.
let hessian (trial: Trial) (rest: Rest) : Solved<Matrix<float>> = matrixOf 5 second trial rest

/// The largest eigenvalue of a symmetric matrix, with its eigenvector.
let top (matrix: Matrix<float>) : Estimate * Vector<float> =
    let value, direction = Spectra.topSymmetric matrix
    Estimate.within (1e-12 * matrix.FrobeniusNorm()) value, direction

/// The Hessian's largest eigenvalue in the arguments that may move, and its direction in all five. Each argument is
/// measured against its own size, which leaves the eigenvalue's sign as it is.
let steepest (moving: Expr list) (trial: Trial) (rest: Rest) : Solved<Estimate * float[]> =
    let sizes = [| rest.K; min rest.I (1.0 - rest.I); 1.0; rest.C; 1.0 |]
    let places = moving |> List.map (fun symbol -> List.findIndex ((=) symbol) arguments) |> Array.ofList
    let embed =
        CreateMatrix.Dense(5, places.Length, fun row j -> if row = places[j] then sizes[row] else 0.0)
    hessian trial rest
    |> Result.map (fun matrix ->
        let value, direction = top (embed.Transpose() * matrix * embed)
        value, (embed * direction).ToArray())

/// The augmented Hamiltonian of Section 6.2. At a steady state each costate falls at the rate r.
let private augmented: Expr =
    hamiltonian - Variable "rRest" * (lambda1 * k + lambda2 * i + lambda3 * Delta)

/// Its value some way from a steady state, in a direction.
let internal augmentedAt (trial: Trial) (rest: Rest) (direction: float[]) (length: float) : Estimate =
    let point = place rest |> Array.mapi (fun j x -> if j < 5 then x + length * direction[j] else x)
    trial.With((Variable "rRest", rest.Discount) :: List.zip variables (List.ofArray point)).Estimate augmented

/// What the augmented Hamiltonian gains from a small move in a direction, over the square of the move's length. It
/// is found from values alone, at two lengths.
let rise (trial: Trial) (rest: Rest) (direction: float[]) : Estimate =
    let value = augmentedAt trial rest direction
    let atRest = value 0.0
    let quotient (length: float) = (value length - atRest) / (length * length)
    let coarse, fine = quotient 1e-3, quotient 5e-4
    fine |> Estimate.widen (2.0 * (coarse.Value - fine.Value))

/// The motion of the states and of the costates in current value, then the conditions on c and theta.
let private canonical: Compiled =
    let by (symbol: Expr) = slope symbol hamiltonian
    let costates = [ r * lambda1 - by k; r * lambda2 - by i; r * lambda3 - by Delta ]
    (compile ([ by lambda1; by lambda2 ] @ costates @ [ by c; by theta ])).Jacobian()

/// The real parts of the five roots at a steady state, in increasing order. The controls are eliminated by their
/// conditions; a lockdown at a corner stays there. The roots are r and two pairs that add up to r, and each one's
/// error is how far it is from that pattern.
let roots (trial: Trial) (rest: Rest) : Solved<Estimate list> =
    let wealth = rest.Lambda1 * rest.K
    let sizes = [| rest.K; rest.I; rest.Lambda1; abs rest.Lambda2 + wealth; abs rest.Welfare + wealth |]
    let columns = [| 0; 1; 5; 6; 7 |]
    matrixOf 7 canonical trial rest
    |> Result.map (fun full ->
        let entry (row: int) (j: int) =
            let through (control: int) =
                full[row, control] * full[control + 2, columns[j]] / full[control + 2, control]
            (full[row, columns[j]] - through 3 - (if rest.IsInterior then through 4 else 0.0)) * sizes[j]
            / sizes[row]
        let found =
            Spectra.eigenvalues (Array.init 5 (fun row -> Array.init 5 (entry row)))
            |> Option.defaultValue (Array.create 5 (System.Numerics.Complex(nan, 0.0)))
        let parts = found |> Array.map _.Real |> Array.sort
        let defect (x: float) =
            parts
            |> Array.fold (fun least other -> min least (abs (x + other - rest.Discount))) (abs (x - rest.Discount))
        [ for x in parts -> Estimate.within (10.0 * defect x + 1e-10 * parts[4]) x ])
