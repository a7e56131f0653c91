/// Points where two branches of steady states cross (Govaerts, Numerical Methods for Bifurcations of Dynamical
/// Equilibria). The equations of a branch are singular there, so a larger, regular system locates them.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Continuation.BranchPoints

open EpiVerified.Numerics

/// Moore's system: f + mu psi = 0, psi f' = 0 and psi.psi = 1. Gives the point, psi and mu, which is zero only if
/// branches truly cross.
let private moore (field: Field) (guess: float[]) : (float[] * float[] * float) option =
    let n = field.Size
    let rec iterate (u: float[]) (psi: float[]) (mu: float) (left: int) =
        let rates, jacobian = field.Linearise u
        let matrix = [|
            for i in 0 .. n - 1 -> Array.concat [ jacobian[i]; Dense.scale mu (Dense.axis n i); [| psi[i] |] ]
            for j in 0..n ->
                let curvature = Dense.combine psi (field.Second u (Dense.axis (n + 1) j))
                Array.concat [ curvature; jacobian |> Array.map (fun row -> row[j]); [| 0.0 |] ]
            yield Array.concat [ Array.zeroCreate (n + 1); psi; [| 0.0 |] ]
        |]
        let residual =
            Array.concat [ Dense.add rates mu psi; Dense.combine psi jacobian; [| 0.5 * (Dense.dot psi psi - 1.0) |] ]
        Dense.solve matrix residual
        |> Option.bind (fun step ->
            let next = Dense.add u -1.0 step, Dense.add psi -1.0 step[n + 1 ..], mu - Array.last step
            let u, psi, mu = next
            if Dense.largest step[..n] <= 1e-11 * (1.0 + Dense.largest u) && left < 12 then Some next
            elif left = 0 then None
            else iterate u psi mu (left - 1))
    Dense.singularVectors (snd (field.Linearise guess))
    |> Option.bind (fun (left, _) -> iterate guess left[0] 0.0 12)

/// The branch point on a step over which the orientation changes, and its distance. None if the step only jumped
/// between two branches that pass close by.
let locate (field: Field) (piece: Segment<unit>) : (float * float[]) option =
    let rec bisect (low: float) (high: float) (nearest: Node<unit>) (left: int) =
        let middle = 0.5 * (low + high)
        match (if left > 0 then piece.At middle else None) with
        | Some node when node.Orientation = piece.From.Orientation -> bisect middle high node (left - 1)
        | Some node -> bisect low middle node (left - 1)
        | None -> nearest.Point
    let along (u: float[]) =
        Arclength.inner piece.Weights piece.From.Tangent (Dense.add u -1.0 piece.From.Point)
    let guess = bisect 0.0 piece.Length piece.To 8
    match moore field guess with
    | Some(u, psi, mu) when Arclength.distance piece.Weights u guess <= piece.Length ->
        let curvature = [|
            for j in 0 .. field.Size -> Dense.largest (Dense.combine psi (field.Second u (Dense.axis u.Length j)))
        |]
        if abs mu <= 1e-13 * Array.max curvature * (1.0 + Dense.dot u u) then Some(along u, u) else None
    | _ ->
        // More than two branches meet, or two touch, and Moore's system is singular too.
        let u = bisect 0.0 piece.Length piece.To 45
        Some(along u, u)

/// The directions of the branches through a branch point, from the algebraic branching equation. Where that is
/// degenerate, directions that span the null space.
let directions (field: Field) (u: float[]) : float[] list =
    match Dense.singularVectors (snd (field.Linearise u)) with
    | None -> []
    | Some(left, right) ->
        let form (v: float[]) (w: float[]) = Dense.dot (Dense.combine left[0] (field.Second u v)) w
        let a, b, c = form right[0] right[0], form right[0] right[1], form right[1] right[1]
        // At an angle t the form is (a + c)/2 + radius cos(2t - phase).
        let radius, phase = sqrt (0.25 * (a - c) ** 2.0 + b * b), atan2 b (0.5 * (a - c))
        let opening = acos (-0.5 * (a + c) / radius)
        let angles =
            if opening > 0.0 then
                [ 0.5 * (phase + opening); 0.5 * (phase - opening) ]
            else
                [ 0.0; 0.8; 1.6; 2.4 ]
        [ for angle in angles -> Dense.add (Dense.scale (cos angle) right[0]) (sin angle) right[1] ]
