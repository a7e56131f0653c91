/// The simplex of Nelder and Mead (1965), restarted until it gains nothing. It needs no derivative, so it finds an optimum
/// on a kink, such as the tie of two peaks.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Choosing.Simplex

open System
open EpiVerified.Numerics

/// The evaluations that one simplex may take, for each parameter.
[<Literal>]
let private MostSteps: int = 300

/// Corners on either side of a valley are level too. So a level simplex ends only if it is also within this many times
/// the root of the tolerance, which is how closely values place a smooth minimum.
[<Literal>]
let private LevelWidth: float = 10.0

/// The most times that the simplex is restarted.
[<Literal>]
let private MostRounds: int = 25

/// A restart that gains less than this many tolerances has found nothing new.
[<Literal>]
let private StillGain: float = 10.0

/// A new simplex spans at most this share of the ranges, to stay in its valley.
[<Literal>]
let private WidestRestart: float = 0.05

/// Within that, it spans at least this many times the root of the tolerance, so it starts wider than a level one ends.
[<Literal>]
let private NarrowestRestart: float = 100.0

/// An optimum may break its constraints by the root of the tolerance. The restarts aim at this share of that.
[<Literal>]
let private MetMargin: float = 1e-2

/// A round that leaves over this share of the breach shows that the penalty is too low.
[<Literal>]
let private SlowMending: float = 0.1

/// The penalty then rises by this factor.
[<Literal>]
let private PenaltyRise: float = 10.0

/// It stops here, where the cost still has digits beside it.
[<Literal>]
let private MostPenalty: float = 1e10

/// One simplex, until its merits agree to `tolerance` or within their error. Gives the best point and their spread.
let private walk
    (evaluate: float[] -> Trial)
    (prices: Prices)
    (tolerance: float)
    (size: float)
    (start: Trial)
    : Trial * float =
    let n = start.Place.Length
    let at (place: float[]) =
        let trial = evaluate (place |> Array.map (fun x -> Math.Clamp(x, 0.0, 1.0))) in
        Trial.merit prices trial + Dense.norm (Dense.add place -1.0 trial.Place), (place, trial)
    let corner (i: int) =
        at (Dense.add start.Place (if start.Place[i] + size > 1.0 then -size else size) (Dense.axis n i))
    let rec improve (simplex: (float * (float[] * Trial))[]) (left: int) =
        let sorted = Array.sortBy fst simplex
        let (least, (bestPlace, best)), (most, (worst, _)) = sorted[0], sorted[n]
        let width =
            sorted
            |> Array.map (fun (_, (place, _)) -> Dense.largest (Dense.add place -1.0 bestPlace))
            |> Array.max
        let enough = tolerance + best.Cost.Error / prices.CostScale
        if left = 0 || width <= tolerance || (most - least <= enough && width <= LevelWidth * sqrt enough) then
            best, most - least
        else
            let centre = Dense.combine (Array.create n (1.0 / float n)) (sorted[.. n - 1] |> Array.map (snd >> fst))
            let along (share: float) = at (Dense.add centre share (Dense.add centre -1.0 worst))
            let replace (better: float * (float[] * Trial)) = improve (Array.updateAt n better sorted) (left - 1)
            let reflected = along 1.0
            if fst reflected < least then
                replace (List.minBy fst [ reflected; along 2.0 ])
            elif fst reflected < fst sorted[n - 1] then
                replace reflected
            else
                match along (if fst reflected < most then 0.5 else -0.5) with
                | contracted when fst contracted < min most (fst reflected) -> replace contracted
                | _ ->
                    improve
                        (sorted
                         |> Array.mapi (fun i one ->
                             if i = 0 then one else at (Dense.scale 0.5 (Dense.add bestPlace 1.0 (fst (snd one))))))
                        (left - 1)
    improve (Array.append [| Trial.merit prices start, (start.Place, start) |] (Array.init n corner)) (MostSteps * n)

/// The local optimum near a start. None if its constraints cannot be met.
let descend
    (evaluate: float[] -> Trial)
    (tolerance: float)
    (size: float)
    (prices: Prices)
    (start: Trial)
    : LocalOptimum option =
    let rec round (prices: Prices) (from: Trial) (size: float) (left: int) =
        let best, spread = walk evaluate prices tolerance size from
        let worst = Trial.breach prices
        let gain, moved =
            Trial.merit prices from - Trial.merit prices best, Dense.largest (Dense.add best.Place -1.0 from.Place)
        let multipliers =
            best.Gaps
            |> Array.mapi (fun k (gap, isEquation) ->
                let next = prices.Multipliers[k] - prices.Penalty * gap.Value / prices.GapScales[k] in
                if isEquation then next else max 0.0 next)
        let unpaid =
            Dense.dot
                (Array.map abs multipliers)
                (best.Gaps |> Array.mapi (fun k (gap, _) -> abs gap.Value / prices.GapScales[k]))
        let isStill =
            (best.Place.Length = 1 && best.Gaps.Length = 0)
            || gain <= StillGain * tolerance + best.Cost.Error / prices.CostScale
        if
            (isStill && worst best <= sqrt tolerance * MetMargin && unpaid <= sqrt tolerance * MetMargin)
            || left = 0
        then
            let left = if isStill then 0.0 else gain
            Some { Best = best; Prices = prices; Spread = (spread + unpaid + left) * prices.CostScale; Reach = [||] }
            |> Option.filter (fun _ -> worst best <= sqrt tolerance && Double.IsFinite(Trial.merit prices best))
        else
            let penalty =
                if worst best > SlowMending * worst from then
                    min MostPenalty (PenaltyRise * prices.Penalty)
                else
                    prices.Penalty
            round
                { prices with Multipliers = multipliers; Penalty = penalty }
                best
                (min WidestRestart (max (2.0 * moved) (NarrowestRestart * sqrt tolerance)))
                (left - 1)
    round prices start size MostRounds

/// How far a coordinate can move by itself before the merit is surely worse, looking no closer than `least`.
let leeway (evaluate: float[] -> Trial) (optimum: LocalOptimum) (least: float) (i: int) : float =
    let best, merit = optimum.Best, Trial.merit optimum.Prices
    let noise = (optimum.Spread + 2.0 * best.Cost.Error) / optimum.Prices.CostScale
    let rec reach (side: float) (room: float) (distance: float) =
        if distance >= room then
            room
        elif merit (evaluate (Array.updateAt i (best.Place[i] + side * distance) best.Place)) - merit best > noise then
            distance
        else
            reach side room (2.0 * distance)
    max (reach -1.0 best.Place[i] least) (reach 1.0 (1.0 - best.Place[i]) least)
