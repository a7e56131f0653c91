/// Section 7: a cure comes on a known date T, nothing is discounted, and activity is constant.
[<RequireQualifiedAccess>]
module EpiVerified.Papers.Activity.Cure

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Activity.Symbols
open EpiVerified.Papers.Activity.Equations

/// For a path that ends at x and meets (17) and (18): the date T, its derivative in x, and the activity.
let private stationary: Trial -> Formulas =
    Formulas.compile [ x ] (fun () ->
        let activity = inLogs (at [ Vy, Number 0.0 ] plannerActivity)
        let date = (x - x0) / (activity * k)
        [ date; derivative x date; activity ])

/// Welfare and its derivative in a, for an activity and a date.
let private objective: Trial -> Formulas =
    Formulas.compile [ a; T ] (fun () -> [ welfareAt T a; derivative a (welfareAt T a) ])

let welfare (trial: Trial) : float -> float -> float =
    let formulas = objective trial
    fun activity date -> formulas.At(activity, date).[0]

/// The date T rises with the final x, unless it falls from `Peak` to `Fold`. Then two local maxima coexist.
type Turns = { Peak: float; Fold: float }

/// The steepest fall of T in the final x, negated. Below x = 0 the date always rises.
let steepestFall (trial: Trial) : Solved<Maximum> =
    let curve, first, noise = stationary trial, max 0.0 trial[x0], 1e-13 / (trial[k] * trial[aHat])
    Maximum.ofEstimates 1e-6 (Mesh.uniform first (first + 12.0) 24) (fun x ->
        Ok(Estimate.within noise -(curve.At(x).[1])))

let private turns (trial: Trial) : Solved<Turns option> =
    let curve, first = stationary trial, max 0.0 trial[x0]
    let zero (low: float) (high: float) : Solved<Estimate> = Roots.bracketed 0.0 low high (fun x -> curve.At(x).[1])
    solved {
        let! steepest = steepestFall trial
        if steepest.Value.Value > 0.0 then
            let! peak = zero first steepest.Argument.Value
            let! fold = zero steepest.Argument.Value (first + 200.0)
            return Some { Peak = peak.Value; Fold = fold.Value }
        else
            return None
    }

/// The stationary activity for this date whose final x lies between two bounds.
let private activityBetween (trial: Trial) (low: float) (high: float) (date: float) : Solved<float> =
    let curve = stationary trial
    // Far out the activity is 1 to the last digit, and the curve's formula would overflow.
    if date > curve.At(min high 300.0).[0] then
        Ok 1.0
    else
        Roots.bracketed 0.0 low (min high 300.0) (fun x -> curve.At(x).[0] - date)
        |> Result.map (fun x -> curve.At(x.Value).[2])

/// The best activity for a date: the better of the stationary ones that are local maxima.
let best (trial: Trial) : Solved<float -> Solved<float>> =
    let curve, welfare, start = stationary trial, welfare trial, trial[x0]
    turns trial
    |> Result.map (fun turns date ->
        match turns with
        | None -> activityBetween trial start infinity date
        | Some turns ->
            [
                if date <= curve.At(turns.Peak).[0] then
                    start, turns.Peak
                if date >= curve.At(turns.Fold).[0] then
                    turns.Fold, infinity
            ]
            |> Solved.traverse (fun (low, high) -> activityBetween trial low high date)
            |> Result.map (List.maxBy (fun activity -> welfare activity date)))

/// `FoldDate` is the first T at which giving up is a local maximum; at `Date` it becomes the global one.
type Jump = { FoldDate: float; Date: Estimate; Before: float; After: float }

let jump: Trial -> Solved<Jump option> =
    Trial.shared [ y0; beta; yBar; psi ] (fun trial ->
        let curve, welfare = stationary trial, welfare trial
        let locate (turns: Turns) : Solved<Jump option> =
            let rivals (date: float) : Solved<float * float> =
                solved {
                    let! strict = activityBetween trial trial[x0] turns.Peak date
                    let! light = activityBetween trial turns.Fold infinity date
                    return strict, light
                }
            let lead (date: float) : Solved<Estimate> =
                rivals date
                |> Result.map (fun (strict, light) ->
                    Estimate.within (4e-15 * (date + trial[psi])) (welfare light date - welfare strict date))
            let foldDate = curve.At(turns.Fold).[0]
            solved {
                let! date = Roots.uncertain 0.0 foldDate (curve.At(turns.Peak).[0]) lead
                let! strict, light = rivals date.Value
                return Some { FoldDate = foldDate; Date = date; Before = strict; After = light }
            }
        turns trial |> Result.bind (Option.map locate >> Option.defaultValue (Ok None)))

/// Values of g(a) in (0, 1], close enough to show every peak of welfare: even ones, and those that end the epidemic
/// at evenly spaced x.
let spreads (trial: Trial) (date: float) : float[] =
    let reach = trial[k] * date
    let byEnd = Mesh.uniform 0.0 (30.0 - trial[x0]) 90 |> Array.map (fun rise -> rise / reach)
    Array.concat [ [| 1e-6 |]; Mesh.uniform 0.0 1.0 20; byEnd ]
    |> Array.map (fun spread -> System.Math.Round(spread, 9))
    |> Array.filter (fun spread -> spread > 0.0 && spread <= 1.0)
    |> Array.distinct
    |> Array.sort

/// The second method: a search over all constant activities, which knows nothing of the curve above.
let search (trial: Trial) (date: float) : Solved<Maximum> =
    let formulas, cost = objective trial, trial[psi]
    Maximum.withSlope 1e-14 (Array.append (spreads trial date) [| 1.1 |]) (fun activity ->
        let values = formulas.At(activity, date)
        // The slope is the difference of two terms, each rounded. A maximum has both at T (1/a - 1).
        let slopeError = 2e-14 * (date / activity + abs values[1])
        Ok(Estimate.within (4e-15 * (date + cost + abs values[0])) values[0], Estimate.within slopeError values[1]))
