namespace EpiVerified.Numerics

open System

/// One component over one step, as five coefficients in the nested form of Hairer, Nørsett and Wanner (Solving
/// Ordinary Differential Equations I, section II.6). The first four make Hermite's cubic.
module internal Piece =
    [<Literal>]
    let Size: int = 5

    /// The changes are the slopes at the two ends times the step.
    let inline write
        (c: float[])
        (at: int)
        (first: float)
        (last: float)
        (firstChange: float)
        (lastChange: float)
        (quartic: float)
        : unit =
        let rise = last - first
        c[at] <- first
        c[at + 1] <- rise
        c[at + 2] <- firstChange - rise
        c[at + 3] <- 2.0 * rise - firstChange - lastChange
        c[at + 4] <- quartic

    /// `s` runs from 0 to 1 over the step.
    let inline value (c: float[]) (at: int) (s: float) : float =
        c[at] + s * (c[at + 1] + (1.0 - s) * (c[at + 2] + s * (c[at + 3] + (1.0 - s) * c[at + 4])))

    let inline slope (c: float[]) (at: int) (s: float) : float =
        c[at + 1]
        + (1.0 - 2.0 * s) * (c[at + 2] + 2.0 * s * (1.0 - s) * c[at + 4])
        + s * (2.0 - 3.0 * s) * c[at + 3]

/// An event that happened. `Event` is its place in the list of events.
[<RequireQualifiedAccess>]
type Crossing = { Event: int; Time: float; State: float[] }

/// A solution of differential equations at every time from `Start` to `End`, and NaN outside. Safe to share between
/// threads. Its arrays are not to be changed.
[<Sealed>]
type Trajectory
    internal
    (
        times: float[],
        lastStep: float,
        pieces: float[],
        final: float[],
        crossings: Crossing list,
        stoppedBy: int option,
        evaluations: int
    ) =
    let dimension = final.Length
    let steps = times.Length - 1
    let direction = if times[steps] < times[0] then -1.0 else 1.0
    let slack = 1e-14 * (abs times[0] + abs times[steps])

    let stepAt (t: float) : int =
        let mutable low = 0
        let mutable high = steps
        while high - low > 1 do
            let middle = (low + high) / 2
            if direction * (t - times[middle]) >= 0.0 then low <- middle else high <- middle
        low

    let holds (step: int) (t: float) : bool =
        step < steps && direction * (t - times[step]) >= 0.0 && direction * (times[step + 1] - t) > 0.0

    /// A terminal event cuts the last step short, but its polynomial still spans the whole step.
    let width (step: int) : float = if step = steps - 1 then lastStep else times[step + 1] - times[step]

    let share (step: int) (t: float) : float =
        if direction * (t - times[0]) >= -slack && direction * (times[steps] - t) >= -slack then
            (t - times[step]) / width step
        else
            nan

    /// The ends of the steps, in the order taken.
    member _.Times: float[] = times
    member _.Start: float = times[0]
    member _.End: float = times[steps]
    member _.Dimension: int = dimension
    member _.Final: float[] = final
    /// The events met, in the order met.
    member _.Crossings: Crossing list = crossings
    /// The terminal event that ended the solution early, if one did.
    member _.StoppedBy: int option = stoppedBy
    /// Calls of the right-hand side.
    member _.Evaluations: int = evaluations

    /// One component of the state.
    member _.At(t: float, index: int) : float =
        let step = stepAt t
        Piece.value pieces ((step * dimension + index) * Piece.Size) (share step t)

    /// The state, into an array of the caller's.
    member this.Write(t: float, state: float[]) : unit = this.WriteNear(stepAt t, t, state) |> ignore

    /// The same without a search, if `t` lies in the given step or the next. Gives the step in which it lies.
    member this.WriteNear(near: int, t: float, state: float[]) : int = this.WriteFirst(dimension, near, t, state)

    /// The same for the first few components.
    member internal _.WriteFirst(count: int, near: int, t: float, state: float[]) : int =
        let step =
            if holds near t then near
            elif holds (near + 1) t then near + 1
            else stepAt t
        let s = share step t
        for index in 0 .. count - 1 do
            state[index] <- Piece.value pieces ((step * dimension + index) * Piece.Size) s
        step

    /// One component at one of `Times`, by its place among them.
    member _.AtNode(node: int, index: int) : float =
        if node < steps then pieces[(node * dimension + index) * Piece.Size] else final[index]

    member this.At(t: float) : float[] =
        let state = Array.zeroCreate dimension
        this.Write(t, state)
        state

    /// The part up to a time after `Start`, as if a terminal event had ended it there. It keeps no crossings.
    member internal this.Until(t: float) : Trajectory =
        let found = stepAt t
        let step = if times[found] = t then found - 1 else found
        Trajectory(Array.append times[..step] [| t |], width step, pieces, this.At t, [], None, evaluations)

    /// The interpolant's derivative, which is one order less accurate than its value.
    member _.Slope(t: float, index: int) : float =
        let step = stepAt t
        Piece.slope pieces ((step * dimension + index) * Piece.Size) (share step t) / width step

    /// The time and value at which a function of time and state is highest, between steps as well as at them. Both
    /// are NaN if the function is NaN at a point looked at.
    member this.Highest(f: float -> float[] -> float) : float * float =
        let state = Array.zeroCreate dimension
        let near = ref 0
        let value (t: float) : float =
            near.Value <- this.WriteNear(near.Value, t, state)
            f t state
        let grid = times |> Mesh.halve |> Mesh.halve |> Array.sort
        let values = Array.map value grid
        let last = grid.Length - 1
        if Array.exists Double.IsNaN values then
            nan, nan
        else
            seq { 0..last }
            |> Seq.filter (fun i -> (i = 0 || values[i] > values[i - 1]) && (i = last || values[i] >= values[i + 1]))
            |> Seq.map (fun i ->
                let low, high = grid[max 0 (i - 1)], grid[min last (i + 1)]
                Maximum.climb (1e-9 * (high - low)) low high (grid[i], values[i]) value)
            |> Seq.maxBy snd

    member this.Lowest(f: float -> float[] -> float) : float * float =
        let time, value = this.Highest(fun t state -> -(f t state))
        time, -value
