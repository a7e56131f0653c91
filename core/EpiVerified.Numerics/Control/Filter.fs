// The test by which a line search takes or refuses a trial point. It must improve either the merit or the mismatch of
// the constraints, and must not be worse in both than an earlier point (Wächter and Biegler, 2006).
namespace EpiVerified.Numerics.Optimal

/// The two measures of a point. Both are to be low.
[<Struct>]
type internal Score = { Merit: float; Mismatch: float }

[<RequireQualifiedAccess>]
module internal Filter =
    /// The rounding of a merit or a mismatch, as a share of its terms.
    [<Literal>]
    let Rounding: float = 2e-13

[<Sealed>]
type internal Filter() =
    /// Up to this mismatch, a step whose slope outweighs the mismatch is judged by its merit alone.
    [<Literal>]
    static let NearlyFeasible: float = 1e-4

    /// The slope and the mismatch are raised to these powers for that comparison.
    [<Literal>]
    static let SlopePower: float = 2.3

    [<Literal>]
    static let MismatchPower: float = 1.1

    /// Such a step must gain this share of what its slope promises.
    [<Literal>]
    static let Armijo: float = 1e-4

    /// Any other step must lower one of the measures by this share of the mismatch, so that steps cannot stagnate.
    [<Literal>]
    static let LeastProgress: float = 1e-5

    let earlier = ResizeArray<Score>()

    member _.Clear() : unit = earlier.Clear()

    /// Whether to go from `now` to `trial`, which lies a share of the way along a step with this slope of the merit.
    member _.Accepts(now: Score, trial: Score, slope: float, share: float, magnitude: float) : bool =
        let noise = Filter.Rounding * (magnitude + abs now.Merit)
        let isDescent =
            now.Mismatch <= NearlyFeasible
            && slope < 0.0
            && share * (-slope / magnitude) ** SlopePower > now.Mismatch ** MismatchPower
        if trial.Mismatch > max 1.0 (2.0 * now.Mismatch) || not (System.Double.IsFinite trial.Merit) then
            false
        elif earlier.Exists(fun other -> trial.Mismatch >= other.Mismatch && trial.Merit >= other.Merit + noise) then
            false
        elif isDescent || now.Mismatch < Filter.Rounding then
            trial.Merit <= now.Merit + Armijo * share * slope + noise
        elif
            trial.Mismatch <= (1.0 - LeastProgress) * now.Mismatch
            || trial.Merit <= now.Merit - LeastProgress * now.Mismatch * magnitude + noise
        then
            earlier.Add now
            true
        else
            false
