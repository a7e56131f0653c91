namespace EpiVerified.Numerics

open System

/// A local maximum.
[<RequireQualifiedAccess>]
type Peak = { Argument: Estimate; Value: Estimate }

/// The highest point of a function on an interval.
[<RequireQualifiedAccess>]
type Maximum = {
    /// Its error reaches to every rival that is not certainly lower.
    Argument: Estimate
    Value: Estimate
    /// Every local maximum found, ends of the interval included, highest first.
    Peaks: Peak list
}

/// Global maximisation between the ends of an increasing grid, which must be fine enough to show every peak. The
/// tolerance is a distance in the argument. A function may be -infinity, but not NaN.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Maximum =
    [<Literal>]
    let private Solver: string = "maximiser"

    /// Brent's search by golden sections and parabolas (Algorithms for Minimization without Derivatives, chapter 5),
    /// from the highest point known in the bracket. A NaN ends it. Math.NET's only search leaves its bracket.
    let climb
        (tolerance: float)
        (low: float)
        (high: float)
        (start: float, atStart: float)
        (f: float -> float)
        : float * float =
        let mutable a, b = low, high
        let mutable x, w, v = start, start, start
        let mutable fx, fw, fv = atStart, atStart, atStart
        let mutable step, earlier = 0.0, 0.0
        let mutable left = 200
        let least = 0.25 * tolerance + 4e-16 * max (abs low) (abs high)
        while left > 0 && max (x - a) (b - x) > 2.0 * least do
            let r, q = (x - w) * (fx - fv), (x - v) * (fx - fw)
            let vertex = ((x - w) * r - (x - v) * q) / (2.0 * (q - r))
            let wider = if x - a > b - x then a - x else b - x
            if abs earlier > least && abs vertex < 0.5 * abs earlier && x + vertex > a && x + vertex < b then
                earlier <- step
                step <-
                    if min (x + vertex - a) (b - x - vertex) < 2.0 * least then Math.CopySign(least, wider) else vertex
            else
                earlier <- wider
                step <- 0.3819660112501051 * wider
            let u = x + Math.CopySign(max least (abs step), step)
            let fu = f u
            left <- if Double.IsNaN fu then 0 else left - 1
            if fu > fx then
                if u < x then b <- x else a <- x
                v <- w
                fv <- fw
                w <- x
                fw <- fx
                x <- u
                fx <- fu
            else
                if u < x then a <- u else b <- u
                if fu >= fw || w = x then
                    v <- w
                    fv <- fw
                    w <- u
                    fw <- fu
                elif fu >= fv || v = x || v = w then
                    v <- u
                    fv <- fu
        x, fx

    let private ceiling (y: Estimate) : float = if Double.IsNegativeInfinity y.Value then y.Value else y.Value + y.Error

    let private isBelow (top: Estimate) (y: Estimate) : bool = ceiling y < top.Value - top.Error

    let private defined (x: float) (y: Estimate) : Solved<Estimate> =
        if y.Value < infinity then
            Ok y
        else
            Solved.giveUp Solver $"the function has no finite value at %g{x}"

    let private checkGrid (grid: float[]) : Solved<unit> =
        if Mesh.isValid grid then
            Ok()
        else
            Solved.giveUp Solver "the grid is not an increasing list of finite points"

    /// `doubtful` are points that are not known to be peaks, nor known not to be.
    let private choose (peaks: Peak list) (doubtful: Peak list) : Solved<Maximum> =
        match List.sortByDescending (fun (peak: Peak) -> peak.Value.Value) peaks with
        | best :: _ as ranked when Double.IsFinite best.Value.Value ->
            let rivals =
                best :: List.filter (fun (peak: Peak) -> not (isBelow best.Value peak.Value)) (ranked @ doubtful)
            let distance (peak: Peak) : float = abs (peak.Argument.Value - best.Argument.Value) + peak.Argument.Error
            let excess (peak: Peak) : float = peak.Value.Value - best.Value.Value + peak.Value.Error
            Ok {
                Argument = { best.Argument with Error = rivals |> List.map distance |> List.max }
                Value = { best.Value with Error = rivals |> List.map excess |> List.max }
                Peaks = ranked
            }
        | _ -> Solved.giveUp Solver "the function has no finite value on the grid"

    let private peakNear
        (tolerance: float)
        (grid: float[])
        (f: float -> Solved<Estimate>)
        (i: int, atPoint: Estimate)
        : Solved<Peak> =
        let first, last = grid[0], grid[grid.Length - 1]
        let highest = ref (Ok atPoint)
        let value (x: float) : float =
            match f x, highest.Value with
            | Ok y, Ok top ->
                if y.Value > top.Value then
                    highest.Value <- Ok y
                y.Value
            | failure, _ ->
                highest.Value <- failure
                nan
        let x, _ =
            climb tolerance grid[max 0 (i - 1)] grid[min (grid.Length - 1) (i + 1)] (grid[i], atPoint.Value) value
        /// How far to one side the function is certainly lower, and how much it differs at the nearest probe.
        let rec reach (top: Estimate) (distance: float) : Solved<float * float> =
            let probe = Math.Clamp(x + distance, first, last)
            solved {
                let! y = f probe
                let change = abs (top.Value - y.Value)
                if isBelow top y || probe = first || probe = last then
                    return abs (probe - x), change
                else
                    let! farther, _ = reach top (4.0 * distance)
                    return farther, change
            }
        solved {
            let! top = highest.Value
            let nearest = tolerance + 2e-15 * max (abs first) (abs last)
            let! left, dropLeft = reach top -nearest
            let! right, dropRight = reach top nearest
            return {
                Argument = Estimate.within (max left right) x
                Value = Estimate.widen (max dropLeft dropRight) top
            }
        }

    /// From values alone. The argument's error reaches to where the function is certainly lower, so it is about the
    /// square root of the values' error.
    let ofEstimates (tolerance: float) (grid: float[]) (f: float -> Solved<Estimate>) : Solved<Maximum> =
        let value (x: float) : Solved<Estimate> = f x |> Result.bind (defined x)
        solved {
            do! checkGrid grid
            let! values = Solved.traverse value grid |> Result.map Array.ofList
            let height (i: int) : float = if i < 0 || i >= values.Length then -infinity else values[i].Value
            let! peaks =
                Seq.indexed values
                |> Seq.filter (fun (i, y) -> y.Value > height (i - 1) && y.Value >= height (i + 1))
                |> Solved.traverse (peakNear tolerance grid value)
            let points = [ for x, y in Array.zip grid values -> ({ Argument = Estimate.exact x; Value = y }: Peak) ]
            return! choose peaks points
        }

    /// From the values of a formula that is good to a few roundings of its result. Where terms cancel, state the
    /// error and use `ofEstimates`.
    let ofValues (tolerance: float) (grid: float[]) (f: float -> float) : Solved<Maximum> =
        ofEstimates tolerance grid (fun x -> Ok(Estimate.relative 2e-15 (f x)))

    type private Sample = { X: float; Height: Estimate; Slope: Estimate }

    /// From a function that gives its value and its slope. Each fall of the slope through zero is refined, and a cell
    /// whose values contradict its slopes is split. A maximum at an end, with the slope certainly outwards, is exact.
    let withSlope (tolerance: float) (grid: float[]) (f: float -> Solved<Estimate * Estimate>) : Solved<Maximum> =
        let sample (x: float) : Solved<Sample> =
            solved {
                let! y, slope = f x
                let! height = defined x y
                if Double.IsNaN slope.Value then
                    return! Solved.giveUp Solver $"the function has no slope at %g{x}"
                else
                    return { X = x; Height = height; Slope = slope }
            }
        let rises (s: Sample) : bool = s.Slope.Value > 0.0
        let isFlat (s: Sample) : bool = Double.IsFinite s.Slope.Value && abs s.Slope.Value <= s.Slope.Error
        let at (s: Sample) : Peak = { Argument = Estimate.exact s.X; Value = s.Height }
        let rec inside (splits: int) (a: Sample, b: Sample) : Solved<Peak list> =
            let hidesPeak =
                rises a = rises b && (if rises a then isBelow a.Height b.Height else isBelow b.Height a.Height)
            solved {
                if rises a && not (rises b) then
                    let! x = Roots.uncertainBetween tolerance (a.X, a.Slope) (b.X, b.Slope) (f >> Result.map snd)
                    let! top = sample x.Value
                    // A flat end of the cell leaves the root unbounded; flat points are weighed as rivals instead.
                    let error = min x.Error (b.X - a.X)
                    let rest = (abs top.Slope.Value + top.Slope.Error) * error
                    return [ { Argument = Estimate.within error x.Value; Value = Estimate.widen rest top.Height } ]
                elif not hidesPeak then
                    return []
                elif splits = 0 then
                    return! Solved.giveUp Solver $"the values contradict the slopes near %g{a.X}"
                else
                    let! middle = sample (0.5 * (a.X + b.X))
                    return! Solved.traverse (inside (splits - 1)) [ a, middle; middle, b ] |> Result.map List.concat
            }
        /// The nearest point to a flat one, on the way to one that is not, at which the slope has a certain sign.
        let rec nearest (shares: float list) (flat: Sample) (other: Sample) : Solved<Sample list> =
            match shares with
            | share :: wider when isFlat flat && not (isFlat other) ->
                sample (flat.X + share * (other.X - flat.X))
                |> Result.bind (fun probe -> if isFlat probe then nearest wider flat other else Ok [ probe ])
            | _ -> Ok []
        solved {
            do! checkGrid grid
            let! onGrid = Solved.traverse sample grid
            let! added =
                [
                    for a, b in List.pairwise onGrid do
                        yield! [ a, b; b, a ]
                ]
                |> Solved.traverse (fun (flat, other) -> nearest [ 1e-10; 1e-7; 1e-4; 0.03 ] flat other)
            let samples = onGrid @ List.concat added |> List.sortBy _.X
            let cells = List.pairwise samples
            let! interior = Solved.traverse (inside 10) cells
            let first, last = List.head samples, List.last samples
            let ends = [
                if not (rises first) then
                    at first
                if rises last then
                    at last
            ]
            // Beside a point whose slope has no certain sign, a peak may lie anywhere in the cell.
            let doubtful: Peak list = [
                for a, b in cells do
                    for s in List.filter isFlat [ a; b ] do
                        let width = b.X - a.X
                        {
                            Argument = Estimate.within width s.X
                            Value = Estimate.widen (2.0 * s.Slope.Error * width) s.Height
                        }
            ]
            return! choose (ends @ List.concat interior) doubtful
        }
