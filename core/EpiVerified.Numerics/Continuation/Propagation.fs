/// Narrows a box by running a tape backwards from outputs that must be zero (the method known as HC4). A part that
/// several formulas share is narrowed by all of them, which is where plain interval evaluation loses most.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Continuation.Propagation

open EpiVerified.Numerics

/// Bounds on the inputs at which every output is zero, given the bounds of every instruction. None if there are none.
/// `box` holds the first inputs; the others are parameters.
let towardsZero (tape: Tape) (forward: Interval[]) (box: Interval[]) : Interval[] option =
    let bounds = Array.copy forward
    // A part that only a switch reads may have any value, or none.
    let needed = Array.zeroCreate<bool> bounds.Length
    let narrowed = Array.copy box
    let confine (place: int) (limit: Interval) =
        let old = bounds[place]
        needed[place] <- true
        bounds[place] <-
            Interval.between
                (if limit.Lo > old.Lo then limit.Lo else old.Lo)
                (if limit.Hi < old.Hi then limit.Hi else old.Hi)
    // The x with x * factor in product. Any x will do if both can be zero.
    let quotient (product: Interval) (factor: Interval) =
        if product.Contains 0.0 && factor.Contains 0.0 then
            Interval.unknown
        else
            Interval.divide product factor
    for place in tape.Outputs do
        confine place (Interval.ofDouble 0.0)
    let mutable place = bounds.Length - 1
    while place >= 0 && not (needed[place] && bounds[place].IsEmpty) do
        let z = bounds[place]
        if needed[place] then
            match tape.Instructions[place] with
            | Instruction.Input index when index < box.Length -> narrowed[index] <- z
            | Instruction.Unary(UnaryOp.Negate, x) -> confine x (Interval.negate z)
            | Instruction.Unary(UnaryOp.Exp, x) -> confine x (Elementary.log z)
            | Instruction.Unary(UnaryOp.Log, x) -> confine x (Elementary.exp z)
            | Instruction.Unary(UnaryOp.Sqrt, x) -> confine x (Interval.multiply z z)
            | Instruction.Binary(BinaryOp.Add, x, y) ->
                confine x (Interval.subtract z bounds[y])
                confine y (Interval.subtract z bounds[x])
            | Instruction.Binary(BinaryOp.Subtract, x, y) ->
                confine x (Interval.add z bounds[y])
                confine y (Interval.subtract bounds[x] z)
            | Instruction.Binary(BinaryOp.Multiply, x, y) ->
                confine x (quotient z bounds[y])
                confine y (quotient z bounds[x])
            | Instruction.Binary(BinaryOp.Divide, x, y) ->
                confine x (Interval.multiply z bounds[y])
                confine y (quotient bounds[x] z)
            | Instruction.Binary(BinaryOp.Power, x, y) when
                bounds[x].Lo >= 0.0 && z.Hi > 0.0 && not (bounds[y].Contains 0.0)
                ->
                confine x (Elementary.power z (Interval.divide (Interval.ofDouble 1.0) bounds[y]))
            | _ -> ()
        place <- place - 1
    if place >= 0 then None else Some narrowed
