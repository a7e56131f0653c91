/// The bifurcation diagram of a system, from its equations and ranges alone.
[<RequireQualifiedAccess>]
module EpiVerified.Numerics.Continuation.Bifurcations

open EpiVerified.Numerics

/// The values of the parameter at which all steady states are sought. The inner ones avoid round numbers, where
/// bifurcations tend to lie, and crowd towards zero in a positive range that spans orders of magnitude.
let private stations (size: int) (axis: VariedParameter) (current: float) : float list =
    let count =
        if size <= 4 then 24
        elif size <= 12 then 8
        else 2
    let width = axis.To - axis.From
    [
        for k in 0 .. count - 1 -> axis.From + width * (float k + 0.381966) / float count
        if size <= 12 && axis.From >= 0.0 && axis.From < 0.01 * width then
            for share in [ 7.3e-3; 2.3e-3; 3.7e-4 ] -> axis.From + width * share
        yield! [ current; axis.From; axis.To ] |> List.filter (fun p -> axis.From <= p && p <= axis.To)
    ]

/// Up to this many states the Jacobian's determinant is short enough for an interval search.
[<Literal>]
let private MostFoldSearched: int = 3

/// A closed branch can fall between two stations, but it has two folds. Those are the steady states of a system in which
/// the parameter is a state too, with the determinant as its rate. Gives a station between any two folds that have none.
let private betweenFolds
    (reduced: ReducedSystem)
    (valueOf: string -> float)
    (axis: VariedParameter)
    (known: float list)
    : float list =
    let folds () =
        let moving = {
            Name = axis.Name
            Rate = Derivative.determinant reduced.Jacobian
            Lower = axis.From
            Upper = axis.To
            Initial = None
        }
        SteadyStates.find (SteadyStates.prepare { States = reduced.States @ [ moving ]; Observed = [] }) valueOf
    [
        if reduced.States.Length <= MostFoldSearched then
            for search in Result.toList (folds ()) do
                let places = search.Found |> List.filter _.IsSimple |> List.map (fun fold -> Array.last fold.Reduced)
                for low, high in List.pairwise (List.sort places) do
                    if
                        high - low > 1e-9 * (axis.To - axis.From)
                        && not (known |> List.exists (fun p -> low < p && p < high))
                    then
                        0.5 * (low + high)
    ]

/// The size of each state among the steady states found, or its range if it is zero in all of them.
let private sizes (reduced: ReducedSystem) (found: SteadyState list) : float[] =
    Array.ofList reduced.States
    |> Array.mapi (fun i state ->
        let width = state.Upper - state.Lower
        match found |> List.fold (fun most steady -> max most (abs steady.Reduced[i])) 0.0 with
        | 0.0 -> width
        | size -> min width (max size (1e-6 * width)))

let private caveats (axis: VariedParameter) (searches: (float * SteadyStateSearch) list) : string list =
    let where (test: SteadyStateSearch -> bool) = searches |> List.filter (snd >> test) |> List.map fst
    [
        match where _.Coverage.IsContinuum with
        | p :: _ -> $"At {axis.Name} = {Notation.brief p} steady states form a continuum, which is not followed."
        | [] -> ()
        if not (where _.Coverage.IsSampled).IsEmpty then
            "The search for steady states could not cover the whole of their ranges, so a branch may be missing."
        // One or two singular points are bifurcations that a station happened to hit.
        match where (fun search -> search.Found |> List.exists (fun steady -> not steady.IsSimple)) with
        | p :: _ :: _ :: _ ->
            $"At {axis.Name} = {Notation.brief p} and elsewhere the Jacobian of a steady state is singular or has no value, so its branch is not followed."
        | _ -> ()
    ]

let private distinct (frame: Frame) (findings: Tracing.Finding list) : Tracing.Finding list =
    let isSame (a: Tracing.Finding) (b: Tracing.Finding) =
        let count = min a.Point.Length b.Point.Length
        let gap =
            Arclength.distance (frame.Weights a.Point[.. count - 1]) a.Point[.. count - 1] b.Point[.. count - 1]
        a.Special.Kind = b.Special.Kind
        && gap < (if a.Special.Kind.IsBranchPoint then 1e-4 else 1e-7)
        && abs (defaultArg a.Special.Omega 0.0 - defaultArg b.Special.Omega 0.0)
           <= 1e-5 * defaultArg a.Special.Omega 0.0
    findings
    |> List.fold (fun kept finding -> if List.exists (isSame finding) kept then kept else finding :: kept) []
    |> List.sortBy (fun finding ->
        Array.map float32 finding.Special.At.Parameters, Array.map float32 finding.Special.At.Quantities)

/// A family that joins two Hopf points is followed from the first only.
let private families (frame: Frame) (findings: Tracing.Finding list) : (CycleFamily * SpecialPoint list) list =
    let arrivesAt (hopf: Tracing.Finding) (family: CycleFamily, _) =
        let gap (a: float) (b: float) (size: float) = abs (a - b) <= 1e-2 * size
        let last = List.tryLast family.Cycles
        family.End.Ending.IsAtHopf
        && gap (last.Value.Period * hopf.Special.Omega.Value) System.Math.Tau 1.0
        && Arclength.distance (frame.Weights hopf.Point) hopf.Point (frame.Place family.End.At) < 2e-3
    findings
    |> List.filter _.Special.Kind.IsHopf
    |> List.fold
        (fun traced hopf ->
            if List.exists (arrivesAt hopf) traced then traced else traced @ [ Families.trace frame hopf ])
        []

let private curves (frame: Frame) (findings: Tracing.Finding list) : BifurcationCurve list * SpecialPoint list =
    let extend (traced: (PointKind * Tracing.Traced<TwoParameters.Borders>) list) (point: SpecialPoint) =
        let u = frame.Place point.At
        let isKnown (kind: PointKind, curve: Tracing.Traced<TwoParameters.Borders>) =
            kind = point.Kind
            && Tracing.covers curve (Array.append u (Array.zeroCreate (curve.Path.Head.Length - u.Length)))
        let unstarted: Tracing.Traced<TwoParameters.Borders> = {
            Path = [ u ]
            Findings = []
            Ends = [
                {
                    Ending = Ending.Stalled "the point is degenerate, so no single curve passes through it"
                    At = point.At
                }
            ]
            Steps = []
        }
        match point.Kind, point.Omega with
        | _ when List.exists isKnown traced -> traced
        | (PointKind.Fold | PointKind.Flip), _ ->
            traced @ [ point.Kind, defaultArg (TwoParameters.folds frame point.Kind.IsFlip u) unstarted ]
        | (PointKind.Hopf | PointKind.NeimarkSacker), Some omega ->
            traced @ [ point.Kind, defaultArg (TwoParameters.hopfs frame u omega) unstarted ]
        | _ -> traced
    let traced = findings |> List.map _.Special |> List.fold extend []
    [
        for kind, curve in traced -> { Kind = kind; Locations = List.map frame.Locate curve.Path; Ends = curve.Ends }
    ],
    traced
    |> List.collect (fun (_, curve) -> curve.Findings)
    |> List.filter (fun finding -> not finding.Special.Kind.IsFlip)
    |> distinct frame
    |> List.map _.Special

let private ofSystem
    (isMap: bool)
    (reduced: ReducedSystem)
    (valueOf: string -> float)
    (first: VariedParameter)
    (second: VariedParameter option)
    (cycles: bool)
    : Solved<Diagram> =
    let varied = first :: Option.toList second
    let held (name: string) =
        match second with
        | Some axis when axis.Name = name -> max axis.From (min axis.To (valueOf name))
        | _ -> valueOf name
    let search (p: float) =
        SteadyStates.find reduced (fun name -> if name = first.Name then p else held name)
        |> Result.map (fun found -> p, found)
    if
        varied
        |> List.exists (fun axis -> not (axis.From < axis.To && System.Double.IsFinite(axis.To - axis.From)))
    then
        invalidArg (nameof first) "A varied parameter needs a finite range with its lower end first."
    solved {
        let spread = stations reduced.States.Length first (valueOf first.Name)
        let! searches = spread @ betweenFolds reduced held first spread |> Solved.traverse search
        let seeds = [
            for p, search in searches do
                for steady in search.Found do
                    if steady.IsSimple then
                        steady, p
        ]
        let sizes = sizes reduced (List.map fst seeds)
        let frame = Frame(reduced, [ first ], varied, held, sizes, isMap)
        let branches, found, cutShort =
            Branches.explore frame [ for steady, p in seeds -> frame.Scale(Array.append steady.Reduced [| p |]) ]
        let findings = distinct frame found
        let families, cyclePoints = List.unzip (if cycles then families frame findings else [])
        let curves, curvePoints =
            if second.IsSome then
                curves (Frame(reduced, varied, varied, held, sizes, isMap)) findings
            else
                [], []
        return {
            Varied = varied
            Quantities = (reduced.System.States |> List.map _.Name) @ List.map fst reduced.System.Observed
            Branches = branches
            Families = families
            Curves = curves
            Points = (findings |> List.map _.Special) @ List.concat cyclePoints @ curvePoints
            Caveats = [
                yield! caveats first searches
                if cutShort then
                    $"Only the first {branches.Length} branches were followed."
                for axis in Option.toList second do
                    if held axis.Name <> valueOf axis.Name then
                        $"{axis.Name} = {Notation.brief (valueOf axis.Name)} is outside its range, so the branches are those at {Notation.brief (held axis.Name)}."
            ]
        }
    }

/// Follows every branch of steady states along `first`, and with `cycles` the orbits born at its Hopf points.
/// With a `second` parameter, which meanwhile keeps its value, the folds and Hopf points are then followed in both.
let diagram
    (reduced: ReducedSystem)
    (valueOf: string -> float)
    (first: VariedParameter)
    (second: VariedParameter option)
    (cycles: bool)
    : Solved<Diagram> =
    ofSystem false reduced valueOf first second cycles

/// The same for the fixed points of a map, whose rates are its next values less the present ones.
let ofMap
    (reduced: ReducedSystem)
    (valueOf: string -> float)
    (first: VariedParameter)
    (second: VariedParameter option)
    : Solved<Diagram> =
    ofSystem true reduced valueOf first second false
