/// Arithmetic on rows of four vectors, written once for every width of vector. A row holds one number for each lane. No
/// lane reads another, and every operation rounds as IEEE 754 says, so a path depends neither on its neighbours nor on
/// the processor. `fused x y z` is x y + z, rounded once.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Vectors.Rows

// Pointers spare the inner loops their checks of bounds. They point into the pinned array of a `Block`.
#nowarn "9"

open System.Numerics
open System.Runtime.Intrinsics
open Microsoft.FSharp.NativeInterop

/// The highest power of a series. The cost of a path varies little from 12 to 20.
[<Literal>]
let Order: int = 16

/// The rows of one node.
[<Literal>]
let Terms: int = 17

/// With four sums under way, none has to wait for its last addition.
[<Literal>]
let Vectors: int = 4

/// 32 with AVX-512, 16 with AVX2, and 8 on Arm.
let inline lanes () : int =
    Vectors * (if Vector512.IsHardwareAccelerated then Vector512<float>.Count else Vector<float>.Count)

let inline bytesOn (rows: nativeptr<'V>) (bytes: nativeint) : nativeptr<'V> =
    NativePtr.ofNativeInt (NativePtr.toNativeInt rows + bytes)
let inline row (rows: nativeptr<'V>) (index: int) : nativeptr<'V> =
    bytesOn rows (nativeint index * nativeint (Vectors * sizeof<'V>))
let inline term (series: nativeptr<'V>) (node: int) (k: int) : nativeptr<'V> = row series (node * Terms + k)

let inline fill (target: nativeptr<'V>) ([<InlineIfLambda>] value: int -> 'V) : unit =
    NativePtr.set target 0 (value 0)
    NativePtr.set target 1 (value 1)
    NativePtr.set target 2 (value 2)
    NativePtr.set target 3 (value 3)

/// Sums `count` products of rows, those from `left` on and those that `right` gives in turn, and writes what `finish`
/// makes of each vector's sum.
let inline dot
    ([<InlineIfLambda>] fused: 'V -> 'V -> 'V -> 'V)
    (target: nativeptr<'V>)
    (count: int)
    (left: nativeptr<'V>)
    ([<InlineIfLambda>] right: nativeint -> nativeptr<'V>)
    ([<InlineIfLambda>] finish: int -> 'V -> 'V)
    : unit =
    let mutable a = Unchecked.defaultof<'V>
    let mutable b = a
    let mutable c = a
    let mutable d = a
    let mutable bytes = 0n
    let length = nativeint count * nativeint (Vectors * sizeof<'V>)
    while bytes < length do
        let x = bytesOn left bytes
        let y = right bytes
        let inline add (v: int) (sum: 'V) = fused (NativePtr.get x v) (NativePtr.get y v) sum
        a <- add 0 a
        b <- add 1 b
        c <- add 2 c
        d <- add 3 d
        bytes <- bytes + nativeint (Vectors * sizeof<'V>)
    NativePtr.set target 0 (finish 0 a)
    NativePtr.set target 1 (finish 1 b)
    NativePtr.set target 2 (finish 2 c)
    NativePtr.set target 3 (finish 3 d)

/// `dot` for a combination without its constant. `level` is the coefficient of node 0 that is combined.
let inline combine
    ([<InlineIfLambda>] fused: 'V -> 'V -> 'V -> 'V)
    (target: nativeptr<'V>)
    (sum: Combination)
    (level: nativeptr<'V>)
    (constants: nativeptr<'V>)
    ([<InlineIfLambda>] finish: int -> 'V -> 'V)
    : unit =
    let sources = sum.Sources
    let inline source (bytes: nativeint) = term level sources[int (uint32 bytes / uint32 (Vectors * sizeof<'V>))] 0
    dot fused target sources.Length (row constants sum.Weights) source finish

/// Computes coefficient `k` of every node, but leaves the value of a function to `valueOf`. `spare` holds a series.
let inline compute
    ([<InlineIfLambda>] fused: 'V -> 'V -> 'V -> 'V)
    (rules: Rule[])
    (series: nativeptr<'V>)
    (constants: nativeptr<'V>)
    (spare: nativeptr<'V>)
    (k: int)
    ([<InlineIfLambda>] spread: float -> 'V)
    ([<InlineIfLambda>] valueOf: Rule -> unit)
    : unit =
    let level = row series k
    for rule in rules do
        match rule with
        | Rule.Combination(target, sum) ->
            let own = term level target 0
            combine fused own sum level constants (fun _ total -> total)
            if k = 0 && sum.Constant >= 0 then
                fill own (fun v -> NativePtr.get own v + NativePtr.get (row constants sum.Constant) v)
        | Rule.Product(target, left, right) ->
            // The newest coefficients are added last, so that the processor can work ahead of them.
            let first = term series left 0
            let last = term level right 0
            let before = row last -1
            dot fused (term level target 0) k (row first 1) (fun bytes -> bytesOn before -bytes) (fun v total ->
                fused (NativePtr.get first v) (NativePtr.get last v) total)
        | Rule.Quotient(target, top, bottom) ->
            let own = term level target 0
            let above = term level top 0
            let below = term series bottom 0
            let before = row own -1
            dot fused own k (row below 1) (fun bytes -> bytesOn before -bytes) (fun v total ->
                (NativePtr.get above v - total) / NativePtr.get below v)
        | Rule.Function(target, _, argument, _, slope) when k > 0 ->
            for j = 1 to k do
                let share = spread (float j / float k)
                fill (row spare j) (fun v -> share * NativePtr.get (term series argument j) v)
            let slopes = term level slope.Value -1
            dot fused (term level target 0) k (row spare 1) (fun bytes -> bytesOn slopes -bytes) (fun _ total -> total)
        | Rule.Function _ -> valueOf rule

/// Gives the states coefficient `k + 1` from coefficient `k` of their rates, in the unit of time that node 0 has.
let inline integrate
    ([<InlineIfLambda>] fused: 'V -> 'V -> 'V -> 'V)
    (rates: Combination[])
    (series: nativeptr<'V>)
    (constants: nativeptr<'V>)
    (k: int)
    (inverse: 'V)
    : unit =
    let unit = term series 0 1
    let level = row series k
    for i = 0 to rates.Length - 1 do
        let rate = rates[i]
        let next = term level (1 + i) 1
        combine fused next rate level constants (fun v total -> inverse * NativePtr.get unit v * total)
        if k = 0 && rate.Constant >= 0 then
            let constant = row constants rate.Constant
            fill next (fun v -> fused (NativePtr.get unit v) (NativePtr.get constant v) (NativePtr.get next v))

/// For each state, writes its value that share of a unit on, and its mean up to there, by Horner's rule.
let inline evaluate
    ([<InlineIfLambda>] fused: 'V -> 'V -> 'V -> 'V)
    (series: nativeptr<'V>)
    (share: nativeptr<'V>)
    (results: nativeptr<'V>)
    (states: int)
    (inverses: float[])
    ([<InlineIfLambda>] spread: float -> 'V)
    : unit =
    let inline horner (x: 'V) (sum: 'V) (coefficient: 'V) = fused sum x coefficient
    for i = 0 to states - 1 do
        for half = 0 to 1 do
            let x, y = NativePtr.get share (2 * half), NativePtr.get share (2 * half + 1)
            let mutable own = NativePtr.add (term series (1 + i) Order) (2 * half)
            let mutable valueX = Unchecked.defaultof<'V>
            let mutable valueY = valueX
            let mutable meanX = valueX
            let mutable meanY = valueX
            for k = Order downto 0 do
                let inverse = spread inverses[k]
                valueX <- horner x valueX (NativePtr.get own 0)
                valueY <- horner y valueY (NativePtr.get own 1)
                meanX <- horner x meanX (inverse * NativePtr.get own 0)
                meanY <- horner y meanY (inverse * NativePtr.get own 1)
                own <- row own -1
            let found = NativePtr.add (row results (2 * i)) (2 * half)
            NativePtr.set found 0 valueX
            NativePtr.set found 1 valueY
            NativePtr.set found Vectors meanX
            NativePtr.set found (Vectors + 1) meanY
