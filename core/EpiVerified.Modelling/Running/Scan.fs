/// The points at which `root` and `argmax` first look at a formula of one parameter. `f` takes the parameter as a
/// reading, so a formula that needs no solver can also be bounded over a whole cell, and cells that may hide something
/// are split.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Scan

open System
open System.Collections.Generic
open EpiVerified.Numerics

/// The cells of the first scan. Each costs a solution, and a feature narrower than one can be missed.
[<Literal>]
let Cells: int = 48

/// The scan also has points at these shares of the interval from each end. A dip shows only between three points.
[<Literal>]
let private NearEnd: float = 2e-3

[<Literal>]
let private NearestEnd: float = 1e-4

/// If the ends differ by more than this factor, the first even cell spans a doubling, so a logarithmic scan is added.
[<Literal>]
let private Decades: float = 50.0

/// How many cells may be split where intervals cannot clear them.
[<Literal>]
let private MostSplits: int = 250

/// No cell is narrower than this share of the interval, which leaves its ends seven digits apart.
[<Literal>]
let Narrowest: float = 1e-9

let remembered (f: Bounded -> Bounded) : float -> Bounded =
    let known = Dictionary<float, Bounded>()
    fun p ->
        if not (known.ContainsKey p) then
            known[p] <- f (Bounded.ofDecimal p)
        known[p]

/// Even steps, closer beside the ends, and even in the logarithm too if the interval spans decades.
let grid (lo: float) (hi: float) : float list =
    let ends = [ for share in [ NearestEnd; NearEnd; 1.0 - NearEnd; 1.0 - NearestEnd ] -> lo + share * (hi - lo) ]
    let decades =
        if lo > 0.0 && hi > Decades * lo then
            Mesh.uniform (log lo) (log hi) Cells |> Array.map exp |> List.ofArray
        else
            []
    lo
    :: hi
    :: (List.ofArray (Mesh.uniform lo hi Cells) @ ends @ decades |> List.filter (fun p -> p > lo && p < hi))
    |> List.distinct
    |> List.sort

/// Splits the cells whose bounds `mayHide` something, widest first.
let refined
    (f: Bounded -> Bounded)
    (mayHide: Interval -> bool)
    (onPoint: float -> unit)
    (points: float list)
    : float list =
    let cells, added = Queue(List.pairwise points), ResizeArray<float>()
    let narrowest = Narrowest * (List.last points - List.head points)
    while cells.Count > 0 && added.Count < MostSplits do
        let first, last = cells.Dequeue()
        let middle = 0.5 * (first + last)
        if last - first > narrowest && mayHide (f (Bounded.between first last)).Bounds then
            added.Add middle
            onPoint middle
            cells.Enqueue(first, middle)
            cells.Enqueue(middle, last)
    points @ List.ofSeq added |> List.distinct |> List.sort

let overInterval (lo: Bounded) (hi: Bounded) (single: float -> Bounded) (search: unit -> Bounded) : Bounded =
    let found =
        if not (lo.Value <= hi.Value && Double.IsFinite(hi.Value - lo.Value)) then Bounded.none
        elif lo.Value = hi.Value then single lo.Value
        else search ()
    [ lo; hi ]
    |> List.filter _.IsInDoubt
    |> List.fold
        (fun known edge -> Bounded.doubted (defaultArg edge.Why "an end of its interval is in doubt") known)
        found
