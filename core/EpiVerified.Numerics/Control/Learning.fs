/// Finds an equilibrium on one mesh. Newton's method on its conditions comes first. Where that is lost, the externals move
/// only a share of the way from their held paths to those that the best response brings about. That is an implicit step of
/// the choosers' learning, and the share grows as steps succeed (pseudo-transient continuation: Kelley and Keyes, 1998).
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Optimal.Learning

/// So high a barrier makes choosers who are nearly indifferent answer smoothly, as in a quantal response equilibrium.
[<Literal>]
let private BlurringBarrier: float = 3e-2

/// The most steps towards an equilibrium, and the first and the least share of the way that one may go.
[<Literal>]
let private MostBlends: int = 60

[<Literal>]
let private FirstBlend: float = 0.3

[<Literal>]
let private LeastBlend: float = 1e-4

/// A step that fails divides that share by this, and one that succeeds doubles it.
[<Literal>]
let private BlendCut: float = 3.0

/// Learning needs a barrier this many times higher than the one that is aimed at.
[<Literal>]
let private Easier: float = 10.0

let private lost: Ending = Ending.Stalled "no equilibrium was reached"

let private learn (search: InteriorPoint) (target: float) (first: Iterate) : Ending =
    // With a blend of 0 this is the best response to the held paths, and with 1 an equilibrium.
    let attempt (blend: float) (from: Iterate) =
        search.Stages.Blend <- blend
        if search.Resume from then search.Descend(Easier * target, false, false) else lost
    let rec onward (rounds: int) (blend: float) (from: Iterate) =
        if rounds = MostBlends || blend < LeastBlend then
            lost
        elif not (attempt blend from).IsSettled then
            onward (rounds + 1) (blend / BlendCut) from
        elif blend = 1.0 then
            search.Descend(target, false, false)
        else
            search.Stages.Hold search.Current
            onward (rounds + 1) (min 1.0 (2.0 * blend)) (search.Current.Copy())
    match attempt 0.0 first with
    | Ending.Settled -> onward 0 FirstBlend (search.Current.Copy())
    | failure -> failure

/// From a guess to an equilibrium at a barrier parameter: directly, from a high barrier, or by learning.
let equilibrate (search: InteriorPoint) (target: float) : Ending =
    let first = search.Current.Copy()
    let isSmoothed () =
        search.Resume { first with Barrier = BlurringBarrier * first.Magnitude }
        && (search.Barrier.Open search.Current
            search.Descend(target, false, false).IsSettled)
    search.Stages.Hold first
    if search.Descend(target, false, false).IsSettled || isSmoothed () then
        Ending.Settled
    else
        learn search target first
