/// Branches of steady states in one parameter, with their folds, branch points, Hopf points and neutral saddles, or
/// for a map its flips and Neimark-Sacker points.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Continuation.Branches

open System.Collections.Generic
open System.Numerics
open EpiVerified.Numerics

[<Literal>]
let private MostBranches: int = 100

/// Up to this many states each pair of eigenvalues has a test of its own for a neutral saddle.
[<Literal>]
let private MostPairedStates: int = 10

let private curve (frame: Frame) : Curve<unit> = {
    Linearise = fun () u row -> frame.Field.Linearise u ||> Arclength.bordered <| row
    Weights = fun () -> frame.Weights
    Recentre = Ok
    LongestStep = fun _ -> Tracing.LongestStep
    Tolerance = 1e-10
}

/// A modulus is near 1 where it matters, and carries the rounding of that.
let private noise (isMap: bool) (spectrum: Complex[]) : float =
    1e-12 * max (if isMap then 0.01 else 0.0) (Dense.largest (spectrum |> Array.map _.Magnitude))

let private unstable (isMap: bool) (spectrum: Complex[]) : int =
    spectrum |> Array.filter (fun z -> z.Real > noise isMap spectrum) |> Array.length

let private pairs (spectrum: Complex[]) : (Complex * Complex)[] = [|
    for i in 0 .. spectrum.Length - 1 do
        for j in 0 .. i - 1 -> spectrum[i], spectrum[j]
|]

/// The parameter's share of the tangent, each real part in order, then the real parts of sums of two eigenvalues.
/// Sorted values are continuous, and unlike a determinant they show two crossings at once.
let private tests (isMap: bool) (spectrum: Complex[]) (node: Node<unit>) : Estimate[] =
    let sums = pairs spectrum |> Array.map (fun (z, w) -> z.Real + w.Real)
    let sumTests =
        if isMap then
            Multipliers.flipTests spectrum
        elif spectrum.Length <= MostPairedStates then
            Array.sort sums
        else
            [|
                sums
                |> Array.fold (fun least sum -> System.Math.CopySign(min (abs least) (abs sum), least * sum)) 1e100
            |]
    Array.append (spectrum |> Array.map _.Real) sumTests
    |> Array.map (Estimate.within (noise isMap spectrum))
    |> Array.append [| Estimate.within 1e-10 (Array.last node.Tangent) |]

let private hopf (frame: Frame) (u: float[]) (omega: float) : SpecialPoint = {
    Tracing.point PointKind.Hopf frame u with
        Omega = Some omega
        Lyapunov =
            Lyapunov.normalForm frame.Field u omega
            |> Result.toOption
            |> Option.map (fun form -> frame.Lyapunov(u, form))
}

let private inspect
    (frame: Frame)
    (spectrumAt: float[] -> Complex[])
    (piece: Segment<unit>)
    : Tracing.Finding list option =
    let n = frame.Field.Size
    let measure (node: Node<unit>) = tests frame.IsMap (spectrumAt node.Point) node
    let finding (distance: float) (u: float[]) (special: SpecialPoint) : Tracing.Finding = {
        Distance = distance
        Point = u
        Special = special
        Ends = None
    }
    let classify (crossing: Tracing.Finding list) (zeros: Zero<unit> list) (zero: Zero<unit>) =
        let u, spectrum = zero.Node.Point, spectrumAt zero.Node.Point
        let plain (kind: PointKind) = Some(finding zero.Distance u (Tracing.point kind frame u))
        let isHere (distance: float) = abs (distance - zero.Distance) <= 0.02 * piece.Length
        let atCrossing = crossing |> List.exists (fun point -> isHere point.Distance)
        let smallestBeside =
            zero.Beside
            |> List.map (fun node -> spectrumAt node.Point |> Array.map _.Magnitude |> Array.min)
            |> List.max
        if zero.Index = 0 then
            // The side branch of a pitchfork turns at the branch point, which is no fold.
            if atCrossing then None else plain PointKind.Fold
        elif zero.Index <= n then
            let omega = abs spectrum[zero.Index - 1].Imaginary
            let beside =
                zero.Beside |> List.map (fun node -> (spectrumAt node.Point).[zero.Index - 1].Magnitude) |> List.max
            if omega > 1e-2 * beside then
                if frame.IsMap then None else Some(finding zero.Distance u (hopf frame u omega))
            elif not crossing.IsEmpty || zeros |> List.exists (fun other -> other.Index = 0) then
                None
            // In a symmetric system two real eigenvalues can cross together, which leaves the orientation as it was.
            else
                plain PointKind.BranchPoint
        else
            let isNeutral (z: Complex, w: Complex) =
                z.Imaginary = 0.0
                && w.Imaginary = 0.0
                && abs (z.Real + w.Real) < 1e-7 * abs z.Real
                && abs z.Real > 1e-2 * smallestBeside
            if not frame.IsMap && Array.exists isNeutral (pairs spectrum) then
                plain PointKind.NeutralSaddle
            else
                None
    let onCircle (zero: Zero<unit>) = [
        if frame.IsMap && zero.Index > 0 then
            let u = zero.Node.Point
            for angle in Multipliers.crossing (spectrumAt u) [ for node in zero.Beside -> spectrumAt node.Point ] do
                finding zero.Distance u (Multipliers.point frame u angle)
    ]
    let crossing =
        if piece.From.Orientation = piece.To.Orientation then
            Some []
        else
            BranchPoints.locate frame.Field piece
            |> Option.map (fun (s, u) -> [ finding s u (Tracing.point PointKind.BranchPoint frame u) ])
    crossing
    |> Option.map (fun crossing ->
        let zeros = Arclength.zeros piece measure 10 (0.0, measure piece.From) (piece.Length, measure piece.To)
        crossing @ List.choose (classify crossing zeros) zeros @ List.collect onCircle zeros)
    |> Option.filter (fun found ->
        // A change of stability with nothing to explain it deserves a closer look.
        not found.IsEmpty
        || piece.Length < 1e-4
        || unstable frame.IsMap (spectrumAt piece.From.Point) = unstable frame.IsMap (spectrumAt piece.To.Point))

let private settle (frame: Frame) (direction: float[]) (guess: float[]) : Node<unit> option =
    Arclength.correct (curve frame) () (frame.Weights guess) direction guess

/// Points of the branches through a branch point, a short way out along each.
let private offshoots (frame: Frame) (u: float[]) : Node<unit> list = [
    for direction in BranchPoints.directions frame.Field u do
        for side in [ 1e-3; -1e-3 ] do
            let weights = frame.Weights u
            let guess = Dense.add u (side / Arclength.length weights direction) direction
            match settle frame direction guess with
            | Some node when Arclength.distance weights node.Point guess < 1e-3 -> node
            | _ -> ()
]

/// Every branch through the seeds, and those that cross them; their findings; and whether the limit cut them short.
let explore (frame: Frame) (seeds: float[] list) : Branch list * Tracing.Finding list * bool =
    let n = frame.Field.Size
    let spectra = Dictionary<float[], Complex[]>(HashIdentity.Reference)
    let spectrumAt (u: float[]) =
        if not (spectra.ContainsKey u) then
            let found = defaultArg (Spectra.eigenvalues (Field.jacobian frame.Field u)) (Array.create n Complex.NaN)
            spectra[u] <- if frame.IsMap then Multipliers.ofEigenvalues found else found
        spectra[u]
    let pending = Queue<Node<unit>>(seeds |> List.choose (settle frame (Dense.axis (n + 1) n)))
    let traced = List<Tracing.Traced<unit>>()
    while pending.Count > 0 && traced.Count < MostBranches do
        let seed = pending.Dequeue()
        if
            Tracing.isInside frame seed.Point
            && not (traced.Exists(fun branch -> Tracing.covers branch seed.Point))
        then
            let branch = Tracing.trace frame (curve frame) (inspect frame spectrumAt) seed
            traced.Add branch
            for finding in branch.Findings do
                if finding.Special.Kind.IsBranchPoint then
                    List.iter pending.Enqueue (offshoots frame finding.Point)
    let critical =
        HashSet<float[]>(
            traced
            |> Seq.collect _.Findings
            |> Seq.filter (fun finding -> not finding.Special.Kind.IsNeutralSaddle)
            |> Seq.map _.Point,
            HashIdentity.Structural
        )
    let sample (u: float[]) : BranchSample =
        let parts = spectrumAt u |> Array.map _.Real
        // At a bifurcation the smallest real part is zero, whatever rounding made of it.
        let zero =
            max
                (noise frame.IsMap (spectrumAt u))
                (if critical.Contains u then Array.min (Array.map abs parts) else 0.0)
        {
            At = frame.Locate u
            Unstable = parts |> Array.filter (fun part -> part > zero) |> Array.length
            IsStable = parts |> Array.forall (fun part -> part < -zero)
        }
    [ for branch in traced -> { Samples = List.map sample branch.Path; Ends = branch.Ends } ],
    [
        for branch in traced do
            yield! branch.Findings
    ],
    pending.Count > 0
