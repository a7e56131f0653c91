namespace EpiVerified.Numerics

open System

/// Slowly changing functions of time and state near whose zeros something brief may happen, such as t - c in a narrow
/// pulse exp(-((t - c)/w)^2). Samples of the pulse itself can all be zero, and then nothing asks for a closer look.
[<NoEquality; NoComparison>]
type Landmarks = { Count: int; Values: Rate }

/// Finds where landmarks pass through zero or turn back close to it. `stateAt` gives the state along one solution.
[<Sealed>]
type LandmarkSearch(landmarks: Landmarks, stateAt: float -> float[]) =
    /// A turn counts if its distance from zero is within this many times its bend over the cell.
    static let nearness: float = 4.0

    let room () : float[] = Array.zeroCreate landmarks.Count
    let atFirst, atMiddle, atLast, between = room (), room (), room (), room ()
    let mutable lastSampled = nan

    let sample (t: float) (into: float[]) : unit = landmarks.Values.Invoke(t, stateAt t, into)

    let valueOf (index: int) (t: float) : float =
        sample t between
        between[index]

    let zeros (index: int) (points: (float * float) list) : float list = [
        for t, value in points do
            if value = 0.0 then
                t
        for low, high in List.pairwise points do
            if (snd low < 0.0 && snd high > 0.0) || (snd low > 0.0 && snd high < 0.0) then
                yield! Roots.between 0.0 low high (valueOf index) |> Result.map _.Value |> Result.toList
    ]

    /// Whether the parabola through three even samples has its vertex among them, and near zero.
    let turnsNearZero (a: float) (m: float) (b: float) : bool =
        let bend = a - 2.0 * m + b
        bend * float (sign m) > 0.0
        && abs (a - b) <= 2.5 * abs bend
        && abs m - (a - b) * ((a - b) / (8.0 * abs bend)) <= nearness * abs bend

    /// The times from `first` to `last`, in no order.
    member _.Within(first: float, last: float) : float list =
        let middle = 0.5 * (first + last)
        if first = lastSampled then atLast.CopyTo(atFirst, 0) else sample first atFirst
        sample middle atMiddle
        sample last atLast
        lastSampled <- last
        let mutable found = []
        for index in 0 .. landmarks.Count - 1 do
            let a, m, b = atFirst[index], atMiddle[index], atLast[index]
            if Double.IsFinite(a + m + b) then
                if sign a <> sign m || sign m <> sign b then
                    found <- zeros index [ first, a; middle, m; last, b ] @ found
                elif turnsNearZero a m b then
                    let side, low, high = float (sign m), min first last, max first last
                    let nearest = [ first, -(abs a); middle, -(abs m); last, -(abs b) ] |> List.maxBy snd
                    let turn, depth =
                        Maximum.climb (1e-10 * (high - low)) low high nearest (fun t -> -side * valueOf index t)
                    found <- turn :: zeros index [ first, a; turn, -side * depth; last, b ] @ found
        found
