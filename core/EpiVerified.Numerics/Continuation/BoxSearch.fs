namespace EpiVerified.Numerics.Continuation

open System
open System.Collections.Generic
open EpiVerified.Numerics

/// A square system of equations over a box, in intervals and in doubles.
type internal Equations = {
    Box: Interval[]
    /// Bounds on the rates, and whether they surely have values and no jump.
    Rates: Interval[] -> Interval[] * bool
    /// A part of the box that holds all its roots. None if it surely has none.
    Confine: Interval[] -> Interval[] option
    Slopes: Interval[] -> Interval[][]
    /// False if no point of the box is wanted.
    Admits: Interval[] -> bool
    Field: Field
    /// Roughly the operations that one box costs.
    Cost: int
}

/// Interval branch and prune with Krawczyk's operator (Neumaier, Interval Methods for Systems of Equations, ch. 5).
[<RequireQualifiedAccess>]
module internal BoxSearch =
    /// The operations that one search may spend: some tenths of a second.
    [<Literal>]
    let private Budget: int = 30_000_000

    /// More undecided boxes than this point to a continuum of roots, which bisection would never finish.
    [<Literal>]
    let private MostLeaves: int = 2000

    /// A coordinate is divided down to this share of its size, so roots that are closer fall into one cluster.
    [<Literal>]
    let private Narrowest: float = 1e-9

    /// Near zero it is divided down to this share of its range's size, which is some dozens of roundings at the far
    /// end.
    [<Literal>]
    let RangeRounding: float = 1e-14

    /// A box is cut off centre, since roots favour round numbers and one on a cut is found twice.
    [<Literal>]
    let private CutShare: float = 0.4871

    /// A box that narrowing has brought to this share of a width has gained about as much as by a cut, and is narrowed
    /// again.
    [<Literal>]
    let private WorthRepeating: float = 0.6

    /// A box is not cut once the rates vary over it by at most this many times their rounding at its middle.
    [<Literal>]
    let private WithinRounding: float = 4.0

    /// Leaves are widened by this many times the resolution before they are tested for touching.
    [<Literal>]
    let private Touching: float = 4.0

    /// A box round a root has at least this radius, so that it has an inside where the root is exactly zero.
    [<Literal>]
    let private LeastRadius: float = 1e-100

    /// That box is widened at most this often before the root counts as not proved.
    [<Literal>]
    let private MostInflations: int = 6

    let middle (box: Interval[]) : float[] = box |> Array.map _.Middle
    let private radius (x: Interval) : float = 0.5 * x.Width + Doubles.Spacing * x.Magnitude
    let private bounded (x: Interval) : bool = x.Defined && Double.IsFinite x.Width

    let overlap (left: Interval[]) (right: Interval[]) : bool =
        Array.forall2 (fun (x: Interval) (y: Interval) -> x.Lo <= y.Hi && y.Lo <= x.Hi) left right

    let around (radii: float[]) (point: float[]) : Interval[] =
        Array.map2 (fun r x -> Interval.between (Math.BitDecrement(x - r)) (Math.BitIncrement(x + r))) radii point

    /// The width below which a coordinate is not divided.
    let resolution (range: Interval) (x: Interval) : float =
        max (Narrowest * min x.Magnitude range.Width) (RangeRounding * range.Magnitude) + Doubles.Tiny

    /// A box that holds every root in `box`. If it lies strictly inside, there is exactly one.
    /// Midpoints and radii are plain doubles; `slack` covers the rounding of their sums.
    let private krawczyk (box: Interval[]) (atMiddle: Interval[]) (slopes: Interval[][]) : Interval[] option =
        let n = box.Length
        let slack = Doubles.Spacing * float (n + 3)
        let centres = Array.map middle slopes
        let spreads = slopes |> Array.map (Array.map (fun x -> radius x + slack * x.Magnitude))
        let radii, residual = Array.map radius box, middle atMiddle
        let doubt =
            Array.map2 (fun (f: Interval) row -> radius f + slack * f.Magnitude + Dense.dot row radii) atMiddle spreads
        Dense.inverse centres
        |> Option.map (
            Array.mapi (fun i row ->
                let product = Dense.combine row centres
                let mutable reach = 0.0
                for j in 0 .. n - 1 do
                    reach <- reach + abs row[j] * doubt[j] + abs (product[j] - (if i = j then 1.0 else 0.0)) * radii[j]
                let centre = box[i].Middle - Dense.dot row residual
                let reach = reach * (1.0 + 4.0 * slack) + 2.0 * Doubles.Spacing * abs centre
                if Double.IsFinite reach then Interval.between (centre - reach) (centre + reach) else box[i])
        )

    /// Narrows each coordinate by the mean value theorem for each rate alone, which works on boxes far too wide for
    /// Krawczyk's operator.
    let private narrow (box: Interval[]) (atMiddle: Interval[]) (slopes: Interval[][]) : Interval[] =
        let narrowed = Array.copy box
        let offset (j: int) = Interval.subtract narrowed[j] (Interval.ofDouble box[j].Middle)
        for i in 0 .. box.Length - 1 do
            let terms = slopes[i] |> Array.mapi (fun j slope -> Interval.multiply slope (offset j))
            for j in 0 .. box.Length - 1 do
                if not (slopes[i].[j].Contains 0.0) then
                    let mutable rest = atMiddle[i]
                    for k in 0 .. box.Length - 1 do
                        if k <> j then
                            rest <- Interval.add rest terms[k]
                    let x = Interval.subtract (Interval.ofDouble box[j].Middle) (Interval.divide rest (slopes[i][j]))
                    narrowed[j] <- Interval.between (max x.Lo narrowed[j].Lo) (min x.Hi narrowed[j].Hi)
        narrowed

    /// A tight box that provably holds exactly one root, near a point where Newton's method has settled.
    let certify (equations: Equations) (point: float[]) : Interval[] option =
        let rec inflate (box: Interval[]) (tries: int) =
            let slopes = equations.Slopes box
            let atMiddle, _ = equations.Rates(middle box |> Array.map Interval.ofDouble)
            if tries = 0 || not (snd (equations.Rates box) && Array.forall (Array.forall bounded) slopes) then
                None
            else
                match krawczyk box atMiddle slopes with
                | Some image when
                    Array.forall2 (fun (k: Interval) (x: Interval) -> x.Lo < k.Lo && k.Hi < x.Hi) image box
                    ->
                    Some image
                | Some image ->
                    let reach (k: Interval) (x: float) = 2.0 * max (abs (k.Hi - x)) (abs (k.Lo - x)) + LeastRadius
                    inflate (around (Array.map2 reach image point) point) (tries - 1)
                | None -> None
        inflate (around (point |> Array.map (fun x -> Doubles.FewRoundings * abs x + LeastRadius)) point) MostInflations

    /// How much of each rate's variation over the box is due to each coordinate, summed over the rates.
    let private influence (box: Interval[]) (slopes: Interval[][]) : float[] =
        let shares (row: Interval[]) =
            let smear = Array.map2 (fun (slope: Interval) (x: Interval) -> slope.Magnitude * x.Width) row box
            Dense.scale (1.0 / (Array.sum smear + Doubles.Tiny)) smear
        Dense.combine (Array.create box.Length 1.0) (Array.map shares slopes)

    /// Tiny boxes that between them hold every root, and whether the search finished within its budget.
    let leaves (equations: Equations) : Interval[] list * bool =
        let ranges = equations.Box
        let pending = Stack<Interval[]> [ ranges ]
        let found = List<Interval[]>()
        let isWide (box: Interval[]) (j: int) = box[j].Width > resolution ranges[j] box[j]
        let shrank (before: Interval[]) (after: Interval[]) =
            seq { 0 .. before.Length - 1 }
            |> Seq.exists (fun j -> isWide before j && after[j].Width < WorthRepeating * before[j].Width)
        let bisect (box: Interval[]) (priority: int -> float) =
            match List.filter (isWide box) [ 0 .. box.Length - 1 ] with
            | [] -> found.Add box
            | wide ->
                let j = List.maxBy priority wide
                let cut = box[j].Lo + CutShare * box[j].Width
                pending.Push(Array.updateAt j (Interval.between cut box[j].Hi) box)
                pending.Push(Array.updateAt j (Interval.between box[j].Lo cut) box)
        let contract (box: Interval[]) (slopes: Interval[][]) =
            let atMiddle, _ = equations.Rates(middle box |> Array.map Interval.ofDouble)
            let widths = box |> Array.map _.Width
            let lostInRounding (f: Interval) (row: Interval[]) =
                f.Contains 0.0 && Dense.dot (row |> Array.map _.Magnitude) widths <= WithinRounding * f.Width
            let narrowed = narrow box atMiddle slopes
            if not (Array.exists (fun (x: Interval) -> x.IsEmpty) narrowed) then
                let image = defaultArg (krawczyk box atMiddle slopes) box
                let next =
                    Array.map2 (fun (k: Interval) x -> Interval.between (max k.Lo x.Lo) (min k.Hi x.Hi)) image narrowed
                if Array.exists (fun (x: Interval) -> x.IsEmpty) next then
                    ()
                elif Array.forall2 lostInRounding atMiddle slopes then
                    found.Add next
                elif shrank box next then
                    pending.Push next
                else
                    let weights = influence next slopes
                    bisect next (fun j -> weights[j] + next[j].Width / ranges[j].Width)
        let mutable remaining = Budget / equations.Cost
        while pending.Count > 0 && remaining > 0 && found.Count < MostLeaves do
            remaining <- remaining - 1
            let whole = pending.Pop()
            match equations.Confine whole |> Option.filter equations.Admits with
            | None -> ()
            | Some box when shrank whole box -> pending.Push box
            | Some box ->
                let _, continuous = equations.Rates box
                let slopes = if continuous then equations.Slopes box else [||]
                if continuous && Array.forall (Array.forall bounded) slopes then
                    contract box slopes
                else
                    bisect box (fun j -> box[j].Width / ranges[j].Width)
        List.ofSeq found, pending.Count = 0

    /// Joins leaves that touch, or nearly do.
    let clusters (ranges: Interval[]) (boxes: Interval[] list) : Interval[] list =
        let reach (box: Interval[]) =
            around
                (Array.map2 (fun range (x: Interval) -> 2.0 * x.Width + Touching * resolution range x) ranges box)
                (middle box)
        let absorb (joined: Interval[] list) (box: Interval[]) =
            let near, far = joined |> List.partition (fun other -> overlap (reach box) (reach other))
            List.fold (Array.map2 Interval.hull) box near :: far
        boxes |> List.fold absorb [] |> List.fold absorb []
