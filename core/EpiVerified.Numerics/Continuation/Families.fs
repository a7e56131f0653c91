/// The whole family of periodic orbits born at a Hopf point, with its folds, period doublings and torus bifurcations.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Continuation.Families

open System.Collections.Generic
open System.Numerics
open EpiVerified.Numerics

/// A real number with the sign of the product of factors that are real or come in conjugate pairs. It cannot overflow.
let private product (factors: seq<Complex>) : float =
    (factors |> Seq.fold (fun (all: Complex) z -> all * (z / (1.0 + z.Magnitude))) Complex.One).Real

/// The parameter's share of the tangent, then tests for a multiplier of -1, for two whose product is 1, and for one of 1.
let private tests (multipliers: Complex[]) (node: Node<float[]>) : Estimate[] =
    let bounded =
        multipliers |> Array.map (fun z -> if z.Magnitude > 1e100 then z / z.Magnitude * 1e100 else z)
    let pairs =
        seq {
            for i in 0 .. bounded.Length - 1 do
                for j in 0 .. i - 1 -> bounded[i] * bounded[j] - 1.0
        }
    [|
        Estimate.within 1e-8 (Array.last node.Tangent)
        Estimate.exact (product (bounded |> Seq.map (fun z -> z + 1.0)))
        Estimate.within 1e-9 (product pairs)
        Estimate.within 1e-7 (product (bounded |> Seq.map (fun z -> z - 1.0)))
    |]

/// A test's zero counts only if the multipliers bear it out. Where a family is all but vertical, as in a canard
/// explosion, the error of the mesh hides its turns and invents others, and only a multiplier of 1 shows a fold.
let private classify (multipliersAt: Node<float[]> -> Complex[]) (zero: Zero<float[]>) : PointKind option =
    let side (node: Node<float[]>) = product (multipliersAt node |> Seq.map (fun z -> z - 1.0))
    let has (isCritical: Complex -> bool) = Array.exists isCritical (multipliersAt zero.Node)
    match zero.Index with
    | 0 when side zero.Beside[0] * side zero.Beside[1] < 0.0 -> Some PointKind.CycleFold
    | 1 when has (fun z -> (z + 1.0).Magnitude < 0.1) -> Some PointKind.PeriodDoubling
    | 2 when has (fun z -> z.Imaginary > 1e-6 && abs (z.Magnitude - 1.0) < 1e-3) -> Some PointKind.Torus
    | 3 ->
        let slopes = zero.Beside |> List.map (fun node -> Array.last node.Tangent)
        let goesOn = List.min slopes > 1e-6 || List.max slopes < -1e-6
        Some(if goesOn then PointKind.CycleBranchPoint else PointKind.CycleFold)
    | _ -> None

/// The states' ranges were chosen for steady states, so orbits may reach a whole width beyond either end.
let trace (frame: Frame) (hopf: Tracing.Finding) : CycleFamily * SpecialPoint list =
    let n = frame.Field.Size
    let problem = { Field = frame.Field; Span = fun p -> frame.Span(n, p) }
    let orbitAt (node: Node<float[]>) = Cycles.orbitOf problem node.Chart node.Point
    let pointOf (node: Node<float[]>) = Array.append node.Point[.. n - 1] [| Array.last node.Point |]
    let known = Dictionary<float[], Complex[]>(HashIdentity.Reference)
    let multipliersAt (node: Node<float[]>) =
        if not (known.ContainsKey node.Point) then
            known[node.Point] <-
                Floquet.multipliers frame.Field (orbitAt node)
                |> Result.defaultValue (Array.create (n - 1) Complex.NaN)
        known[node.Point]
    let measure (node: Node<float[]>) = tests (multipliersAt node) node
    let cycles, points = List<CycleSample>(), List<SpecialPoint>()
    let record (node: Node<float[]>) =
        let orbit = orbitAt node
        let minima, maxima =
            Orbit.extremes orbit (fun x -> frame.Quantities(Array.append x [| orbit.Parameter |]))
            |> Array.unzip
        cycles.Add {
            Parameters = frame.Locate(pointOf node).Parameters
            Period = orbit.Period
            Minima = minima
            Maxima = maxima
            Multipliers = multipliersAt node
            IsStable = multipliersAt node |> Array.forall (fun z -> z.Magnitude < 1.0 - 1e-9)
        }
    let previous = ref None
    let stop (ending: Ending) (node: Node<float[]>) = Onward.Stop { Ending = ending; At = frame.Locate(pointOf node) }
    let visit (piece: Segment<float[]>) =
        let margin (k: int) (node: Node<float[]>) = frame.Margins(pointOf node)[k]
        let zeros =
            match previous.Value with
            | Some before -> Arclength.zeros piece measure 0 (0.0, before) (piece.Length, measure piece.To)
            | None -> []
        let exit =
            [ 0; 1 ]
            |> List.tryFind (fun k -> margin k piece.To < -Tracing.Edge)
            |> Option.map (fun k ->
                Arclength.locate
                    piece
                    (0.0, max 0.0 (margin k piece.From))
                    (piece.Length, margin k piece.To)
                    (margin k))
        match exit with
        | Some None -> Onward.Shorten
        | _ ->
            let reach, last = defaultArg (Option.flatten exit) (piece.Length, piece.To)
            let found = [
                for zero in zeros |> List.filter (fun zero -> zero.Distance <= reach) do
                    for kind in Option.toList (classify multipliersAt zero) -> kind, zero.Node
            ]
            // Both tests for a fold may have fired.
            for kind, node in List.distinctBy fst found do
                record node
                points.Add { Tracing.point kind frame (pointOf node) with Period = Some (orbitAt node).Period }
            if reach > 0.0 then
                record last
            previous.Value <- Some(measure piece.To)
            known.Clear()
            let least, greatest = Orbit.bounds (orbitAt last)
            let strays (corner: float[]) =
                // The two margins of a range add up to its width.
                let margins = frame.Margins(Array.append corner [| Array.last last.Point |])
                [ 2 .. margins.Length - 1 ] |> List.tryFind (fun k -> margins[k] < -(margins[k] + margins[k ^^^ 1]))
            match exit, Cycles.naturalEnd problem piece, List.tryPick strays [ least; greatest ] with
            | Some _, _, _ -> stop (Ending.LeftRange(frame.MarginName 0)) last
            | _, Some ending, _ -> stop ending last
            | _, _, Some k -> stop (Ending.LeftRange(frame.MarginName k)) last
            | _ -> Onward.Continue
    let ending =
        match Lyapunov.normalForm frame.Field hopf.Point hopf.Special.Omega.Value with
        | Error failure -> { Ending = Ending.Stalled failure.Reason; At = hopf.Special.At }
        | Ok form ->
            match Cycles.follow problem (Cycles.birth hopf.Point form) visit with
            | Ok ending -> ending
            | Error(node, reason) -> { Ending = Ending.Stalled reason; At = frame.Locate(pointOf node) }
    { Origin = hopf.Special; Cycles = List.ofSeq cycles; End = ending }, List.ofSeq points
