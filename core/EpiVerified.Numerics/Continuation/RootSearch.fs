namespace EpiVerified.Numerics.Continuation

open EpiVerified.Numerics

/// A root, with bounds on it. `Proved` says that the bounds hold exactly one root, with a regular Jacobian.
type internal EnclosedRoot = { Point: float[]; Bounds: Interval[]; Proved: bool }

/// All the roots in a box: by the interval search, and where that runs out by Newton's method from scattered starts.
[<RequireQualifiedAccess>]
module internal RootSearch =
    /// The most steps of Newton's method. At a double root each only halves the distance, so many are needed.
    [<Literal>]
    let private MostSteps: int = 80

    /// It also ends when a step brings no gain after this many halvings.
    [<Literal>]
    let private MostHalvings: int = 12

    /// Levenberg's damping, against rows that are scaled to 1. It makes a singular system solvable, and hardly changes
    /// another.
    [<Literal>]
    let private Damping: float = 1e-9

    /// A root on a kink often lies at a round number, so a cluster's centre is also tried at this many decimals.
    [<Literal>]
    let private RoundDecimals: int = 7

    /// How many times over a cluster beside zero may be searched again as a range of its own.
    [<Literal>]
    let private MostZooms: int = 2

    /// A root lies on a continuum if there are others at both of these shares of the ranges from it. One could be
    /// chance.
    [<Literal>]
    let private NearProbe: float = 1e-3

    [<Literal>]
    let private FarProbe: float = 4e-3

    /// A root from a scattered start that cannot be proved gets bounds of this share of the ranges. That is about how
    /// closely rounding places a triple root.
    [<Literal>]
    let private UnprovedRadius: float = 1e-5

    let private clamp (box: Interval[]) (x: float[]) : float[] =
        Array.map2 (fun (range: Interval) v -> max range.Lo (min range.Hi v)) box x

    /// Newton's method, kept inside the box and to where the rates have values. Each rate is measured against its own
    /// slope. With `damping` above zero the steps are Levenberg's, which also settle on roots that are not isolated.
    let private descend (equations: Equations) (damping: float) (start: float[]) : float[] =
        let widths = equations.Box |> Array.map (fun range -> max range.Width Doubles.Tiny)
        let rec improve (x: float[]) (rates: float[], jacobian: float[][]) (steps: int) =
            let scaled = jacobian |> Array.map (Array.map2 (*) widths)
            let sizes = scaled |> Array.map (fun row -> Dense.largest row + Doubles.Tiny)
            let measured (f: float[]) = Array.map2 (/) f sizes
            let rows = Array.map2 (fun size row -> Dense.scale (1.0 / size) row) sizes scaled
            let step =
                if damping = 0.0 then
                    Dense.solve rows (measured rates)
                else
                    let normal = Dense.multiply (Array.transpose rows) rows
                    normal |> Array.iteri (fun i row -> row[i] <- row[i] + damping)
                    Dense.solve normal (Dense.combine (measured rates) rows)
            let attempt (step: float[]) (halvings: int) =
                let next = clamp equations.Box (Dense.add x -(0.5 ** float halvings) (Array.map2 (*) widths step))
                let there = equations.Field.Linearise next
                let better = Dense.norm (measured (fst there)) < Dense.norm (measured rates)
                if better then Some(next, there) else None
            match step |> Option.bind (fun step -> Seq.tryPick (attempt step) (seq { 0..MostHalvings })) with
            | Some(next, there) when steps > 0 -> improve next there (steps - 1)
            | _ -> x
        improve start (equations.Field.Linearise start) MostSteps

    /// Whether the rates cannot be told from zero within rounding of the point.
    let private vanishes (equations: Equations) (x: float[]) : bool =
        let zero (box: Interval[]) =
            let rates, continuous = equations.Rates box
            continuous && rates |> Array.forall (fun f -> f.Contains 0.0 && System.Double.IsFinite f.Width)
        zero (Array.map Interval.ofDouble x)
        || zero (
            BoxSearch.around (equations.Box |> Array.map (fun range -> BoxSearch.RangeRounding * range.Magnitude)) x
        )

    let private proved (equations: Equations) (x: float[]) : EnclosedRoot option =
        BoxSearch.certify equations x
        |> Option.map (fun bounds -> { Point = BoxSearch.middle bounds; Bounds = bounds; Proved = true })

    /// What a cluster of undecided boxes holds: a simple root, a multiple one, one at a kink or at the edge of the
    /// rates' domain, or only a pole or a jump.
    let private examine (equations: Equations) (cluster: Interval[]) : EnclosedRoot list =
        let settle (start: float[]) = descend equations 0.0 start
        let centre = BoxSearch.middle cluster
        let nearby =
            BoxSearch.around
                (Array.map2 (fun r (x: Interval) -> 2.0 * x.Width + BoxSearch.resolution r x) equations.Box cluster)
                centre
        let isNearby (x: float[]) = BoxSearch.overlap nearby (Array.map Interval.ofDouble x)
        let ends = [ cluster |> Array.map _.Lo; cluster |> Array.map _.Hi ]
        let doubtful (x: float[]) = { Point = x; Bounds = nearby; Proved = false }
        let settled = settle centre
        match proved equations settled |> Option.filter (fun root -> isNearby root.Point) with
        | Some root ->
            // The cluster may hold a second root, closer to the first than the search resolves.
            let others = ends |> List.map settle |> List.filter isNearby |> List.choose (proved equations)
            root :: others
        | None when snd (equations.Rates cluster) -> [ doubtful (if isNearby settled then settled else centre) ]
        | None ->
            let simplest = cluster |> Array.map (fun x -> if x.Contains 0.0 then 0.0 else x.Middle)
            let rounded = centre |> Array.map (fun x -> System.Math.Round(x, RoundDecimals))
            simplest :: settled :: rounded :: ends
            |> List.tryFind (fun x -> isNearby x && vanishes equations x)
            |> Option.map doubtful
            |> Option.toList

    /// The roots in the leaves. The search resolves no finer than a share of the range, so a cluster that holds both
    /// zero and a root beside it may hide a second root at zero. Such a cluster is searched again as a range of its
    /// own.
    let rec private gather (equations: Equations) (zooms: int) (leaves: Interval[] list) : EnclosedRoot list = [
        for cluster in BoxSearch.clusters equations.Box leaves do
            let roots = examine equations cluster
            let isBesideZero (root: EnclosedRoot) =
                root.Proved
                && Array.exists2
                    (fun (all: Interval) (x: Interval) -> all.Contains 0.0 && not (x.Contains 0.0))
                    cluster
                    root.Bounds
            let closer = { equations with Box = cluster }
            match (if zooms > 0 && List.exists isBesideZero roots then BoxSearch.leaves closer else [], false) with
            | finer, true -> yield! roots @ gather closer (zooms - 1) finer
            | _ -> yield! roots
    ]

    /// Whether there are other roots at two distances from this one, along the Jacobian's null direction.
    let private liesOnContinuum (equations: Equations) (x: float[]) : bool =
        let widths = equations.Box |> Array.map (fun range -> max range.Width Doubles.Tiny)
        let rootAt (direction: float[]) (distance: float) =
            let start = clamp equations.Box (Dense.add x distance (Array.map2 (*) widths direction))
            let other = descend equations Damping start
            let moved = Dense.norm (Array.map2 (/) (Dense.add other -1.0 x) widths)
            vanishes equations other && moved > 0.5 * abs distance && moved < 2.0 * abs distance
        match Field.jacobian equations.Field x |> Array.map (Array.map2 (*) widths) |> Dense.singularVectors with
        | Some(_, right) ->
            [ 1.0; -1.0 ]
            |> List.exists (fun side -> rootAt right[0] (side * NearProbe) && rootAt right[0] (side * FarProbe))
        | None -> false

    /// The corners, then points throughout the box, of which many lie near the lower faces, where epidemics rest.
    let private starts (box: Interval[]) : float[] list =
        let scatter = Dense.scatter box.Length
        let place (shares: float[]) =
            Array.map2 (fun (range: Interval) share -> range.Lo + share * range.Width) box shares
        [
            for share in [ 0.0; 1e-3; 0.1; 0.5; 1.0 ] do
                place (Array.create box.Length share)
            for index in 0 .. max 12 (min 400 (4000 / box.Length) / (1 + box.Length / 100)) do
                place (scatter index |> Array.map (fun share -> share ** float (1 + 3 * (index % 3))))
        ]

    let private fromStart (equations: Equations) (start: float[]) : EnclosedRoot option =
        match proved equations (descend equations 0.0 start) with
        | Some root -> Some root
        | None ->
            let x = descend equations Damping start
            match proved equations x with
            | None when vanishes equations x ->
                let radii = equations.Box |> Array.map (fun range -> UnprovedRadius * range.Width)
                Some { Point = x; Bounds = BoxSearch.around radii x; Proved = false }
            | root -> root

    /// The isolated roots found, whether the search covered the box, and a point of a continuum of roots if it met one.
    let find (equations: Equations) : EnclosedRoot list * bool * float[] option =
        let leaves, finished = BoxSearch.leaves equations
        let candidates = [
            yield! gather equations MostZooms leaves
            if not finished then
                yield! starts equations.Box |> List.choose (fromStart equations)
        ]
        let keep (kept: EnclosedRoot list) (root: EnclosedRoot) =
            match kept |> List.partition (fun other -> BoxSearch.overlap other.Bounds root.Bounds) with
            | [], _ -> root :: kept
            | same, _ when root.Proved || List.exists _.Proved same -> kept
            | same, others ->
                // Rounding can break the flat stretch round a multiple root into several pieces.
                let bounds = same |> List.fold (fun all other -> Array.map2 Interval.hull all other.Bounds) root.Bounds
                { root with Bounds = bounds } :: others
        let continuum, isolated =
            candidates
            |> List.filter (fun root -> BoxSearch.overlap root.Bounds equations.Box && equations.Admits root.Bounds)
            |> List.sortBy (fun root -> not root.Proved)
            |> List.fold keep []
            |> List.partition (fun root -> not root.Proved && liesOnContinuum equations root.Point)
        match continuum with
        | [] -> isolated, finished, None
        | root :: _ -> isolated |> List.filter _.Proved, false, Some root.Point
