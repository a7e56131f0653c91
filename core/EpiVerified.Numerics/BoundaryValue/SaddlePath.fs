namespace EpiVerified.Numerics

open System
open MathNet.Numerics.LinearAlgebra

/// The path from given states to a saddle, with the infinite horizon cut off at the end of a mesh.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type SaddleProblem = {
    Rate: Rate
    /// The derivatives of `Rate` in y, row by row.
    Jacobian: Rate
    /// The unknowns given at the start, by index. The others jump.
    Given: (int * float) list
    /// Where the path should be at the horizon.
    Target: float[]
    /// One row w for each unknown that jumps: w . (y - Target) = 0 at the horizon.
    EndRows: float[] list
    /// How far from `Target` any unknown may end. A path that ends further off is a failure.
    Arrival: float
    /// The most by which one Newton step may change any unknown.
    StepCap: float
}

/// The directions from which a rest point is approached, in the linearised system.
[<RequireQualifiedAccess>]
type StableSubspace = {
    /// Orthonormal rows that vanish on the subspace: one for each root that is not stable.
    EndRows: float[] list
    /// The smallest and the largest rate of decay among the stable roots. Both are positive.
    SlowestRate: float
    FastestRate: float
}

/// Infinite-horizon problems, where shooting forward is hopeless. `Mesh.graded` makes a suitable mesh.
[<RequireQualifiedAccess>]
module SaddlePath =
    [<Literal>]
    let private Solver: string = "saddle path"

    /// The budget of boundary-value problems in `fromRest`.
    [<Literal>]
    let private MostStages: int = 60

    /// At a rest point of a system that does not depend on time.
    let stableSubspace (jacobian: Rate) (rest: float[]) : Solved<StableSubspace> =
        let n = rest.Length
        let entries = Array.zeroCreate (n * n)
        jacobian.Invoke(0.0, rest, entries)
        if not (Array.forall Double.IsFinite entries) then
            Solved.giveUp Solver "the Jacobian has no value at the steady state"
        else
            // The eigenvectors of the transpose are the left ones.
            match Spectra.eigenpairs (Array.transpose (Array.chunkBySize n entries)) with
            | Some(values, vectors) ->
                let stable, unstable = [ 0 .. n - 1 ] |> List.partition (fun i -> values[i].Real < 0.0)
                let rates = [ for i in stable -> -values[i].Real ]
                if stable.IsEmpty then
                    Solved.giveUp Solver "the steady state has no stable root"
                else
                    let rows =
                        if unstable.IsEmpty then
                            []
                        else
                            let left = CreateMatrix.DenseOfColumnVectors [ for i in unstable -> vectors.Column i ]
                            List.ofArray (left.QR().Q.ToColumnArrays())
                    Ok { EndRows = rows; SlowestRate = List.min rates; FastestRate = List.max rates }
            | None -> Solved.giveUp Solver "the eigenvalues at the steady state did not converge"

    let private boundary (problem: SaddleProblem) : BoundaryProblem = {
        Rate = problem.Rate
        Jacobian = problem.Jacobian
        AtStart = [ for index, value in problem.Given -> EndCondition.fix index value ]
        AtEnd = List.map (EndCondition.through problem.Target) problem.EndRows
        StepCap = problem.StepCap
    }

    let private arrived (problem: SaddleProblem) (path: Trajectory) : Solved<Trajectory> =
        let gap =
            Array.map2 (fun (y: float) (target: float) -> abs (y - target)) path.Final problem.Target
            |> Array.max
        if gap <= problem.Arrival then
            Ok path
        else
            Solved.giveUp Solver $"at t = %g{path.End} the path is still %.2g{gap} from the steady state"

    /// An earlier path as the guess for a nearby problem. Beyond its horizon it stays where it ended.
    let along (path: Trajectory) (t: float) : float[] = path.At(Math.Clamp(t, path.Start, path.End))

    /// The path on this mesh, from a guess at the state for each time.
    let solve (problem: SaddleProblem) (mesh: float[]) (guess: float -> float[]) : Solved<Trajectory> =
        Collocation.solve (boundary problem) mesh guess |> Result.bind (arrived problem)

    /// Needs no guess: starts from the path that rests at the target, and moves its start to the given states in
    /// stages, shorter after a failure and longer after a success.
    let fromRest (problem: SaddleProblem) (mesh: float[]) : Solved<Trajectory> =
        let startingAt (share: float) : BoundaryProblem =
            let moved (index: int, value: float) : int * float =
                index, value + (1.0 - share) * (problem.Target[index] - value)
            boundary { problem with Given = List.map moved problem.Given }
        let rec advance (left: int) (reached: float) (stride: float) (guess: float -> float[]) : Solved<Trajectory> =
            let share = min 1.0 (reached + stride)
            match Collocation.solve (startingAt share) mesh guess with
            | Ok path when share = 1.0 -> arrived problem path
            | Ok path when left > 0 -> advance (left - 1) share (1.5 * stride) (along path)
            | Error _ when left > 0 && stride > 1e-3 -> advance (left - 1) reached ((share - reached) / 3.0) guess
            | Error failure when reached = 0.0 -> Error failure
            | _ ->
                Solved.giveUp Solver $"the path could be followed only %.0f{100.0 * reached}%% of the way to its start"
        advance MostStages 0.0 1.0 (fun _ -> problem.Target)

    /// Adds nodes until no cell's defect exceeds the tolerance, as at the kinks of a bounded control.
    let refine (tolerance: float) (problem: SaddleProblem) (path: Trajectory) : Solved<Trajectory> =
        Collocation.refine tolerance (boundary problem) path |> Result.bind (arrived problem)

    /// The path beside that of the halved mesh. Their difference does not show the error of the finite horizon.
    let withError (problem: SaddleProblem) (path: Trajectory) : Solved<Refined<Trajectory>> =
        Collocation.withError (boundary problem) path |> Result.bind (Refined.bind (arrived problem))
