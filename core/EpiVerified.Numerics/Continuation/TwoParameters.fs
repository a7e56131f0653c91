/// Curves of folds and of Hopf points in two parameters, and the points of codimension two on them
/// (Kuznetsov, Elements of Applied Bifurcation Theory, section 10.3).
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Continuation.TwoParameters

open EpiVerified.Numerics

/// Two vectors of the state space that complete a curve's equations, renewed at every step.
type Borders = { First: float[]; Second: float[] }

let private findings
    (tests: Node<Borders> -> Estimate[])
    (classify: Zero<Borders> -> Tracing.Finding option)
    (piece: Segment<Borders>)
    : Tracing.Finding list option =
    Arclength.zeros piece tests 6 (0.0, tests piece.From) (piece.Length, tests piece.To)
    |> List.choose classify
    |> Some

let private finding (frame: Frame) (kind: PointKind) (zero: Zero<Borders>) : Tracing.Finding = {
    Distance = zero.Distance
    Point = zero.Node.Point
    Special = Tracing.point kind frame zero.Node.Point
    Ends = None
}

/// Starts along the second parameter, or along the first where the curve runs that way.
let private start (curve: Curve<Borders>) (size: int) (chart: Borders) (guess: float[]) : Node<Borders> option =
    [ size + 1; size ]
    |> List.tryPick (fun index ->
        Arclength.correct curve chart (curve.Weights chart guess) (Dense.axis guess.Length index) guess)

/// With J bordered by a column b and a row c, J v + b g = 0 and c.v = 1 define a g that vanishes just where J is
/// singular. Gives v, its counterpart w on the left, and g.
let private nullVectors (borders: Borders) (jacobian: float[][]) : (float[] * float[] * float) option =
    let n = jacobian.Length
    let matrix =
        Array.append (jacobian |> Array.mapi (fun i row -> Array.append row[.. n - 1] [| borders.First[i] |])) [|
            Array.append borders.Second [| 0.0 |]
        |]
    let last = Dense.axis (n + 1) n
    Option.map2
        (fun (v: float[]) (w: float[]) -> v[.. n - 1], w[.. n - 1], v[n])
        (Dense.solve matrix last)
        (Dense.solve (Array.transpose matrix) last)

/// The folds through a fold: f = 0 and g = 0. A second zero eigenvalue makes w.v vanish, and a cusp w.B(v, v).
/// With `areFlips`, the same for J + 2, whose special points are not sought.
let folds (frame: Frame) (areFlips: bool) (u: float[]) : Tracing.Traced<Borders> option =
    let field = frame.Field
    let shifted (jacobian: float[][]) =
        if areFlips then
            jacobian |> Array.mapi (fun i row -> Dense.add row 2.0 (Dense.axis row.Length i))
        else
            jacobian
    let nullVectors (borders: Borders) = shifted >> nullVectors borders
    let vectorsAt (node: Node<Borders>) = nullVectors node.Chart (snd (field.Linearise node.Point))
    let curve = {
        Linearise =
            fun borders u row ->
                let rates, jacobian = field.Linearise u
                nullVectors borders jacobian
                |> Option.bind (fun (v, w, g) ->
                    let slope = Dense.scale -1.0 (Dense.combine w (field.Second u v))
                    Arclength.bordered (Array.append rates [| g |]) (Array.append jacobian [| slope |]) row)
        Weights = fun _ -> frame.Weights
        Recentre =
            fun node ->
                match vectorsAt node with
                | Some(v, w, _) -> Ok { node with Chart = { First = Dense.normalise w; Second = Dense.normalise v } }
                | None -> Error "the Jacobian has lost rank twice"
        LongestStep = fun _ -> Tracing.LongestStep
        Tolerance = 1e-10
    }
    let tests (node: Node<Borders>) =
        match vectorsAt node with
        | _ when areFlips -> [||]
        | Some(v, w, _) ->
            let curvature = field.Second node.Point v
            let size = Dense.largest (Array.map Dense.largest curvature)
            [|
                Estimate.within 1e-11 (Dense.dot w v)
                Estimate.within (1e-11 * size) (Dense.dot w (Dense.apply curvature v))
            |]
        | None -> Array.create 2 (Estimate.exact nan)
    let classify (zero: Zero<Borders>) =
        Some(finding frame (if zero.Index = 0 then PointKind.BogdanovTakens else PointKind.Cusp) zero)
    Dense.singularVectors (shifted (Field.jacobian field u))
    |> Option.bind (fun (left, right) -> start curve field.Size { First = left[0]; Second = right[0] } u)
    |> Option.map (Tracing.trace frame curve (findings tests classify))

/// An orthonormal basis of the invariant plane through v. Its first vector is one that J turns far, since the
/// equations of a Hopf curve are singular at an eigenvector.
let private plane (jacobian: float[][]) (v: float[]) : Borders =
    let across (a: float[]) = Dense.apply jacobian a |> fun image -> Dense.add image -(Dense.dot image a) a
    let a = Dense.normalise v
    let b = Dense.normalise (across a)
    let first =
        [ 0.0; 0.8; 1.6; 2.4 ]
        |> List.map (fun t -> Dense.add (Dense.scale (cos t) a) (sin t) b)
        |> List.maxBy (across >> Dense.norm)
    { First = first; Second = Dense.normalise (across first) }

/// The Hopf points through a Hopf point: f = 0 and (J^2 + kappa) v = 0, with kappa = omega^2. These equations stay
/// regular at a Bogdanov-Takens point, where kappa turns negative and the curve goes on as neutral saddles.
/// A point holds the states, both parameters, kappa, then v.
///
/// A map's Neimark-Sacker points have (J^2 + kappa (1 + J)) v = 0, with kappa = 2 - 2 cos omega between 0 and 4.
let hopfs (frame: Frame) (u: float[]) (omega: float) : Tracing.Traced<Borders> option =
    let field = frame.Field
    let n = field.Size
    let kappaAt, vectorAt = n + 2, n + 3
    let linearise (borders: Borders) (point: float[]) (row: float[]) =
        let kappa, v = point[kappaAt], point[vectorAt..]
        let rates, wide = field.Linearise point
        let jacobian = Dense.square wide
        let image = Dense.apply jacobian v
        let ofMap = if frame.IsMap then 1.0 else 0.0
        let squared =
            Array.map2 (fun row own -> Dense.add row (ofMap * kappa) own) (Dense.multiply jacobian jacobian) jacobian
        let next = Dense.add v ofMap image
        let slopes =
            Array.map2
                (fun a b -> Dense.add a 1.0 b)
                (field.Second point (Dense.add image (ofMap * kappa) v))
                (Dense.multiply jacobian (field.Second point v))
        let matrix = [|
            for i in 0 .. n - 1 -> Array.append wide[i] (Array.zeroCreate (n + 1))
            for i in 0 .. n - 1 ->
                Array.concat [ slopes[i]; [| next[i] |]; Dense.add squared[i] kappa (Dense.axis n i) ]
            for border in [ borders.First; borders.Second ] -> Array.append (Array.zeroCreate vectorAt) border
        |]
        let normalisation = [| Dense.dot borders.First v - 1.0; Dense.dot borders.Second v |]
        Arclength.bordered
            (Array.concat [ rates; Dense.add (Dense.apply jacobian image) kappa next; normalisation ])
            matrix
            row
    let rebased (point: float[]) =
        let borders = plane (Field.jacobian field point) point[vectorAt..]
        borders, Array.append point[..kappaAt] borders.First
    let curve = {
        Linearise = linearise
        Weights = fun _ -> frame.Weights
        Recentre =
            fun node ->
                let borders, point = rebased node.Point
                match linearise borders point (Array.map2 (*) (frame.Weights point) node.Tangent) with
                | Some step -> Ok { node with Chart = borders; Point = point; Tangent = step.Tangent }
                | None -> Error "the critical eigenvalues are no longer simple"
        LongestStep = fun _ -> Tracing.LongestStep
        Tolerance = 1e-10
    }
    let lyapunov (point: float[]) =
        match
            (if point[kappaAt] > 0.0 then
                 Result.toOption (Lyapunov.normalForm field point (sqrt point[kappaAt]))
             else
                 None)
        with
        | Some form -> frame.Lyapunov(point, form)
        | None -> Estimate.within infinity nan
    let tests (node: Node<Borders>) = [|
        Estimate.within (1e-12 * omega * omega) node.Point[kappaAt]
        if frame.IsMap then Estimate.within 1e-12 (4.0 - node.Point[kappaAt]) else lyapunov node.Point
    |]
    let classify (zero: Zero<Borders>) =
        if zero.Index = 0 then
            Some { finding frame PointKind.BogdanovTakens zero with Ends = Some Ending.AtBogdanovTakens }
        elif frame.IsMap then
            Some { finding frame PointKind.Flip zero with Ends = Some Ending.AtFlip }
        else
            let bautin = finding frame PointKind.Bautin zero
            let frequency = Some(sqrt zero.Node.Point[kappaAt])
            Some {
                bautin with
                    Special = { bautin.Special with Omega = frequency; Lyapunov = Some(lyapunov zero.Node.Point) }
            }
    let inspect (piece: Segment<Borders>) =
        // The coefficient has no value past the curve's end, so close in on that, or a Bautin point could be missed.
        if piece.To.Point[kappaAt] < 0.0 && piece.Length > 1e-3 then None else findings tests classify piece
    (if frame.IsMap then Lyapunov.ofMap else Lyapunov.normalForm) field u omega
    |> Result.toOption
    |> Option.bind (fun form ->
        let v =
            [ form.Eigenvector |> Array.map _.Real; form.Eigenvector |> Array.map _.Imaginary ]
            |> List.maxBy Dense.norm
        rebased (Array.concat [ u; [| (if frame.IsMap then 2.0 - 2.0 * cos omega else omega * omega) |]; v ])
        ||> start curve n)
    |> Option.map (Tracing.trace frame curve inspect)
