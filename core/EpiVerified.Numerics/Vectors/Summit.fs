// The highest point of one formula along one lane's path. A step is a polynomial, so its turns are found by bounds on
// its derivatives, and none is missed between samples.
namespace EpiVerified.Numerics.Vectors

open System

[<Sealed>]
type internal Summit(block: Block, states: int, node: int, lane: int) =
    /// Two heights within this share of each other could change places by the solver's error.
    static let tie: float = 1e-6

    /// A summit from which the formula falls by less than this share within a step has no clear date.
    static let flat: float = 1e-4

    /// A step is halved this often in the search for turns. A rise hidden in such a part is below any tolerance.
    static let depth: int = 12

    static let newtonSteps: int = 4

    let terms: float[] = Array.zeroCreate Rows.Terms
    let point: float[] = Array.zeroCreate (1 + states)
    let mutable height = -infinity
    let mutable second = -infinity
    let mutable isSharp = false

    let slope (x: float) : float =
        let mutable sum = 0.0
        for k = Rows.Order downto 1 do
            sum <- sum * x + float k * terms[k]
        sum

    /// The second derivative, or with `size` as abs a bound on it up to `x`.
    let bend (size: float -> float) (x: float) : float =
        let mutable sum = 0.0
        for k = Rows.Order downto 2 do
            sum <- sum * x + float (k * (k - 1)) * size terms[k]
        sum

    member _.Height: float = height

    /// The time and the states at the highest point.
    member _.Point: float[] = point

    /// Whether no other date could be that of the highest point.
    member _.IsClear: bool = isSharp && second < height - tie * abs height

    /// Offers the point at a share of the step. `fall` is how fast the formula falls away from it.
    member _.Offer(share: float, fall: float) : unit =
        let value, time = block.ValueAt(node, lane, share), block.ValueAt(0, lane, share)
        if value > height || Double.IsNaN value then
            second <- height
            height <- value
            isSharp <- abs fall > flat * abs value
            for i in 0..states do
                point[i] <- block.ValueAt(i, lane, share)
        elif time <> point[0] then
            second <- max second value

    /// Offers the turns of a step that ends at `share`, and its ends if they are those of a stretch.
    member this.Search(share: float, isFirst: bool, isLast: bool) : unit =
        let mutable power = 1.0
        let mutable ceiling = 0.0
        let mutable leastSlope = 0.0
        for k in 0 .. Rows.Order do
            terms[k] <- block[node, k, lane] * power
            power <- power * share
            ceiling <- ceiling + (if k = 0 then terms[k] else Math.Max(terms[k], 0.0))
            leastSlope <- leastSlope + float k * (if k = 1 then terms[k] else Math.Min(terms[k], 0.0))
        let rec turns (left: int) (from: float) (before: float) (until: float) (after: float) =
            let middle = 0.5 * (from + until)
            let mayTurn = before * after <= 0.0 || abs before + abs after <= bend abs until * (until - from)
            if mayTurn && left > 0 && (before <> 0.0 || after <> 0.0) then
                let between = slope middle
                turns (left - 1) from before middle between
                turns (left - 1) middle between until after
            elif before > 0.0 && after <= 0.0 then
                let mutable x = middle
                for _ in 1..newtonSteps do
                    x <- Math.Clamp(x - slope x / bend id x, from, until)
                this.Offer(x * share, bend id x)
        if isFirst then
            this.Offer(0.0, terms[1])
        if not (leastSlope > 0.0 || ceiling < height - tie * abs height) then
            turns depth 0.0 terms[1] 1.0 (slope 1.0)
        if isLast then
            this.Offer(share, slope 1.0)
