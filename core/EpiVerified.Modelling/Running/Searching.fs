/// `root` and `argmax` over one parameter. `f` takes the parameter as a reading, so a formula that needs no solver can
/// also be bounded over a whole cell, and cells that may hide something are split.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Searching

open System
open System.Collections.Generic
open EpiVerified.Numerics

/// The cells of the first scan. Each costs a solution, and a feature narrower than one can be missed.
[<Literal>]
let private Cells: int = 48

/// The scan also has points at these shares of the interval from each end. A dip shows only between three points.
[<Literal>]
let private NearEnd: float = 2e-3

[<Literal>]
let private NearestEnd: float = 1e-4

/// If the ends differ by more than this factor, the first even cell spans about a doubling or more.
[<Literal>]
let private Decades: float = 50.0

/// How many cells may be split where intervals cannot clear them.
[<Literal>]
let private MostSplits: int = 250

/// No cell is narrower than this share of the interval, which leaves its ends seven digits apart.
[<Literal>]
let private Narrowest: float = 1e-9

/// A cell is halved this often to find the edge of a formula's domain, which places it to 1e-12 of the cell.
[<Literal>]
let private EdgeHalvings: int = 40

/// The same for the start of a stretch of zeros. That is an answer, so it is placed to rounding.
[<Literal>]
let private OnsetHalvings: int = 50

/// The error of a zero is at least this share of the interval. It is made four times larger until the sign is certain.
[<Literal>]
let private LeastError: float = 1e-16

/// So many such widenings pass the whole interval.
[<Literal>]
let private MostWidenings: int = 30

/// The rise across a zero is compared with that over this many widths of its bounds, which is a thousand times as far.
[<Literal>]
let private FarWidths: float = 2000.0

/// A formula that falls to this share of its size at the ends of a cell has a zero there, and no jump.
[<Literal>]
let private VanishingShare: float = 1e-7

/// A dip to this share of the size around it may touch zero, since a minimum is placed to only half the digits.
[<Literal>]
let private TouchingShare: float = 1e-6

/// A formula that is this small beside the edge of its domain may reach zero there, as a square root does.
[<Literal>]
let private FadingShare: float = 1e-3

/// A gap within this many times the error is the error's doing.
[<Literal>]
let private WithinNoise: float = 100.0

/// A cell is split for `argmax` if its bounds beat the best by this share of the formula's spread.
[<Literal>]
let private WorthSplitting: float = 1e-3

/// Values place a maximum to about half the digits of a double.
[<Literal>]
let private HalfDigits: float = 1e-8

/// The zero of the slope is sought within this many times that distance of the maximum, beyond its error.
[<Literal>]
let private SlopeReach: float = 10.0

/// The slope's fall across a maximum is measured at these two shares of the way to the nearer end.
[<Literal>]
let private NearStep: float = 1e-5

[<Literal>]
let private FarStep: float = 1e-3

/// The ratio of the two falls is 0.01 on a smooth maximum, and 1 on a kink. Below this it counts as smooth.
[<Literal>]
let private SmoothFall: float = 0.2

/// Whether a maximum lies at an end is known only if it is placed to this share of the interval.
[<Literal>]
let private WellPlaced: float = 1e-4

let private touching: string = "the formula only touches zero there, or comes within its error of it"

let private remembered (f: Bounded -> Bounded) : float -> Bounded =
    let known = Dictionary<float, Bounded>()
    fun p ->
        if not (known.ContainsKey p) then
            known[p] <- f (Bounded.ofDecimal p)
        known[p]

/// Even steps, closer beside the ends, and even in the logarithm too if the interval spans decades.
let private grid (lo: float) (hi: float) : float list =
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
let private refined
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

/// Where a formula has a value at one end of a cell only, the last point that still has one.
let private edge (at: float -> Bounded) (first: float, last: float) : float list =
    let has (p: float) = Double.IsFinite (at p).Value
    let rec bisect (inside: float) (outside: float) (left: int) =
        let middle = 0.5 * (inside + outside)
        if left = 0 then inside
        elif has middle then bisect middle outside (left - 1)
        else bisect inside middle (left - 1)
    if has first = has last then []
    elif has first then [ bisect first last EdgeHalvings ]
    else [ bisect last first EdgeHalvings ]

let private overInterval (lo: Bounded) (hi: Bounded) (single: float -> Bounded) (search: unit -> Bounded) : Bounded =
    let found =
        if not (lo.Value <= hi.Value && Double.IsFinite(hi.Value - lo.Value)) then Bounded.none
        elif lo.Value = hi.Value then single lo.Value
        else search ()
    [ lo; hi ]
    |> List.filter _.IsInDoubt
    |> List.fold
        (fun known edge -> Bounded.doubted (defaultArg edge.Why "an end of its interval is in doubt") known)
        found

/// The smallest zero. A change of sign at a jump or a pole is none.
let root (isAlgebraic: bool) (f: Bounded -> Bounded) (lo: Bounded) (hi: Bounded) : Bounded =
    let doubt = ref None
    let noteDoubt (reading: Bounded) =
        if reading.IsInDoubt && doubt.Value.IsNone then
            doubt.Value <- Some(defaultArg reading.Why "the formula's sign is in doubt somewhere in the interval")
    let at =
        remembered (fun p ->
            let reading = f p
            noteDoubt reading
            reading)
    let estimate (p: float) = Bounded.toEstimate (at p)
    let changes (left: float, right: float) =
        min (at left).Value (at right).Value < 0.0 && max (at left).Value (at right).Value > 0.0
    let isClearOfZero (first: float) (last: float) =
        isAlgebraic
        && (let bounds = (f (Bounded.between first last)).Bounds in bounds.Defined && not (bounds.Contains 0.0))
    /// A zero, and as far to each side as it takes for the sign to be certain.
    let bracketed (found: Estimate) =
        let reach (side: float) =
            Seq.init MostWidenings (fun k -> (found.Error + LeastError * (hi.Value - lo.Value)) * 4.0 ** float k)
            |> Seq.tryFind (fun distance ->
                let p = found.Value + side * distance
                p <= lo.Value || p >= hi.Value || not ((at p).MayBeZero || (at p).IsInDoubt))
        Bounded.within (defaultArg (Option.map2 max (reach -1.0) (reach 1.0)) infinity) found.Value
    /// Tells a zero from a jump. Across a zero, the formula's rise is within its error, or shrinks with the distance.
    let isContinuous (first: float, last: float) (found: Bounded) =
        let sides (distance: float) = at (max first (found.Value - distance)), at (min last (found.Value + distance))
        let rise (before: Bounded, after: Bounded) = abs (after.Value - before.Value)
        let error (side: Bounded) = if side.Bounds.Defined then side.Bounds.Width else 0.0
        let near, far = sides (2.0 * found.Bounds.Width), sides (FarWidths * found.Bounds.Width)
        rise near < infinity
        && (rise near <= WithinNoise * min (error (fst far)) (error (snd far)) || rise near < 0.5 * rise far)
    let crossing (first: float) (last: float) =
        match Roots.between 0.0 (first, (at first).Value) (last, (at last).Value) (fun p -> (at p).Value) with
        | Ok found ->
            let zero, rest = bracketed found, abs (at found.Value).Value
            let isPlain =
                (at found.Value).Why.IsNone
                && rest <= VanishingShare * min (abs (at first).Value) (abs (at last).Value)
            if isPlain || (not (zero.IsInDoubt || (at found.Value).Why.IsSome) && isContinuous (first, last) zero) then
                Some zero
            elif rest < Extent.Underflow then
                Some(Bounded.doubted "the formula is too small there for a zero to be told from a jump" zero)
            else
                noteDoubt zero
                None
        | Error _ -> None
    /// Three points on one side of zero, the middle one nearest to it, may hide two crossings or a touch.
    let dip (first: float) (middle: float) (last: float) =
        let side = float (sign (at middle).Value)
        if
            side * (at first).Value > side * (at middle).Value
            && side * (at last).Value >= side * (at middle).Value
            && not (isClearOfZero first last)
        then
            match
                Maximum.ofValues (Narrowest * (last - first)) [| first; middle; last |] (fun p -> -side * (at p).Value)
            with
            | Ok top when top.Value.Value > (estimate top.Argument.Value).Error ->
                crossing first top.Argument.Value |> Option.orElseWith (fun () -> crossing top.Argument.Value last)
            | Ok top when
                // On a jump the bounds span both sides, which is no touch.
                ((at top.Argument.Value).MayBeZero && -top.Value.Value <= WithinNoise * (estimate first).Error)
                || -top.Value.Value <= TouchingShare * min (abs (at first).Value) (abs (at last).Value)
                ->
                Some(Bounded.doubted touching (Bounded.ofDouble top.Argument.Value))
            | _ -> None
        else
            None
    let close = Narrowest * (hi.Value - lo.Value)
    /// Where a stretch of zeros begins.
    let rec onset (outside: float) (inside: float) (left: int) =
        let middle = 0.5 * (outside + inside)
        if left = 0 then inside
        elif (at middle).Value = 0.0 then onset outside middle (left - 1)
        else onset middle inside (left - 1)
    /// Whether a formula may reach zero at the edge of its domain, which doubles cannot settle.
    let fades (first: float) (last: float) (border: float) =
        [ first; last ]
        |> List.exists (fun p ->
            Double.IsFinite (at p).Value && abs (at border).Value <= FadingShare * abs (at p).Value)
    let rec scan (before: float option) (points: float list) =
        match points with
        | [] -> Bounded.none
        | p :: _ when before.IsSome && (at p).Value = 0.0 && (at (p - close)).Value = 0.0 ->
            let found = Bounded.within close (onset before.Value p OnsetHalvings)
            // Zeros that are not exact may be underflow.
            if (at p).Bounds.Width = 0.0 then found else Bounded.doubted touching found
        | p :: rest when (at p).MayBeZero && (before.IsNone || rest.IsEmpty || (at p).Value = 0.0) ->
            Bounded.within (if (at p).Bounds.Width = 0.0 then 0.0 else close) p
        // A zero may be in doubt itself, as an eigenvalue is where two steady states meet. It counts if the sign
        // changes there.
        | p :: rest when (at p).Value = 0.0 && (at p).IsInDoubt ->
            match before, rest with
            | Some earlier, later :: _ when changes (earlier, later) -> bracketed (Estimate.exact p)
            | _ -> Bounded.doubted touching (Bounded.ofDouble p)
        | [ _ ] -> doubt.Value |> Option.fold (fun none why -> Bounded.doubted why none) Bounded.none
        | first :: last :: rest ->
            let borders = edge at (first, last)
            let cell = first :: borders @ [ last ] |> List.distinct |> List.pairwise
            before
            |> Option.filter (fun _ -> Double.IsFinite (at first).Value)
            |> Option.bind (fun earlier -> dip earlier first last)
            |> Option.orElseWith (fun () ->
                cell |> List.filter changes |> List.tryPick (fun (left, right) -> crossing left right))
            |> Option.orElseWith (fun () ->
                borders
                |> List.tryFind (fades first last)
                |> Option.map (Bounded.ofDouble >> Bounded.doubted touching))
            |> Option.defaultWith (fun () -> scan (Some first) (last :: rest))
    overInterval lo hi (fun p -> if (at p).MayBeZero then lo else Bounded.none) (fun () ->
        let points = grid lo.Value hi.Value
        scan None (if isAlgebraic then refined f (fun bounds -> bounds.Contains 0.0) ignore points else points))

/// The global maximiser among the points where the formula has a value. Values place it to about half the digits, and
/// the zero of the slope to the rest.
let argmax
    (isAlgebraic: bool)
    (f: Bounded -> Bounded)
    (slope: (Bounded -> Bounded) option)
    (lo: Bounded)
    (hi: Bounded)
    : Bounded =
    let at = remembered f
    let height (p: float) =
        if Double.IsFinite (at p).Value then
            Estimate.within (Bounded.toEstimate (at p)).Error (at p).Value
        else
            Estimate.exact -infinity
    let sharpened (rough: Estimate) (slope: Bounded -> Bounded) =
        let rise = remembered slope
        let reach = 2.0 * rough.Error + SlopeReach * HalfDigits * (hi.Value - lo.Value)
        let first, last = max lo.Value (rough.Value - reach), min hi.Value (rough.Value + reach)
        let rises (p: float) = (rise p).Bounds.Defined && (rise p).Bounds.Lo > 0.0
        let falls (p: float) = (rise p).Bounds.Defined && (rise p).Bounds.Hi < 0.0
        if reach > (hi.Value - lo.Value) / float Cells then
            None
        elif first = lo.Value && falls first && falls last then
            Some lo
        elif last = hi.Value && rises first && rises last then
            Some hi
        elif rises first && falls last then
            Roots.uncertain 0.0 first last (rise >> Bounded.toEstimate >> Ok)
            |> Result.toOption
            |> Option.map Bounded.ofEstimate
        else
            None
    overInterval lo hi (fun p -> if Double.IsNaN (at p).Value then at p else lo) (fun () ->
        let even = grid lo.Value hi.Value
        let best = ref (even |> List.map (fun p -> (height p).Value) |> List.max)
        let worst = even |> List.map (fun p -> (height p).Value) |> List.min
        let beats (bounds: Interval) =
            bounds.Hi > best.Value + WorthSplitting * min (abs best.Value) (best.Value - worst)
        let points =
            if isAlgebraic then
                refined f beats (fun p -> best.Value <- max best.Value (height p).Value) even
            else
                even
        if Double.IsNegativeInfinity best.Value then
            Bounded.none
        else
            let top =
                Bounded.answer (
                    Maximum.ofEstimates (HalfDigits * (hi.Value - lo.Value)) (Array.ofList points) (height >> Ok)
                )
            slope
            |> Option.bind (sharpened top.Argument)
            |> Option.defaultValue (Bounded.ofEstimate top.Argument))

/// Which end a maximum lies at, or 0 for one between, where the slope must pass smoothly through zero.
let place (slope: (Bounded -> Bounded) option) (lo: Bounded) (hi: Bounded) (found: Bounded) : Bounded =
    let fall (distance: float) (slope: Bounded -> Bounded) =
        let step = distance * min (found.Value - lo.Value) (hi.Value - found.Value)
        (slope (Bounded.ofDouble (found.Value - step))).Value
        - (slope (Bounded.ofDouble (found.Value + step))).Value
    let side =
        if Double.IsNaN found.Value then
            found
        elif found.Value <= lo.Value then
            Bounded.ofDouble -1.0
        elif found.Value >= hi.Value then
            Bounded.ofDouble 1.0
        elif slope |> Option.exists (fun slope -> fall NearStep slope < SmoothFall * fall FarStep slope) then
            Bounded.ofDouble 0.0
        else
            Bounded.giveUp
                "argmax"
                $"the maximum at {Notation.brief found.Value} lies on a kink or a plateau, so its derivative is not known"
    if found.Bounds.Defined && found.Bounds.Width <= WellPlaced * (hi.Value - lo.Value) then
        side
    else
        Bounded.doubted "the maximum is too flat to be placed" side
