namespace EpiVerified.Numerics.Continuation

open System
open EpiVerified.Numerics

/// A reduced system with some parameters free, in units that make every coordinate of order one.
/// A point holds the remaining states, then the free parameters.
[<Sealed>]
type internal Frame
    (
        reduced: ReducedSystem,
        free: VariedParameter list,
        shown: VariedParameter list,
        valueOf: string -> float,
        sizes: float[],
        isMap: bool
    ) =
    let system = reduced.System
    let states = reduced.States |> List.map _.Name
    let freeNames = free |> List.map _.Name
    let quantities =
        reduced.Reduce([ for state in system.States -> Variable state.Name ] @ List.map snd system.Observed)
    let others = reduced.Parameters @ Graph.variables quantities |> List.except (states @ freeNames)
    let values = others |> List.map valueOf |> Array.ofList
    let report = Compile.kernel "(time)" (states @ freeNames) others quantities
    let count = quantities.Length
    let widths = [| for state in reduced.States -> state.Upper - state.Lower |]

    // Powers of two, so that the change of units is exact.
    let units =
        Array.append sizes [| for axis in free -> axis.To - axis.From |]
        |> Array.map (fun size -> Math.ScaleB(1.0, Math.ILogB size))

    let field =
        CompiledField(states, freeNames, others, reduced.States |> List.map _.Rate).Bind values
        |> Field.inUnits units

    let n = field.Size

    let ranges = [|
        for axis in free -> axis.Name, axis.From, axis.To
        for state in system.States -> state.Name, state.Lower, state.Upper
    |]

    let rangeUnits =
        let unitOf = Seq.zip (states @ freeNames) units |> Map.ofSeq
        ranges |> Array.map (fun (name, lower, upper) -> defaultArg (unitOf.TryFind name) (upper - lower))

    let restore (u: float[]) = Array.mapi (fun i unit -> unit * u[i]) units

    let evaluate (u: float[]) =
        let result = Array.zeroCreate count
        report.Invoke(0.0, restore u, values, result)
        result

    /// The rates of a map are its next values less the present ones.
    member _.IsMap: bool = isMap

    member _.Field: Field = field
    member _.Scale(point: float[]) : float[] = Array.map2 (/) point units
    member _.Quantities(u: float[]) : float[] = evaluate u

    member _.Locate(u: float[]) : Location =
        // What is left of an exact zero after Newton's method would only clutter a report.
        let u = u[.. units.Length - 1] |> Array.map (fun x -> if abs x < 1e-13 then 0.0 else x)
        let fixedOnes = [| for axis in List.skip free.Length shown -> valueOf axis.Name |]
        { Parameters = Array.append (restore u).[n..] fixedOnes; Quantities = evaluate u }

    /// The point at a location.
    member this.Place(location: Location) : float[] =
        let stateAt (name: string) =
            location.Quantities[system.States |> List.findIndex (fun state -> state.Name = name)]
        this.Scale(Array.append (states |> List.map stateAt |> Array.ofList) location.Parameters[.. free.Length - 1])

    /// The distance over which a coordinate may change much. Near zero, a positive parameter counts by its own size.
    member _.Span(index: int, x: float) : float =
        if index < n then
            min (widths[index] / units[index]) (max 1.0 (abs x))
        else
            let axis = free[index - n]
            let width = (axis.To - axis.From) / units[index]
            if axis.From >= 0.0 then min width (max (5.0 * abs x) (0.02 * width)) else width

    /// Coordinates beyond the frame's own carry no weight.
    member this.Weights(u: float[]) : float[] =
        u |> Array.mapi (fun i x -> if i < units.Length then this.Span(i, x) ** -2.0 else 0.0)

    /// How far inside each end of each range a point lies: the parameters' first, then the states'.
    member _.Margins(u: float[]) : float[] =
        let coordinates = Array.append (restore u).[n..] (evaluate u)
        Array.init (2 * ranges.Length) (fun k ->
            let _, lower, upper = ranges[k / 2]
            (if k % 2 = 0 then coordinates[k / 2] - lower else upper - coordinates[k / 2]) / rangeUnits[k / 2])

    member _.MarginName(index: int) : string =
        let name, _, _ = ranges[index / 2]
        name

    /// The first Lyapunov coefficient for a unit eigenvector in all the system's states.
    member _.Lyapunov(u: float[], form: HopfNormalForm) : Estimate =
        // The states are linear in the remaining ones, so a difference is exact.
        let origin = Array.mapi (fun i x -> if i < n then 0.0 else x) u
        let column (j: int) = Dense.add (evaluate (Array.updateAt j 1.0 origin)) -1.0 (evaluate origin)
        Lyapunov.inCoordinates (Array.init n column |> Array.transpose |> Array.take system.States.Length) form

/// What curves of every kind share: ranges, closed loops and two directions.
[<RequireQualifiedAccess>]
module internal Tracing =
    /// How far outside a range, in the frame's units, still counts as on its edge.
    [<Literal>]
    let Edge: float = 1e-9

    [<Literal>]
    let LongestStep: float = 0.03

    let isInside (frame: Frame) (u: float[]) : bool = Array.min (frame.Margins u) >= -Edge

    let point (kind: PointKind) (frame: Frame) (u: float[]) : SpecialPoint = {
        Kind = kind
        At = frame.Locate u
        Omega = None
        Lyapunov = None
        Period = None
    }

    /// Where a step leaves the ranges. `known` are special points on the step: a branch often leaves at one, and
    /// there Newton's method cannot find the edge.
    let private exit
        (frame: Frame)
        (piece: Segment<'Chart>)
        (known: (float * float[]) list)
        : (float * float[] * Ending) option =
        let before, after = frame.Margins piece.From.Point, frame.Margins piece.To.Point
        let crossing (k: int) =
            let margin (u: float[]) = frame.Margins(u)[k]
            let share = max 0.0 before[k] / (before[k] - after[k])
            known
            |> List.tryFind (fun (_, u) -> abs (margin u) <= Edge)
            |> Option.orElseWith (fun () ->
                Arclength.locate piece (0.0, max 0.0 before[k]) (piece.Length, after[k]) (fun node ->
                    margin node.Point)
                |> Option.map (fun (s, node) -> s, node.Point))
            |> Option.defaultValue (
                share * piece.Length,
                Dense.add piece.From.Point share (Dense.add piece.To.Point -1.0 piece.From.Point)
            )
            |> fun (s, u) -> s, u, Ending.LeftRange(frame.MarginName k)
        [ 0 .. after.Length - 1 ]
        |> List.filter (fun k -> after[k] < -Edge)
        |> List.map crossing
        |> List.sortBy (fun (s, _, _) -> s)
        |> List.tryHead

    /// Something found on a step, at a distance along it. A curve stops at a finding with an ending.
    type Finding = { Distance: float; Point: float[]; Special: SpecialPoint; Ends: Ending option }

    type Traced<'Chart> = {
        Path: float[] list
        Findings: Finding list
        Ends: CurveEnd list
        Steps: Segment<'Chart> list
    }

    let private oneWay
        (frame: Frame)
        (curve: Curve<'Chart>)
        (inspect: Segment<'Chart> -> Finding list option)
        (start: Node<'Chart>)
        : Traced<'Chart> =
        let path, findings, steps =
            ResizeArray<float[]>(), ResizeArray<Finding>(), ResizeArray<Segment<'Chart>>()
        let visit (piece: Segment<'Chart>) =
            match inspect piece with
            | None -> Onward.Shorten
            | Some found ->
                let stops = [
                    yield! exit frame piece [ for finding in found -> finding.Distance, finding.Point ] |> Option.toList
                    for finding in found do
                        if finding.Ends.IsSome then
                            yield finding.Distance, finding.Point, finding.Ends.Value
                    if steps.Count > 2 then
                        for s in Option.toList (Arclength.passes piece start.Point) -> s, start.Point, Ending.Closed
                ]
                let stop = stops |> List.sortBy (fun (s, _, _) -> s) |> List.tryHead
                let reach, last, _ = defaultArg stop (piece.Length, piece.To.Point, Ending.Closed)
                for finding in List.sortBy _.Distance found do
                    if finding.Distance <= reach + 1e-7 && isInside frame finding.Point then
                        findings.Add finding
                        if finding.Distance < reach then
                            path.Add finding.Point
                if reach > 0.0 then
                    path.Add last
                steps.Add piece
                match stop with
                | Some(_, u, ending) -> Onward.Stop { Ending = ending; At = frame.Locate u }
                | None -> Onward.Continue
        let ending =
            match Arclength.follow curve 5000 (0.1 * LongestStep) start visit with
            | Ok ending -> ending
            | Error(node, reason) ->
                // Rates often have no value beyond the edge, so that no step can cross it.
                let ahead = frame.Margins(Dense.add node.Point 1e-6 node.Tangent)
                let ending =
                    match Array.tryFindIndex (fun margin -> margin < -Edge) ahead with
                    | Some k -> Ending.LeftRange(frame.MarginName k)
                    | None -> Ending.Stalled reason
                { Ending = ending; At = frame.Locate node.Point }
        {
            Path = List.ofSeq path
            Findings = List.ofSeq findings
            Ends = [ ending ]
            Steps = List.ofSeq steps
        }

    /// Follows a curve both ways from a node. `inspect` gives what lies on a step, or None to have it shortened.
    let trace
        (frame: Frame)
        (curve: Curve<'Chart>)
        (inspect: Segment<'Chart> -> Finding list option)
        (start: Node<'Chart>)
        : Traced<'Chart> =
        let ahead = oneWay frame curve inspect start
        if ahead.Ends.Head.Ending.IsClosed then
            { ahead with Path = start.Point :: ahead.Path }
        else
            let turned = { start with Tangent = Dense.scale -1.0 start.Tangent; Orientation = -start.Orientation }
            let behind = oneWay frame curve inspect turned
            {
                Path = List.rev behind.Path @ start.Point :: ahead.Path
                Findings = List.rev behind.Findings @ ahead.Findings
                Ends = behind.Ends @ ahead.Ends
                Steps = behind.Steps @ ahead.Steps
            }

    /// Whether a point lies on a curve already followed.
    let covers (traced: Traced<'Chart>) (u: float[]) : bool =
        traced.Steps |> List.exists (fun piece -> (Arclength.passes piece u).IsSome)
