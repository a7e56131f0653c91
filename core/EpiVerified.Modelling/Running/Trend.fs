/// The long run of a formula under an optimum whose own path does not come to rest, or cannot be told beyond some date:
/// a ratio in a growing economy, a current-value costate, an undiscounted total.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Trend

open System

/// Changes that shrink to this share from one quarter of the time to the next are dying out exponentially. Those of
/// 1/t shrink to a half.
[<Literal>]
let private Dying: float = 0.3

/// A formula that moves by less than this share in a quarter of the time shows only the errors of the mesh and the cut.
[<Literal>]
let private Level: float = 1e-4

/// The limit of the watched formula by Aitken's extrapolation from its values up to `trusted`.
let limit (scope: Scope) (path: SolvedPath) (watch: Watch) (trusted: float) : Bounded =
    let observer, step =
        Observer(scope, Paths.complete path, watch), (if trusted >= 4.0 then floor (trusted / 4.0) else trusted / 4.0)
    let at (back: int) =
        observer.AtDate(Bounded.ofDouble (trusted - float back * step))
        |> Option.fold (fun _ there -> there.ReadFlat(List.head watch.Code.Formulas)) Bounded.none
        |> Bounded.toEstimate
    let last, earlier, later = at 0, at 1 - at 2, at 0 - at 1
    let ratio = later.Value / earlier.Value
    if abs later.Value <= Level * abs last.Value + later.Error && Double.IsFinite later.Error then
        Bounded.within (abs later.Value + later.Error) last.Value
    elif abs ratio <= Dying then
        Bounded.within (abs later.Value + later.Error) (last.Value + later.Value * ratio / (1.0 - ratio))
    else
        Bounded.doubted
            "an optimal path is known only while its objective feels it, and this had not settled by then"
            Bounded.none
