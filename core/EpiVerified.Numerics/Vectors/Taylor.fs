// Solves many cases of one system at once: a flow by Taylor's method of order 16, a map by its own steps. Each case takes
// two lanes, a fine one and a rough one that is less accurate and slightly disturbed. Every state keeps its relative
// accuracy. A case that is stiff, unstable or leaves the range of doubles is given up, for a slower solver to take.
namespace EpiVerified.Numerics.Vectors

open System
open System.Numerics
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
    [<Literal>]
    static let MostSteps: float = 5000.0

    /// A series is used for at least this share of its unit of time, and at most for the next one. Its first terms
    /// then give the size of a state to a small factor.
    [<Literal>]
    static let Shortest: float = 0.25

    [<Literal>]
    static let Longest: float = 2.0

    /// A step shrinks by at most this factor at once, since a series that has no value reaches nowhere.
    [<Literal>]
    static let MostShrinking: float = 1e-3

    /// A flow's rough lane is shaken only at its start, and then this many times as hard as `Thresholds.Shake`.
    [<Literal>]
    static let FirstShake: float = 10.0

    /// Two lanes whose states' integrals differ by this share went different ways, even if they end in the same place.
    static let parted: float = 1e-4

    let n, recurrences, width = system.States, system.Recurrences, Rows.lanes ()
    let block = Block(recurrences, n)
    let watched = recurrences.Outputs[n - recurrences.Rates.Length ..]

    /// The nodes whose series limit a step. Quotients are among them, so that no step passes a pole, however small its
    /// share of a formula.
    let resolved =
        Array.distinct [|
            yield! [ 1..n ]
            yield! watched
            for rule in recurrences.Rules do
                match rule with
                | Rule.Quotient(target, _, _) -> target
                | _ -> ()
        |]

    /// The last coefficient of the rates is not needed for the states.
    let terms = if resolved.Length > n || recurrences.Slopes.Length > 0 then Rows.Terms else Rows.Order

    let lanes () : float[] = Array.zeroCreate width
    let times, stops, sizes, units, shares = lanes (), lanes (), lanes (), lanes (), lanes ()
    let tolerances = Array.init width (fun lane -> if lane % 2 = 0 then fine else rough)
    let floors, reaches, totals = lanes (), lanes (), Array.zeroCreate<float>(n * width)
    let starts, steps, isLost = lanes (), lanes (), Array.zeroCreate<bool> width
    let mutable cases: Case[] = [||]
    let mutable passages: Passage[] = [||]

    let shake (lane: int) (size: float) (turn: int) : unit =
        for i in 1 .. (if lane % 2 = 1 then n else 0) do
            block[i, 0, lane] <- block[i, 0, lane] * (1.0 + size * Request.noise (int64 turn * int64 n + int64 i))

    let setConstants (isFirst: bool) (dateOf: int -> float) : unit =
        for lane in 0..2 .. (if isFirst || system.ConstantsMove then passages.Length - 1 else -1) do
            let values = Tape.evaluate system.Constants (Array.insertAt 0 (dateOf lane) cases[lane / 2].Values)
            block.SetConstants(lane, values)
            // Disturbed constants show the rounding of a difference such as sqrt(1 + I) - 1, which disturbed states do not.
            for j in 0 .. values.Length - 1 do
                values[j] <- values[j] * (1.0 + Thresholds.Shake * Request.noise (int64 (-1 - j)))
            block.SetConstants(lane + 1, values)

    let record (lane: int) : unit =
        let dates = cases[lane / 2].Dates
        for j in 0 .. dates.Length - 1 do
            if dates[j] = times[lane] then
                passages[lane].Points[ j ] <-
                    Array.init (n + 1) (fun i -> if i = 0 then dates[j] else block[i, 0, lane])

    let giveUp (lane: int) : unit =
        isLost[lane] <- true
        sizes[lane] <- 0.0

    /// Chooses how far each lane goes along the series just computed, and the size of its next step.
    let stride () : unit =
        let inline pick (condition: Vector<float>) (x: Vector<float>) (y: Vector<float>) =
            Vector.ConditionalSelect(condition, x, y)
        let mutable lane = 0
        while lane < width do
            let t, stop, size = Vector<float>(times, lane), Vector<float>(stops, lane), Vector<float>(sizes, lane)
            let unit, reach = Vector<float>(units, lane), Vector<float>(reaches, lane)
            let moves = Vector.GreaterThan<float>(unit, Vector<float>.Zero)
            let allowed =
                Vector.GreaterThanOrEqual<float>(reach, Vector<float> Shortest)
                &&& Vector.MinNative(reach, Vector<float> Longest)
            let arrives = Vector.GreaterThanOrEqual<float>(allowed * unit, stop - t)
            let factor =
                Vector.MaxNative(Vector<float> MostShrinking, Vector.MinNative(reach, Vector<float>(2.0 * Longest)))
            let resized =
                pick
                    (moves &&& (Vector.OnesComplement arrives ||| Vector.Equals<float>(unit, size)))
                    (unit * factor)
                    size
            let taken = Vector<float>(steps, lane) + (moves &&& Vector<float>.One)
            t.CopyTo(starts, lane)
            (pick moves (pick arrives stop (t + allowed * unit)) t).CopyTo(times, lane)
            (moves &&& pick arrives ((stop - t) / unit) allowed).CopyTo(shares, lane)
            resized.CopyTo(sizes, lane)
            taken.CopyTo(steps, lane)
            let lost =
                moves
                &&& (Vector.GreaterThan<float>(taken, Vector<float> MostSteps)
                     ||| Vector.LessThan<float>(resized, Thresholds.TinyStep * stop))
            if Vector.AnyWhereAllBitsSet lost then
                for j in 0 .. Vector<float>.Count - 1 do
                    if lost[j] <> 0.0 then
                        giveUp (lane + j)
                        giveUp ((lane + j) ^^^ 1)
            lane <- lane + Vector<float>.Count

    let searchSummits () : unit =
        for j in 0 .. watched.Length - 1 do
            for lane in 0 .. passages.Length - 1 do
                let first, last = cases[lane / 2].Windows[j]
                if shares[lane] > 0.0 && first <= starts[lane] && stops[lane] <= last then
                    passages[lane].Summits[j].Search(shares[lane], (starts[lane] = first), (times[lane] = stops[lane]))

    /// Sets each lane's unit of time, which is zero once it has reached its stop. Gives whether any lane has yet to.
    let chooseUnits () : bool =
        let mutable any = false
        let mutable lane = 0
        while lane < width do
            let unit =
                Vector.MinNative(Vector<float>(sizes, lane), Vector<float>(stops, lane) - Vector<float>(times, lane))
            unit.CopyTo(units, lane)
            any <- any || Vector.GreaterThanAny(unit, Vector<float>.Zero)
            lane <- lane + Vector<float>.Count
        any

    let march () : unit =
        while chooseUnits () do
            check.Invoke()
            block.SetTimes(times, units)
            block.Expand terms
            block.Reach(resolved, Shortest, tolerances, floors, reaches)
            stride ()
            searchSummits ()
            block.Advance(shares, totals)

    let flow () : unit =
        let dates =
            cases
            |> Array.map (fun case ->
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
        let last =
            cases
            |> Array.map (fun case -> if case.Horizon <= float Thresholds.MostPeriods then case.Horizon else 0.0)
            |> Array.max
        for period in 0 .. int last do
            let t = float period
            check.Invoke()
            setConstants (period = 0) (fun _ -> t)
            block.Expand 1
            for lane in 0 .. passages.Length - 1 do
                let case = cases[lane / 2]
                if t <= case.Horizon then
                    times[lane] <- t
                    block[0, 0, lane] <- t
                    record lane
                    for j in 0 .. watched.Length - 1 do
                        if fst case.Windows[j] <= t && t <= snd case.Windows[j] then
                            passages[lane].Summits[j].Offer(0.0, infinity)
                    for i in 0 .. n - 1 do
                        totals[i * width + lane] <- totals[i * width + lane] + block[i + 1, 0, lane]
                        next[i] <- block[recurrences.Outputs[i], 0, lane]
                        // A state that falls to zero may have underflowed.
                        let staysZero = next[i] = 0.0 && block[i + 1, 0, lane] = 0.0
                        isLost[lane] <-
                            isLost[lane] || (not staysZero && Math.ILogB next[i] < int Thresholds.DeepExponent)
                    for i in 0 .. n - 1 do
                        block[i + 1, 0, lane] <- next[i]
                    shake lane Thresholds.Shake (period + 1)

    let isSound (lane: int) : bool =
        let rec agreeFrom (i: int) : bool =
            i = n
            || (let own, other = totals[i * width + lane], totals[i * width + (lane ^^^ 1)]
                Double.IsFinite own
                && (i >= system.Primary || abs (own - other) <= parted * abs own)
                && agreeFrom (i + 1))
        not isLost[lane]
        && times[lane] = cases[lane / 2].Horizon
        && passages[lane].Points |> Array.forall (isNull >> not)
        && agreeFrom 0

    /// For as many cases as a block holds, the fine and the rough passage. None for one that was given up.
    member _.Solve(given: Case[]) : (Passage * Passage) option[] =
        cases <- given
        Array.Clear totals
        Array.Clear sizes
        passages <-
            Array.init (2 * cases.Length) (fun lane ->
                let case = cases[lane / 2]
                let mutable least = 1.0
                for i in 0 .. n - 1 do
                    block[i + 1, 0, lane] <- case.Initial[i]
                    least <- if case.Initial[i] = 0.0 then least else Math.Min(least, abs case.Initial[i])
                shake lane (FirstShake * Thresholds.Shake) 0
                times[lane] <- 0.0
                steps[lane] <- 0.0
                floors[lane] <- Thresholds.Small * least
                isLost[lane] <-
                    not (case.Horizon > 0.0 && case.Horizon < infinity)
                    || case.Windows
                       |> Array.exists (fun (first, last) ->
                           not (0.0 <= first && first < last && last <= case.Horizon))
                sizes[lane] <- if isLost[lane] then 0.0 else Thresholds.FirstStep * case.Horizon
                {
                    Points = Array.zeroCreate case.Dates.Length
                    Summits = watched |> Array.map (fun node -> Summit(block, n, node, lane))
                })
        if system.IsFlow then flow () else iterate ()
        Array.init cases.Length (fun j ->
            if isSound (2 * j) && isSound (2 * j + 1) then Some(passages[2 * j], passages[2 * j + 1]) else None)

[<RequireQualifiedAccess>]
module internal Taylor =
    /// This many cases fill whole blocks on every processor.
    [<Literal>]
    let Width: int = 16

    /// A date within the present stretch between two switches, or a map's period. Switches compare it in place of t.
    [<Literal>]
    let Stretch: string = "(stretch)"

    /// The formulas are the rates or the next values, followed by those whose peaks are wanted. None if they do not suit.
    let prepare
        (isFlow: bool)
        (states: string list)
        (primary: int)
        (parameters: string list)
        (formulas: Expr list)
        : TaylorSystem option =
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
    let solve
        (system: TaylorSystem)
        (fine: float, rough: float)
        (check: System.Action)
        (cases: Case[])
        : (Passage * Passage) option[] =
        cases
        |> Array.chunkBySize (Rows.lanes () / 2)
        |> Array.collect (Convoy(system, fine, rough, check)).Solve
