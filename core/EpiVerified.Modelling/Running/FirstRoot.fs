/// `root` over one parameter: the cells of a scan are searched in order for a crossing, a dip that touches zero, or a
/// zero at the edge of the formula's domain.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.FirstRoot

open System
open EpiVerified.Numerics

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

let private touching: string = "the formula only touches zero there, or comes within its error of it"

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

/// The smallest zero. A change of sign at a jump or a pole is none.
let find (isAlgebraic: bool) (f: Bounded -> Bounded) (lo: Bounded) (hi: Bounded) : Bounded =
    let doubt = ref None
    let noteDoubt (reading: Bounded) =
        if reading.IsInDoubt && doubt.Value.IsNone then
            doubt.Value <- Some(defaultArg reading.Why "the formula's sign is in doubt somewhere in the interval")
    let at =
        Scan.remembered (fun p ->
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
                Maximum.ofValues (Scan.Narrowest * (last - first)) [| first; middle; last |] (fun p ->
                    -side * (at p).Value)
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
    let close = Scan.Narrowest * (hi.Value - lo.Value)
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
    Scan.overInterval lo hi (fun p -> if (at p).MayBeZero then lo else Bounded.none) (fun () ->
        let points = Scan.grid lo.Value hi.Value
        scan None (if isAlgebraic then Scan.refined f (fun bounds -> bounds.Contains 0.0) ignore points else points))
