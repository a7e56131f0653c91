/// The least loss over the start and length of one lockdown. The loss is a narrow valley, steep in the start and flat
/// in the length, so the best start is found for each length in turn.
[<RequireQualifiedAccess>]
module EpiVerified.Papers.Mitigation.Valley

open System

/// A lockdown and its loss.
type Spot = { Start: float; Length: float; Loss: float }

[<NoEquality; NoComparison>]
type Landscape = {
    /// At a solver's tolerance, the loss from a start and a length. Infinite where the lockdown is not allowed.
    Loss: float -> float -> float -> float
    /// Increasing. The search stays between the first and the last of each.
    Starts: float[]
    Lengths: float[]
    /// The time in which the epidemic changes noticeably.
    Pace: float
}

/// The tolerance of the survey that picks the valleys.
[<Literal>]
let private Rough: float = 1e-5

/// A valley is explored if the survey puts it within this factor of the deepest.
[<Literal>]
let private Promising: float = 1.02

let private lowest
    (tolerance: float)
    (low: float)
    (high: float)
    (x: float, atX: float)
    (f: float -> float)
    : float * float =
    let place, height =
        EpiVerified.Numerics.Maximum.climb tolerance low high (x, -atX) (fun x -> -(min (f x) 1e100))
    place, -height

/// The places of finite values that are below the one before and not above the next, lowest first.
let private dips (values: float[]) : int list =
    [ 0 .. values.Length - 1 ]
    |> List.filter (fun i ->
        values[i] < 1e100
        && (i = 0 || values[i] < values[i - 1])
        && (i = values.Length - 1 || values[i] <= values[i + 1]))
    |> List.sortBy (Array.get values)

let private around (grid: float[]) (i: int) : float * float = grid[max 0 (i - 1)], grid[min (grid.Length - 1) (i + 1)]

/// The best of all starts for one length, roughly.
let private survey (ground: Landscape) (length: float) : Spot =
    let loss (start: float) : float = ground.Loss Rough start length
    let values = Array.map loss ground.Starts
    dips values
    |> List.truncate 2
    |> List.filter (fun i -> values[i] <= 1.1 * Array.min values)
    |> List.map (fun i ->
        let low, high = around ground.Starts i
        lowest (0.02 * ground.Pace) low high (ground.Starts[i], values[i]) loss)
    |> List.fold (fun best (start, loss) -> if loss < best.Loss then { best with Start = start; Loss = loss } else best) {
        Start = ground.Starts[0]
        Length = length
        Loss = infinity
    }

/// The best start near a guess: steps of growing size until the loss rises on both sides, then Brent's search.
let private bestStart (ground: Landscape) (tolerance: float) (guess: float) (length: float) : Spot =
    let loss (start: float) : float = min (ground.Loss tolerance start length) 1e100
    let rec walk (behind: float) (x: float, atX: float) (step: float) : float * (float * float) * float =
        let next = Math.Clamp(x + step, ground.Starts[0], Array.last ground.Starts)
        let atNext = if next = x then atX else loss next
        if atNext < atX then walk x (next, atNext) (3.0 * step) else behind, (x, atX), next
    let step = 0.01 * ground.Pace
    let one, inner, other =
        match walk guess (guess, loss guess) step with
        | _, (x, atX), ahead when x = guess -> walk ahead (x, atX) -step
        | bracket -> bracket
    let start, least =
        lowest (3.0 * sqrt tolerance * ground.Pace) (min one other) (max one other) inner loss
    { Start = start; Length = length; Loss = least }

/// Follows a valley from a surveyed length to its floor.
let private descend (ground: Landscape) (tolerance: float) (index: int) (surveyed: Spot) : Spot =
    let seen = ResizeArray [ bestStart ground tolerance surveyed.Start surveyed.Length ]
    let at (length: float) : float =
        let nearest =
            seen
            |> Seq.minBy (fun spot -> if spot.Loss < 1e100 then abs (log (spot.Length / length)) else infinity)
        let spot = if nearest.Length = length then nearest else bestStart ground tolerance nearest.Start length
        seen.Add spot
        spot.Loss
    let lengths = ground.Lengths
    let rec floor (i: int) (here: float) : float * float =
        let low, high = around lengths i
        let place, least =
            lowest (10.0 * sqrt tolerance) (log low) (log high) (log lengths[i], here) (exp >> at)
        // The survey was wrong if the search ends against a neighbour.
        if i > 0 && place - log low < 0.01 && at low < here && i <= index then
            floor (i - 1) (at low)
        elif i + 1 < lengths.Length && log high - place < 0.01 && at high < here && i >= index then
            floor (i + 1) (at high)
        else
            place, least
    floor index seen[0].Loss |> ignore
    seen |> Seq.minBy _.Loss

/// The floors of the promising valleys, lowest first.
let floors (ground: Landscape) (tolerance: float) : Spot list =
    let surveyed = ground.Lengths |> Array.map (survey ground)
    let losses = surveyed |> Array.map _.Loss
    dips losses
    |> List.filter (fun i -> losses[i] <= Promising * Array.min losses)
    |> List.truncate 3
    |> List.map (fun i -> descend ground tolerance i surveyed[i])
    |> List.sortBy _.Loss

/// Lockdowns on each side of a floor, along the valley and across it, whose loss is higher by more than `noise`. The
/// true floor lies among them.
let rim (ground: Landscape) (tolerance: float) (noise: float) (floor: Spot) : Spot list =
    let rec outward (move: float -> Spot) (distance: float) (left: int) : Spot =
        let spot = move distance
        if spot.Loss > floor.Loss + noise || left = 0 then
            spot
        else
            outward move (3.0 * distance) (left - 1)
    let along (distance: float) : Spot =
        let length = Math.Clamp(floor.Length * exp distance, ground.Lengths[0], Array.last ground.Lengths)
        bestStart ground tolerance floor.Start length
    let across (distance: float) : Spot =
        let start = Math.Clamp(floor.Start + distance * ground.Pace, ground.Starts[0], Array.last ground.Starts)
        { floor with Start = start; Loss = ground.Loss tolerance start floor.Length }
    [
        for side in [ -1.0; 1.0 ] do
            outward along (side * 40.0 * sqrt tolerance) 8
            outward across (side * 10.0 * sqrt tolerance) 10
    ]
