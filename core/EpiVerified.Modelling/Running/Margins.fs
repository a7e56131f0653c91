/// The margin of a condition along the path, whose gaps are the watched formulas: the least of its gaps under All, and
/// the greatest under Any. It is followed in doubles, and judged with its errors at the few places that matter.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Margins

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

/// A power of two far below that of any computed number, which marks a hair.
[<Literal>]
let private HairExponent: float = -1e18

/// What a gap of exactly zero counts as: a hair, smaller than any other number, and positive just if the condition
/// holds.
let hair (holds: bool) : Bounded = { Bounded.ofDouble (if holds then 1.0 else -1.0) with Exponent = HairExponent }

let isHair (reading: Bounded) : bool = reading.Exponent = HairExponent

/// A condition's margin, from those of its gaps. `read` is told each gap's place.
let private combine (least: 'T -> 'T -> 'T) (greatest: 'T -> 'T -> 'T) (read: int -> Gap -> 'T) (clause: Clause) : 'T =
    let place = ref -1
    let rec margin (part: Clause) =
        match part with
        | Clause.Gap gap ->
            place.Value <- place.Value + 1
            read place.Value gap
        | Clause.All parts -> parts.Tail |> List.fold (fun known next -> least known (margin next)) (margin parts.Head)
        | Clause.Any parts ->
            parts.Tail |> List.fold (fun known next -> greatest known (margin next)) (margin parts.Head)
    margin clause

/// The margin in doubles. The gaps in `crossing` are taken to be zero. A gap with no value matters only if the others
/// do not decide the condition (Kleene's logic).
let private quick (clause: Clause) (crossing: int list) (size: int -> float) : float =
    let join (pick: float -> float -> float) (decides: float -> bool) (x: float) (y: float) =
        if Double.IsNaN x && decides y then y
        elif Double.IsNaN y && decides x then x
        else pick x y
    let read (place: int) (gap: Gap) =
        if size place = 0.0 || List.contains place crossing then
            (if gap.IsWeak then Double.Epsilon else -Double.Epsilon)
        else
            size place
    combine (join min (fun gap -> gap < 0.0)) (join max (fun gap -> gap > 0.0)) read clause

let quickAt (observer: Observer) (clause: Clause) (crossing: int list) (segment: Segment) (t: float) : float =
    let outputs = observer.Outputs(segment, t)
    quick clause crossing (fun place -> outputs[2 * place])

/// The margin with its error. A weak gap that is exactly zero is known to hold around here only if it does not narrow.
let judged (observer: Observer) (clause: Clause) (segment: Segment) (t: float) : Bounded =
    let there = observer.At(segment, t)
    let join (op: BinaryOp) (decides: Interval -> bool) (x: Bounded) (y: Bounded) =
        if not x.Bounds.Defined && y.Bounds.Defined && decides y.Bounds then y
        elif not y.Bounds.Defined && x.Bounds.Defined && decides x.Bounds then x
        else Bounded.binary op x y
    let read (place: int) (gap: Gap) =
        let size = there.Read gap.Size
        let stays () =
            let rate = observer.Watch.Code.Formulas[2 * place + 1]
            size.IsExact
            || segment.Start = segment.End
            || (there.Read rate).Bounds.Lo > 0.0
            || (t > segment.Start && there.IsExactlyZero rate)
        if there.IsExactlyZero gap.Size && (not gap.IsWeak || stays ()) then hair gap.IsWeak else size
    combine (join BinaryOp.Min (fun gap -> gap.Hi < 0.0)) (join BinaryOp.Max (fun gap -> gap.Lo > 0.0)) read clause

let surelyFails (margin: Bounded) : bool = margin.Bounds.Defined && margin.Bounds.Hi < 0.0
let surelyHolds (margin: Bounded) : bool = margin.Bounds.Defined && margin.Bounds.Lo > 0.0

/// Every time worth looking at in a piece with the margin there, and the crossings with the place of the gap that crosses.
[<NoEquality; NoComparison>]
type Survey = { Times: float[]; Margins: float[]; Crossings: (float * int) list; HasPole: bool; Largest: float }

let survey (observer: Observer) (clause: Clause) (piece: Piece) : Survey =
    let segment, samples = piece.First.Segment, observer.Sample piece
    let places = [ 0 .. samples.Sizes.Length - 1 ]
    let sizeAt (place: int) (t: float) = observer.Outputs(segment, t)[2 * place]
    let profiles = [
        for place in places do
            let lowest = Array.min samples.Sizes[place]
            let turns =
                observer.Turns(
                    segment,
                    samples,
                    place,
                    fun least most ->
                        (least <= 0.0 && most >= -(abs least)) || least <= lowest || (least < 0.0 && most > 0.5 * least)
                )
            let points = Array.zip samples.Times samples.Sizes[place]
            let monotone =
                if turns.IsEmpty then
                    points
                else
                    Array.append points [| for t in turns -> t, sizeAt place t |] |> Array.sortBy fst
            turns,
            [
                for i in 1 .. monotone.Length - 1 do
                    let before, after = snd monotone[i - 1], snd monotone[i]
                    if (before < 0.0 && after >= 0.0) || (before > 0.0 && after <= 0.0) then
                        observer.Zero(segment, 2 * place, monotone[i - 1], monotone[i]), place
            ]
    ]
    let crossings = List.collect snd profiles |> List.sort
    let borders = piece.First.Time :: List.map fst crossings @ [ piece.Last.Time ]
    let added =
        List.collect fst profiles
        @ [
            for first, last in List.pairwise borders do
                if not crossings.IsEmpty then
                    0.5 * (first + last)
        ]
    let times = Array.append samples.Times (Array.ofList added)
    let margins =
        times
        |> Array.mapi (fun i t ->
            if i < samples.Times.Length then
                quick clause [] (fun place -> samples.Sizes[place][i])
            else
                quickAt observer clause [] segment t)
    if not added.IsEmpty then
        Array.Sort(times, margins)
    {
        Times = times
        Margins = margins
        Crossings = crossings
        HasPole = places |> List.exists (fun place -> observer.HasPole(samples, place))
        Largest =
            samples.Sizes
            |> Array.fold
                (Array.fold (fun largest size ->
                    if abs size > largest && abs size < Gaps.Decided then abs size else largest))
                0.0
    }
