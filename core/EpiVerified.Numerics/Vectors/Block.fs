// The Taylor coefficients of many paths side by side, in the widest vectors that the processor has.
namespace EpiVerified.Numerics.Vectors

// The pointers that `Rows` takes all point into one pinned array, which the block holds.
#nowarn "9"

open System
open System.Numerics
open System.Runtime.CompilerServices
open System.Runtime.InteropServices
open System.Runtime.Intrinsics
open Microsoft.FSharp.NativeInterop

/// The first of the formulas are the rates of the `states` states. It belongs to one thread. Its loops are optimised
/// at once, since a whole sweep can be over before the JIT would come to them.
[<Sealed>]
type internal Block(recurrences: Recurrences, states: int) =
    /// A vector that straddles two lines of the cache takes twice as long to load.
    [<Literal>]
    static let CacheLine: int = 64

    /// Below this, a product of two nodes could underflow.
    [<Literal>]
    static let Smallest: float = 1e-140

    /// Each term is about this share of the one before. The first term left out, which is the error, is judged from the
    /// last two, since every second term of an odd or an even function vanishes.
    [<Literal>]
    static let Decay: float = 0.2

    let rules, rates = recurrences.Rules, recurrences.Rates
    let inverses = Array.init Rows.Terms (fun k -> 1.0 / float (k + 1))

    // The rows in order: the nodes' series, a spare series, two results for each state, and the constants.
    let spareRow = recurrences.Nodes * Rows.Terms
    let resultRow = spareRow + Rows.Terms
    let constantRow = resultRow + 2 * states
    let memory =
        GC.AllocateArray<float>((constantRow + recurrences.Constants.Length) * Rows.lanes () + CacheLine, true)
    let address = Marshal.UnsafeAddrOfPinnedArrayElement(memory, 0)
    let origin = int (-address &&& nativeint (CacheLine - 1)) / sizeof<float>
    let place (row: int) : int = origin + row * Rows.lanes ()
    let pointer (row: int) : nativeint = address + nativeint (place row) * nativeint sizeof<float>
    let series, spare, results, constants =
        pointer 0, pointer spareRow, pointer resultRow, pointer constantRow

    let valueOf (rule: Rule) : unit =
        match rule with
        | Rule.Function(target, value, argument, second, _) ->
            let own, x, y = place (target * Rows.Terms), place (argument * Rows.Terms), place (second * Rows.Terms)
            for lane in 0 .. Rows.lanes () - 1 do
                memory[own + lane] <- value memory[x + lane] memory[y + lane]
        | _ -> ()

    member _.Item
        with get (node: int, order: int, lane: int): float = memory[place (node * Rows.Terms + order) + lane]
        and set (node: int, order: int, lane: int) (value: float) =
            memory[place (node * Rows.Terms + order) + lane] <- value

    member _.SetConstants(lane: int, values: float[]) : unit =
        for j in 0 .. values.Length - 1 do
            memory[place (constantRow + j) + lane] <- values[j]

    /// The first few coefficients of every node, and one more of the states of a flow, as far as there is room. The first
    /// two of node 0 are the time and its unit.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    member _.Expand(terms: int) : unit =
        let inline run (fused: 'V -> 'V -> 'V -> 'V) (spread: float -> 'V) =
            let own = NativePtr.ofNativeInt<'V> series
            let given = NativePtr.ofNativeInt<'V> constants
            for k = 0 to terms - 1 do
                Rows.compute fused rules own given (NativePtr.ofNativeInt spare) k spread valueOf
                if k < Rows.Order then
                    Rows.integrate fused rates own given k (spread inverses[k])
        if Vector512.IsHardwareAccelerated then
            run (fun x y z -> Vector512.FusedMultiplyAdd((x: Vector512<float>), y, z)) (fun x -> Vector512.Create x)
        else
            run (fun x y z -> Vector.FusedMultiplyAdd((x: Vector<float>), y, z)) (fun x -> Vector<float> x)

    member _.SetTimes(times: float[], units: float[]) : unit =
        times.AsSpan().CopyTo(memory.AsSpan(place 0))
        units.AsSpan().CopyTo(memory.AsSpan(place 1))

    /// For each lane, how far its series can be used, as a share of its unit of time: up to where the relative error of
    /// some node reaches the tolerance. A node's size is that of its first terms at the share `least`. For one of
    /// `nodes` that starts from zero, `floors` is added to it. The result is 0 where a node has no value or is about to
    /// underflow.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    member _.Reach(nodes: int[], least: float, tolerances: float[], floors: float[], reaches: float[]) : unit =
        let mutable lane = 0
        while lane < Rows.lanes () do
            let mutable worst = Vector<float>.Zero
            for j in 0 .. nodes.Length + recurrences.Slopes.Length - 1 do
                let node = if j < nodes.Length then nodes[j] else recurrences.Slopes[j - nodes.Length]
                let first = place (node * Rows.Terms) + lane
                let inline term (k: int) = Vector.Abs(Vector.LoadUnsafe(&memory[first], unativeint (k * Rows.lanes ())))
                let start =
                    if j < nodes.Length then
                        Vector.ConditionalSelect(
                            Vector.Equals(term 0, Vector<float>.Zero),
                            Vector<float>(floors, lane),
                            term 0
                        )
                    else
                        term 0
                let size = start + least * (term 1 + least * (term 2 + least * term 3))
                let share = Decay * (term Rows.Order + Decay * term (Rows.Order - 1)) / size
                let isSound = Vector.Equals(share, share) &&& Vector.GreaterThan(size, Vector<float> Smallest)
                worst <- Vector.MaxNative(worst, Vector.ConditionalSelect(isSound, share, Vector<float> infinity))
            // The sixteenth root, for the order.
            Vector
                .SquareRoot(
                    Vector.SquareRoot(Vector.SquareRoot(Vector.SquareRoot(Vector<float>(tolerances, lane) / worst)))
                )
                .CopyTo(reaches, lane)
            lane <- lane + Vector<float>.Count

    /// Moves each lane's states along their series by its share of a unit, and adds their integrals to `totals`.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    member _.Advance(shares: float[], totals: float[]) : unit =
        shares.AsSpan().CopyTo(memory.AsSpan(place spareRow))
        let inline run (fused: 'V -> 'V -> 'V -> 'V) (spread: float -> 'V) =
            Rows.evaluate
                fused
                (NativePtr.ofNativeInt<'V> series)
                (NativePtr.ofNativeInt spare)
                (NativePtr.ofNativeInt results)
                states
                inverses
                spread
        if Vector512.IsHardwareAccelerated then
            run (fun x y z -> Vector512.FusedMultiplyAdd((x: Vector512<float>), y, z)) (fun x -> Vector512.Create x)
        else
            run (fun x y z -> Vector.FusedMultiplyAdd((x: Vector<float>), y, z)) (fun x -> Vector<float> x)
        let mutable lane = 0
        while lane < Rows.lanes () do
            let share = Vector<float>(shares, lane)
            let moves, width =
                Vector.GreaterThan(share, Vector<float>.Zero), share * Vector<float>(memory, place 1 + lane)
            for i in 0 .. states - 1 do
                let own, found, total =
                    place ((1 + i) * Rows.Terms) + lane, place (resultRow + 2 * i) + lane, i * Rows.lanes () + lane
                let gained =
                    Vector.ConditionalSelect(
                        moves,
                        width * Vector<float>(memory, found + Rows.lanes ()),
                        Vector<float>.Zero
                    )
                Vector
                    .ConditionalSelect(moves, Vector<float>(memory, found), Vector<float>(memory, own))
                    .CopyTo(memory, own)
                (Vector<float>(totals, total) + gained).CopyTo(totals, total)
            lane <- lane + Vector<float>.Count

    /// A node's value in one lane, that share of a unit on.
    member this.ValueAt(node: int, lane: int, share: float) : float =
        let mutable value = 0.0
        for k = (if share = 0.0 then 0 else Rows.Order) downto 0 do
            value <- value * share + this[node, k, lane]
        value
