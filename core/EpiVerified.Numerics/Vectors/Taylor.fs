// Solves many cases of one system at once: a flow by Taylor's method of order 16, a map by its own steps. Each case takes
// two lanes, a fine one and a rough one that is less accurate and slightly disturbed. Every state keeps its relative
// accuracy. A case that is stiff, unstable or leaves the range of doubles is given up, for a slower solver to take.
namespace EpiVerified.Numerics.Vectors

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Hybrid

[<NoEquality; NoComparison>]
type internal Case = {
    /// The values of the system's parameters.
    Values: float[]
    Initial: float[]
    Horizon: float
    /// The dates at which the states are wanted.
    Dates: float[]
    /// For each watched formula, the first and the last date at which its peak may lie.
    Windows: (float * float)[]
    /// The dates at which the rates switch.
    Switches: float[]
}

/// One lane's answers. Each point is a time followed by the states.
[<NoEquality; NoComparison>]
type internal Passage = { Points: float[][]; Summits: Summit[] }

/// `Constants` reads `Taylor.Stretch` and then the parameters.
[<NoEquality; NoComparison>]
type internal TaylorSystem = {
    Recurrences: Recurrences
    Constants: Tape
    IsFlow: bool
    States: int
    /// How many of the states, from the first on, can be unstable.
    Primary: int
    ConstantsMove: bool
}

/// The lanes of one block, as they go from each date that matters to the next. It belongs to one thread.
[<Sealed>]
type internal Convoy(system: TaylorSystem, fine: float, rough: float, check: System.Action) =
    /// A case that needs more steps is stiff or long.
    static let mostSteps: int = 5000

    /// A series is used for at least this share of its unit of time, and at most for the next one. Its first terms
    /// then give the size of a state to a small factor.
    static let shortest: float = 0.25

    static let longest: float = 2.0

    /// Below this, a product of a state could underflow.
    static let smallest: float = 1e-140

    /// Two lanes whose states' integrals differ by this share went different ways, even if they end in the same place.
    static let parted: float = 1e-4

    let n, recurrences = system.States, system.Recurrences
    let block = Block(recurrences, n)
    let watched = recurrences.Outputs[n..]
    let resolved = Array.distinct (Array.concat [ [| 1..n |]; watched; recurrences.Slopes ])
    let lanes () : float[] = Array.zeroCreate Rows.Lanes
    let times, stops, sizes, units, shares = lanes (), lanes (), lanes (), lanes (), lanes ()
    let floors, tails, totals = lanes (), lanes (), Array.zeroCreate<float> (n * Rows.Lanes)
    let steps, isLost = Array.zeroCreate<int> Rows.Lanes, Array.zeroCreate<bool> Rows.Lanes
    let mutable cases: Case[] = [||]
    let mutable passages: Passage[] = [||]

    let isMoving (lane: int) : bool = times[lane] < stops[lane] && not isLost[lane] && not isLost[lane ^^^ 1]

    let shake (lane: int) (size: float) (turn: int) : unit =
        for i in 1 .. (if lane % 2 = 1 then n else 0) do
            block[i, 0, lane] <- block[i, 0, lane] * (1.0 + size * Request.noise (int64 turn * int64 n + int64 i))

    let setConstants (isFirst: bool) (dateOf: int -> float) : unit =
        for lane in 0..2 .. (if isFirst || system.ConstantsMove then passages.Length - 1 else -1) do
            let values = Tape.evaluate system.Constants (Array.insertAt 0 (dateOf lane) cases[lane / 2].Values)
            block.SetConstants(lane, values)
            block.SetConstants(lane + 1, values)

    let record (lane: int) : unit =
        let dates = cases[lane / 2].Dates
        for j in 0 .. dates.Length - 1 do
            if dates[j] = times[lane] then
                passages[lane].Points[j] <- Array.init (n + 1) (fun i -> if i = 0 then dates[j] else block[i, 0, lane])

    /// A slope of zero is that of a pulse too far off to be seen, unless the lane's function really stands still.
    let hasUnderflowed (lane: int) : bool =
        let mutable found = false
        for node in 1..n do
            found <- found || (abs block[node, 0, lane] < smallest && block[node, 0, lane] <> 0.0)
        for node in recurrences.Slopes do
            found <- found || abs block[node, 0, lane] + abs block[node, 1, lane] < smallest
        found

    /// Chooses how far a lane goes along the series just computed.
    let stride (lane: int) : unit =
        let left = (stops[lane] - times[lane]) / units[lane]
        let reach = sqrt (sqrt (sqrt (sqrt ((if lane % 2 = 0 then fine else rough) / tails[lane]))))
        let share = if reach >= shortest then Math.Min(Math.Min(reach, longest), left) else 0.0
        if share < left || units[lane] = sizes[lane] then
            sizes[lane] <- units[lane] * Math.Clamp(reach, 1e-3, 2.0 * longest)
        steps[lane] <- steps[lane] + 1
        isLost[lane] <- steps[lane] > mostSteps || sizes[lane] < Thresholds.TinyStep * stops[lane] || (share > 0.0 && hasUnderflowed lane)
        shares[lane] <- share
        if share > 0.0 then
            for j in 0 .. watched.Length - 1 do
                let first, last = cases[lane / 2].Windows[j]
                if first <= times[lane] && stops[lane] <= last then
                    passages[lane].Summits[j].Search(share, (times[lane] = first), (share = left))
            times[lane] <- if share = left then stops[lane] else Math.Min(stops[lane], times[lane] + share * units[lane])

    let march () : unit =
        let mutable isAnyMoving = true
        while isAnyMoving do
            isAnyMoving <- false
            for lane in 0 .. passages.Length - 1 do
                shares[lane] <- 0.0
                if isMoving lane then
                    units[lane] <- Math.Min(sizes[lane], stops[lane] - times[lane])
                    isAnyMoving <- true
            if isAnyMoving then
                check.Invoke()
                block.Expand(times, units)
                block.Tails(resolved, shortest, floors, tails)
                for lane in 0 .. passages.Length - 1 do
                    if isMoving lane then
                        stride lane
                block.Advance(shares, totals)

    let flow () : unit =
        let dates =
            cases |> Array.map (fun case ->
                let first, last = Array.unzip case.Windows
                let all = Array.concat [| case.Dates; first; last; case.Switches; [| case.Horizon |] |]
                for j in 0 .. all.Length - 1 do
                    all[j] <- if all[j] > 0.0 then Math.Min(all[j], case.Horizon) else 0.0
                Array.Sort all
                all)
        for j in 0 .. dates[0].Length - 1 do
            for lane in 0 .. passages.Length - 1 do
                stops[lane] <- dates[lane / 2][j]
            setConstants (j = 0) (fun lane -> 0.5 * (times[lane] + stops[lane]))
            march ()
            for lane in 0 .. passages.Length - 1 do
                record lane

    let iterate () : unit =
        let next = Array.zeroCreate n
        let last = cases |> Array.map (fun case -> if case.Horizon <= float Periods.MostPeriods then case.Horizon else 0.0) |> Array.max
        for period in 0 .. int last do
            let t = float period
            check.Invoke()
            setConstants (period = 0) (fun _ -> t)
            block.Compute 0
            for lane in 0 .. passages.Length - 1 do
                let case = cases[lane / 2]
                if t <= case.Horizon then
                    times[lane] <- t
                    block[0, 0, lane] <- t
                    record lane
                    for j in 0 .. watched.Length - 1 do
                        if fst case.Windows[j] <= t && t <= snd case.Windows[j] then
                            passages[lane].Summits[j].Offer(0.0, infinity)
                    isLost[lane] <- isLost[lane] || hasUnderflowed lane || case.Horizon > last
                    for i in 0 .. n - 1 do
                        totals[i * Rows.Lanes + lane] <- totals[i * Rows.Lanes + lane] + block[i + 1, 0, lane]
                        next[i] <- block[recurrences.Outputs[i], 0, lane]
                    for i in 0 .. n - 1 do
                        block[i + 1, 0, lane] <- next[i]
                    shake lane Thresholds.Shake (period + 1)

    let isSound (lane: int) : bool =
        let agree (i: int) =
            let own, other = totals[i * Rows.Lanes + lane], totals[i * Rows.Lanes + (lane ^^^ 1)]
            Double.IsFinite own && (i >= system.Primary || abs (own - other) <= parted * abs own)
        not isLost[lane]
        && times[lane] = cases[lane / 2].Horizon
        && passages[lane].Points |> Array.forall (isNull >> not)
        && Seq.forall agree (seq { 0 .. n - 1 })

    /// For up to eight cases, the fine and the rough passage. None for one that was given up.
    member _.Solve(given: Case[]) : (Passage * Passage) option[] =
        cases <- given
        Array.Clear totals
        Array.Clear shares
        passages <-
            Array.init (2 * cases.Length) (fun lane ->
                let case = cases[lane / 2]
                let mutable least = 1.0
                for i in 0 .. n - 1 do
                    block[i + 1, 0, lane] <- case.Initial[i]
                    least <- if case.Initial[i] = 0.0 then least else Math.Min(least, abs case.Initial[i])
                shake lane (10.0 * Thresholds.Shake) 0
                times[lane] <- 0.0
                steps[lane] <- 0
                sizes[lane] <- 0.01 * case.Horizon
                floors[lane] <- Thresholds.Small * least
                isLost[lane] <- not (case.Horizon > 0.0 && case.Horizon < infinity) || case.Windows |> Array.exists (fun (first, last) -> not (0.0 <= first && first < last && last <= case.Horizon))
                { Points = Array.zeroCreate case.Dates.Length; Summits = watched |> Array.map (fun node -> Summit(block, n, node, lane)) })
        if system.IsFlow then flow () else iterate ()
        Array.init cases.Length (fun j -> if isSound (2 * j) && isSound (2 * j + 1) then Some(passages[2 * j], passages[2 * j + 1]) else None)

[<RequireQualifiedAccess>]
module internal Taylor =
    /// The cases that share a block.
    [<Literal>]
    let Width: int = 8

    /// A date within the present stretch between two switches, or a map's period. Switches compare it in place of t.
    [<Literal>]
    let Stretch: string = "(stretch)"

    /// The formulas are the rates or the next values, followed by those whose peaks are wanted. None if they do not suit.
    let prepare (isFlow: bool) (states: string list) (primary: int) (parameters: string list) (formulas: Expr list) : TaylorSystem option =
        Recurrences.create isFlow states formulas
        |> Option.map (fun recurrences -> {
            Recurrences = recurrences
            Constants = Tape.record (Stretch :: parameters) recurrences.Constants
            IsFlow = isFlow
            States = states.Length
            Primary = primary
            ConstantsMove = List.contains Stretch (Graph.variables recurrences.Constants)
        })

    /// `fine` and `rough` are the relative errors that a step may have. `check` may throw, to cancel the work.
    let solve (system: TaylorSystem) (fine: float, rough: float) (check: System.Action) (cases: Case[]) : (Passage * Passage) option[] =
        cases |> Array.chunkBySize Width |> Array.collect (Convoy(system, fine, rough, check)).Solve
