/// `argmax` over one parameter: a scan, then a search by values, and then the zero of the slope.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Argmax

open System
open EpiVerified.Numerics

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

/// The global maximiser among the points where the formula has a value. Values place it to about half the digits, and
/// the zero of the slope to the rest.
let find
    (isAlgebraic: bool)
    (f: Bounded -> Bounded)
    (slope: (Bounded -> Bounded) option)
    (lo: Bounded)
    (hi: Bounded)
    : Bounded =
    let at = Scan.remembered f
    let height (p: float) =
        if Double.IsFinite (at p).Value then
            Estimate.within (Bounded.toEstimate (at p)).Error (at p).Value
        else
            Estimate.exact -infinity
    let sharpened (rough: Estimate) (slope: Bounded -> Bounded) =
        let rise = Scan.remembered slope
        let reach = 2.0 * rough.Error + SlopeReach * HalfDigits * (hi.Value - lo.Value)
        let first, last = max lo.Value (rough.Value - reach), min hi.Value (rough.Value + reach)
        let rises (p: float) = (rise p).Bounds.Defined && (rise p).Bounds.Lo > 0.0
        let falls (p: float) = (rise p).Bounds.Defined && (rise p).Bounds.Hi < 0.0
        if reach > (hi.Value - lo.Value) / float Scan.Cells then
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
    Scan.overInterval lo hi (fun p -> if Double.IsNaN (at p).Value then at p else lo) (fun () ->
        let even = Scan.grid lo.Value hi.Value
        let best = ref (even |> List.map (fun p -> (height p).Value) |> List.max)
        let worst = even |> List.map (fun p -> (height p).Value) |> List.min
        let beats (bounds: Interval) =
            bounds.Hi > best.Value + WorthSplitting * min (abs best.Value) (best.Value - worst)
        let points =
            if isAlgebraic then
                Scan.refined f beats (fun p -> best.Value <- max best.Value (height p).Value) even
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
