// The Taylor coefficients of sixteen paths side by side, in the widest vectors that the processor has. No lane reads
// another, and no multiplication is fused with an addition, so a path depends neither on its neighbours nor on the
// width of the vectors.
namespace EpiVerified.Numerics.Vectors

// Pointers spare the inner loops their checks of bounds. They point into one pinned array that the block holds.
#nowarn "9"

open System
open System.Numerics
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics
open Microsoft.FSharp.NativeInterop

[<RequireQualifiedAccess>]
module internal Rows =
    /// The paths in a block: two vectors of AVX-512, four of AVX2, or eight of Arm's.
    [<Literal>]
    let Lanes: int = 16

    /// The highest power of a series. The cost of a path varies little from 12 to 20.
    [<Literal>]
    let Order: int = 16

    [<Literal>]
    let Terms: int = 17

    /// Computes coefficient `k` of every node, but leaves the value of a function to `valueOf`. A row of lanes is
    /// `width` vectors, which are taken two at a time so that one sum need not wait for another.
    let inline expand
        (rules: Rule[])
        (series: nativeptr<'V>)
        (constants: nativeptr<'V>)
        (width: int)
        (k: int)
        ([<InlineIfLambda>] spread: float -> 'V)
        ([<InlineIfLambda>] valueOf: Rule -> unit)
        : unit =
        let inline row (node: int) (order: int) (v: int) = NativePtr.add series ((node * Terms + order) * width + v)
        let inline first (place: nativeptr<'V>) : 'V = NativePtr.get place 0
        let inline second (place: nativeptr<'V>) : 'V = NativePtr.get place 1
        for rule in rules do
            let mutable v = 0
            while v < width do
                let mutable a = spread 0.0
                let mutable b = spread 0.0
                match rule with
                | Rule.Combination(target, offset, weights, sources) ->
                    if k = 0 && offset >= 0 then
                        a <- NativePtr.get constants (offset * width + v)
                        b <- NativePtr.get constants (offset * width + v + 1)
                    for j in 0 .. weights.Length - 1 do
                        let weight, x = NativePtr.add constants (weights[j] * width + v), row sources[j] k v
                        a <- a + first weight * first x
                        b <- b + second weight * second x
                    NativePtr.set (row target k v) 0 a
                    NativePtr.set (row target k v) 1 b
                | Rule.Product(target, left, right) ->
                    let mutable x = row left 0 v
                    let mutable y = row right k v
                    for _ in 0..k do
                        a <- a + first x * first y
                        b <- b + second x * second y
                        x <- NativePtr.add x width
                        y <- NativePtr.add y -width
                    NativePtr.set (row target k v) 0 a
                    NativePtr.set (row target k v) 1 b
                | Rule.Quotient(target, top, bottom) ->
                    for j in 1..k do
                        a <- a + first (row bottom j v) * first (row target (k - j) v)
                        b <- b + second (row bottom j v) * second (row target (k - j) v)
                    NativePtr.set (row target k v) 0 ((first (row top k v) - a) / first (row bottom 0 v))
                    NativePtr.set (row target k v) 1 ((second (row top k v) - b) / second (row bottom 0 v))
                | Rule.Function(target, _, argument, _, slope) when k > 0 ->
                    for j in 1..k do
                        let share = spread (float j / float k)
                        a <- a + share * first (row argument j v) * first (row slope.Value (k - j) v)
                        b <- b + share * second (row argument j v) * second (row slope.Value (k - j) v)
                    NativePtr.set (row target k v) 0 a
                    NativePtr.set (row target k v) 1 b
                | Rule.Function _ ->
                    if v = 0 then
                        valueOf rule
                v <- v + 2

/// The first of the formulas are the rates of the `states` states. It belongs to one thread.
[<Sealed>]
type internal Block(recurrences: Recurrences, states: int) =
    /// A vector that straddles two lines of the cache takes twice as long to load.
    static let cacheLine: int = 64

    let rules, outputs = recurrences.Rules, recurrences.Outputs
    let constantsAt = recurrences.Nodes * Rows.Terms * Rows.Lanes
    let memory = GC.AllocateArray<float>(constantsAt + recurrences.Constants.Length * Rows.Lanes + cacheLine, true)
    let address = Runtime.InteropServices.Marshal.UnsafeAddrOfPinnedArrayElement(memory, 0)
    let origin = int (-address &&& nativeint (cacheLine - 1)) / sizeof<float>
    let series = address + nativeint (origin * sizeof<float>)
    let constants = series + nativeint (constantsAt * sizeof<float>)
    let place (node: int) (order: int) : int = origin + (node * Rows.Terms + order) * Rows.Lanes

    let load (node: int) (order: int) (lane: int) : Vector<float> =
        NativePtr.read (NativePtr.ofNativeInt<Vector<float>> (series + nativeint (((node * Rows.Terms + order) * Rows.Lanes + lane) * sizeof<float>)))

    let valueOf (rule: Rule) : unit =
        match rule with
        | Rule.Function(target, value, argument, second, _) ->
            for lane in 0 .. Rows.Lanes - 1 do
                memory[place target 0 + lane] <- value memory[place argument 0 + lane] memory[place second 0 + lane]
        | _ -> ()

    member _.Item
        with get (node: int, order: int, lane: int): float = memory[place node order + lane]
        and set (node: int, order: int, lane: int) (value: float) = memory[place node order + lane] <- value

    member _.SetConstants(lane: int, values: float[]) : unit =
        for j in 0 .. values.Length - 1 do
            memory[origin + constantsAt + j * Rows.Lanes + lane] <- values[j]

    /// Coefficient `k` of every formula, from those of time and the states.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    member _.Compute(k: int) : unit =
        if Vector512.IsHardwareAccelerated then
            Rows.expand rules (NativePtr.ofNativeInt<Vector512<float>> series) (NativePtr.ofNativeInt constants) (Rows.Lanes / Vector512<float>.Count) k (fun x -> Vector512.Create x) valueOf
        else
            Rows.expand rules (NativePtr.ofNativeInt<Vector<float>> series) (NativePtr.ofNativeInt constants) (Rows.Lanes / Vector<float>.Count) k (fun x -> Vector<float> x) valueOf

    /// The whole series of a flow, with each lane's time measured in its own unit.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    member this.Expand(times: float[], units: float[]) : unit =
        times.CopyTo(memory, place 0 0)
        units.CopyTo(memory, place 0 1)
        for k in 0 .. Rows.Order do
            this.Compute k
            for lane in 0 .. Vector<float>.Count .. (if k < Rows.Order then Rows.Lanes - 1 else -1) do
                let factor = load 0 1 lane * (1.0 / float (k + 1))
                for i in 0 .. states - 1 do
                    (factor * load outputs[i] k lane).CopyTo(memory, place (1 + i) (k + 1) + lane)

    /// For each lane, the largest share that the last two terms have of a node's size. The size is that of the first
    /// terms at `reach` units of time, and `floors` where the node starts from zero. Infinite where a node has no value.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    member _.Tails(nodes: int[], reach: float, floors: float[], tails: float[]) : unit =
        for lane in 0 .. Vector<float>.Count .. Rows.Lanes - 1 do
            let mutable worst = Vector<float>.Zero
            for node in nodes do
                let inline size (order: int) = Vector.Abs(load node order lane)
                let floor = Vector.ConditionalSelect(Vector.Equals(size 0, Vector<float>.Zero), Vector<float>(floors, lane), size 0)
                let share = (size Rows.Order + size (Rows.Order - 1)) / (floor + reach * (size 1 + reach * (size 2 + reach * size 3)))
                worst <- Vector.MaxNative(worst, Vector.ConditionalSelect(Vector.Equals(share, share), share, Vector<float> infinity))
            worst.CopyTo(tails, lane)

    /// Moves each lane's states along their series by its share of a unit, and adds their integrals to `totals`.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    member _.Advance(shares: float[], totals: float[]) : unit =
        for lane in 0 .. Vector<float>.Count .. Rows.Lanes - 1 do
            let share = Vector<float>(shares, lane)
            let moves, width = Vector.GreaterThan(share, Vector<float>.Zero), share * load 0 1 lane
            for node in 1..states do
                let mutable value = Vector<float>.Zero
                let mutable mean = Vector<float>.Zero
                for k = Rows.Order downto 0 do
                    value <- value * share + load node k lane
                    mean <- mean * share + load node k lane * (1.0 / float (k + 1))
                let at = (node - 1) * Rows.Lanes + lane
                Vector.ConditionalSelect(moves, value, load node 0 lane).CopyTo(memory, place node 0 + lane)
                (Vector<float>(totals, at) + Vector.ConditionalSelect(moves, mean * width, Vector<float>.Zero)).CopyTo(totals, at)

    /// A node's value in one lane, that share of a unit on.
    member _.ValueAt(node: int, lane: int, share: float) : float =
        let mutable value = 0.0
        for k = (if share = 0.0 then 0 else Rows.Order) downto 0 do
            value <- value * share + memory[place node k + lane]
        value
