/// The whole family of periodic orbits born at a Hopf point, with its folds, period doublings and torus bifurcations.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Continuation.Families

open System.Collections.Generic
open System.Numerics
open EpiVerified.Numerics

/// The parameter's share of the tangent, then tests for a multiplier of -1 and for two whose product is 1.
let private tests (multipliers: Complex[]) (node: Node<float[]>) : Estimate[] =
    let product (factors: seq<Complex>) =
        (factors |> Seq.fold (fun (all: Complex) z -> all * z / (1.0 + z.Magnitude)) Complex.One).Real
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
        Estimate.exact (product pairs)
    |]

/// A test's zero counts only if the multipliers there bear it out.
let private classify (multipliers: Complex[]) (index: int) : PointKind option =
    let kind, isCritical =
        match index with
        | 0 -> PointKind.CycleFold, (fun (z: Complex) -> (z - 1.0).Magnitude < 0.05)
        | 1 -> PointKind.PeriodDoubling, (fun z -> (z + 1.0).Magnitude < 1e-3)
        | _ -> PointKind.Torus, (fun z -> z.Imaginary > 1e-6 && abs (z.Magnitude - 1.0) < 1e-3)
    if Array.exists isCritical multipliers then Some kind else None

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
            for zero in zeros |> List.filter (fun zero -> zero.Distance <= reach) do
                for kind in Option.toList (classify (multipliersAt zero.Node) zero.Index) do
                    record zero.Node
                    points.Add {
                        Tracing.point kind frame (pointOf zero.Node) with
                            Period = Some (orbitAt zero.Node).Period
                    }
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
