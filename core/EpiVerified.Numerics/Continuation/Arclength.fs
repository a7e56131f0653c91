namespace EpiVerified.Numerics.Continuation

open EpiVerified.Numerics

/// For F(u) = 0 with one equation fewer than unknowns, and a given row r: F' d = F with r.d = 0, and F' t = 0 with
/// r.t = 1. `Orientation` has the sign of the determinant of F' bordered by r.
type internal NewtonStep = { Correction: float[]; Tangent: float[]; Orientation: float }

/// A point of a curve. The chart is whatever else the equations need there, such as a mesh.
type internal Node<'Chart> = { Chart: 'Chart; Point: float[]; Tangent: float[]; Orientation: float }

type internal Curve<'Chart> = {
    /// At a point, with a row.
    Linearise: 'Chart -> float[] -> float[] -> NewtonStep option
    /// The squared length of a change is the sum of its squares times these.
    Weights: 'Chart -> float[] -> float[]
    /// The same node in the chart that suits the next step, or why there is none.
    Recentre: Node<'Chart> -> Result<Node<'Chart>, string>
    LongestStep: Node<'Chart> -> float
    /// Newton's method stops after a correction this short.
    Tolerance: float
}

/// One step. `At` gives the point of the curve at a distance from `From`, measured along the tangent there.
type internal Segment<'Chart> = {
    From: Node<'Chart>
    To: Node<'Chart>
    Length: float
    Weights: float[]
    At: float -> Node<'Chart> option
}

[<RequireQualifiedAccess>]
type internal Onward<'End> =
    | Continue
    /// The step may have jumped to another curve, or over something.
    | Shorten
    | Stop of 'End

/// A zero of test function `Index`, with the nodes just before and after it.
type internal Zero<'Chart> = { Index: int; Distance: float; Node: Node<'Chart>; Beside: Node<'Chart> list }

/// Keller's pseudo-arclength continuation (Kuznetsov, Elements of Applied Bifurcation Theory, section 10.2).
[<RequireQualifiedAccess>]
module internal Arclength =
    [<Literal>]
    let private ShortestStep: float = 1e-9

    /// The cosines of the largest turn in one step, and of a turn so slight that the next step may be longer.
    [<Literal>]
    let private SharpestTurn: float = 0.97

    [<Literal>]
    let private SlightTurn: float = 0.993

    let inner (weights: float[]) (x: float[]) (y: float[]) : float =
        let mutable sum = 0.0
        for i in 0 .. weights.Length - 1 do
            sum <- sum + weights[i] * x[i] * y[i]
        sum

    let length (weights: float[]) (x: float[]) : float = sqrt (inner weights x x)
    let distance (weights: float[]) (x: float[]) (y: float[]) : float = length weights (Dense.add x -1.0 y)
    let private unit (weights: float[]) (x: float[]) : float[] = Dense.scale (1.0 / length weights x) x

    /// The Newton step of a system small enough to be solved whole.
    let bordered (residual: float[]) (jacobian: float[][]) (row: float[]) : NewtonStep option =
        let sides = [| Array.append residual [| 0.0 |]; Dense.axis row.Length residual.Length |]
        Dense.solveWithDeterminant (Array.append jacobian [| row |]) sides
        |> Option.map (fun (solutions, determinant) -> {
            Correction = solutions[0]
            Tangent = solutions[1]
            Orientation = float (sign determinant)
        })

    /// The point of the curve on the plane through `guess` that is normal to `direction`.
    let correct
        (curve: Curve<'Chart>)
        (chart: 'Chart)
        (weights: float[])
        (direction: float[])
        (guess: float[])
        : Node<'Chart> option =
        let row = Array.map2 (*) weights direction
        let rec iterate (point: float[]) (previous: float) (left: int) =
            curve.Linearise chart point row
            |> Option.bind (fun step ->
                let size = length weights step.Correction
                let next = Dense.add point -1.0 step.Correction
                let stagnant = size > 0.7 * previous
                // Near a singular point rounding keeps the corrections from shrinking to the tolerance.
                if size <= curve.Tolerance || (stagnant && size <= 1e2 * curve.Tolerance) then
                    Some {
                        Chart = chart
                        Point = next
                        Tangent = unit weights step.Tangent
                        Orientation = step.Orientation
                    }
                elif stagnant || left = 0 then
                    None
                else
                    iterate next size (left - 1))
        iterate guess infinity 10

    let private segment
        (curve: Curve<'Chart>)
        (weights: float[])
        (from: Node<'Chart>)
        (step: float)
        : Segment<'Chart> option =
        let predicted = Dense.add from.Point step from.Tangent
        correct curve from.Chart weights from.Tangent predicted
        |> Option.filter (fun next ->
            inner weights from.Tangent next.Tangent >= SharpestTurn
            && distance weights next.Point predicted <= 0.2 * step + 1e2 * curve.Tolerance)
        |> Option.map (fun next ->
            // Hermite's cubic: so close to the curve that Newton's method keeps to it even beside a crossing one.
            let bend = Dense.add next.Point -1.0 predicted
            let turn =
                Dense.add (Dense.scale (1.0 / inner weights from.Tangent next.Tangent) next.Tangent) -1.0 from.Tangent
            let at (s: float) =
                let t = s / step
                let line = Dense.add from.Point s from.Tangent
                let guess = Dense.add (Dense.add line (t * t * (3.0 - 2.0 * t)) bend) (step * t * t * (t - 1.0)) turn
                if s = 0.0 then Some from else correct curve from.Chart weights from.Tangent guess
            { From = from; To = next; Length = step; Weights = weights; At = at })

    /// Steps along the curve until `visit` stops. Otherwise gives the last node reached, and why it is the last.
    let follow
        (curve: Curve<'Chart>)
        (mostSteps: int)
        (firstStep: float)
        (start: Node<'Chart>)
        (visit: Segment<'Chart> -> Onward<'End>)
        : Result<'End, Node<'Chart> * string> =
        let mutable node = start
        let mutable step = firstStep
        let mutable taken = 0
        let mutable outcome = None
        while outcome.IsNone do
            let weights = curve.Weights node.Chart node.Point
            node <- { node with Tangent = unit weights node.Tangent }
            step <- min step (curve.LongestStep node)
            if taken >= mostSteps then
                outcome <- Some(Error(node, $"the limit of {mostSteps} steps was reached"))
            elif not (step >= ShortestStep) then
                outcome <-
                    Some(Error(node, "Newton's method fails however short the step, as at a kink or a singularity"))
            else
                match segment curve weights node step |> Option.map (fun piece -> piece, visit piece) with
                | None
                | Some(_, Onward.Shorten) -> step <- 0.4 * step
                | Some(_, Onward.Stop ending) -> outcome <- Some(Ok ending)
                | Some(piece, Onward.Continue) ->
                    taken <- taken + 1
                    if inner weights node.Tangent piece.To.Tangent >= SlightTurn then
                        step <- 1.7 * step
                    match curve.Recentre piece.To with
                    | Ok next -> node <- next
                    | Error reason -> outcome <- Some(Error(piece.To, reason))
        outcome.Value

    /// Where a function of the node, with these values at two distances, is zero.
    let locate
        (piece: Segment<'Chart>)
        (low: float * float)
        (high: float * float)
        (f: Node<'Chart> -> float)
        : (float * Node<'Chart>) option =
        let value (s: float) = piece.At s |> Option.map f |> Option.defaultValue nan
        Roots.between (1e-12 * piece.Length) low high value
        |> Result.toOption
        |> Option.bind (fun root -> piece.At root.Value |> Option.map (fun node -> root.Value, node))

    /// The distance at which the step passes through a point, if it does.
    let passes (piece: Segment<'Chart>) (point: float[]) : float option =
        let s = inner piece.Weights piece.From.Tangent (Dense.add point -1.0 piece.From.Point)
        let isNear (limit: float) (other: float[]) = distance piece.Weights point other <= limit
        let onCurve () = piece.At s |> Option.exists (fun node -> isNear 1e-7 node.Point)
        if s >= -1e-7 && s <= piece.Length + 1e-7 && isNear (1.2 * piece.Length) piece.From.Point && onCurve () then
            Some s
        else
            None

    /// The zeros at which test functions change sign by more than their errors, between two distances. With `depth`
    /// above zero, a test that dips towards zero is looked at more closely, since two zeros in one step cancel.
    let rec zeros
        (piece: Segment<'Chart>)
        (tests: Node<'Chart> -> Estimate[])
        (depth: int)
        (low: float, atLow: Estimate[])
        (high: float, atHigh: Estimate[])
        : Zero<'Chart> list =
        let clear (x: Estimate) = abs x.Value > x.Error
        let crossing (index: int) =
            let test (node: Node<'Chart>) = (tests node)[index]
            let a, b = atLow[index], atHigh[index]
            if (a.Value < 0.0) = (b.Value < 0.0) || not (clear a || clear b) then
                None
            else
                locate piece (low, a.Value) (high, b.Value) (fun node -> (test node).Value)
                |> Option.bind (fun (s, node) ->
                    let beside = [ -0.02; 0.02 ] |> List.choose (fun share -> piece.At(s + share * (high - low)))
                    match List.map test beside with
                    // A pole or a jump also changes the sign, and so does rounding where the test stays at zero.
                    | [ before; after ] when
                        clear before
                        && clear after
                        && (before.Value < 0.0) <> (after.Value < 0.0)
                        && abs (test node).Value <= 0.01 * abs (after.Value - before.Value) + (test node).Error
                        ->
                        Some { Index = index; Distance = s; Node = node; Beside = beside }
                    | _ -> None)
        let dips (a: Estimate) (m: Estimate) (b: Estimate) =
            // The parabola through the three values, on -1..1.
            let slope, bend = 0.5 * (b.Value - a.Value), 0.5 * (a.Value + b.Value) - m.Value
            let least = m.Value - slope * slope / (4.0 * bend)
            clear a && clear b && abs slope < 2.4 * abs bend && least / m.Value < 0.5
            || (clear m && a.Value * b.Value > 0.0 && a.Value * m.Value < 0.0)
        let middle = 0.5 * (low + high)
        match (if depth > 0 then piece.At middle |> Option.map tests else None) with
        | Some atMiddle when Array.exists id (Array.map3 dips atLow atMiddle atHigh) ->
            zeros piece tests (depth - 1) (low, atLow) (middle, atMiddle)
            @ zeros piece tests (depth - 1) (middle, atMiddle) (high, atHigh)
        | _ -> List.choose crossing [ 0 .. atLow.Length - 1 ] |> List.sortBy _.Distance
