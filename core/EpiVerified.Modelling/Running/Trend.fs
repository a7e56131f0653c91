/// The long run of a formula under an optimum whose own path does not come to rest, or cannot be told beyond some date:
/// a ratio in a growing economy, a current-value costate, an undiscounted total.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Trend

open System

/// Changes that shrink to this share from one quarter of the time to the next are dying out exponentially. Those of
/// 1/t shrink to a half.
[<Literal>]
let private DyingRatio: float = 0.3

/// A formula that moves by less than this share in a quarter of the time shows only the errors of the mesh and the cut.
[<Literal>]
let private LevelShare: float = 1e-4

/// An extrapolation whose error is above this share of it rests on a path that has sunk into its noise.
[<Literal>]
let private NoisyShare: float = 1e-3

/// A clearer value is sought at a half, a quarter and so on of the trusted time, up to this many times.
[<Literal>]
let private MostHalvings: int = 4

[<Literal>]
let Unsettled: string =
    "an optimal path is known only while its objective feels it, and this one had not settled by then"

/// Aitken's extrapolation from three dates up to `last`.
let private extrapolated (observer: Observer) (last: float) : Bounded option =
    let step = if observer.IsMap then ceil (last / 4.0) else last / 4.0
    let at (back: int) =
        observer.AtDate(Bounded.ofDouble (last - float back * step))
        |> Option.fold (fun _ there -> there.ReadFlat(List.head observer.Watch.Code.Formulas)) Bounded.none
        |> Bounded.toEstimate
    let latest, earlier, later = at 0, at 1 - at 2, at 0 - at 1
    let ratio, error = later.Value / earlier.Value, abs later.Value + later.Error
    if not (Double.IsFinite error) then
        None
    elif abs later.Value <= LevelShare * abs latest.Value + later.Error then
        Some(Bounded.within error latest.Value)
    elif abs ratio <= DyingRatio then
        Some(Bounded.within error (latest.Value + later.Value * ratio / (1.0 - ratio)))
    else
        None

/// The limit of the watched formula, from its values up to `trusted`. A ratio of two things that vanish is clear only
/// early on, and is then taken from there.
let limit (scope: Scope) (path: SolvedPath) (watch: Watch) (trusted: float) : Bounded =
    let observer = Observer(scope, Paths.complete path, watch)
    let isClear (reading: Bounded) = reading.Bounds.Width <= NoisyShare * abs reading.Value
    let fromEarlier (late: Bounded option) =
        seq { 1..MostHalvings }
        |> Seq.choose (fun halvings ->
            extrapolated observer ((if observer.IsMap then ceil else id) (Math.ScaleB(trusted, -halvings))))
        |> Seq.tryFind (fun early ->
            isClear early && late |> Option.forall (fun reading -> reading.Bounds.Contains early.Value))
    let isNoise =
        observer.AtDate(Bounded.ofDouble trusted)
        |> Option.exists (fun there -> not (isClear (there.ReadFlat(List.head watch.Code.Formulas))))
    let late = extrapolated observer trusted
    (if isNoise then fromEarlier late else None)
    |> Option.orElse late
    |> Option.defaultValue (Bounded.doubted Unsettled Bounded.none)
