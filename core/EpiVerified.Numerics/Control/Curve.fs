// A function of time that is a polynomial between knots, held by its values at a few points of each piece.
namespace EpiVerified.Numerics.Optimal

open System

/// Polynomials through given points, in Lagrange's form.
[<RequireQualifiedAccess>]
module internal Lagrange =
    /// The polynomial that is 1 at one of the points and 0 at the others.
    let basis (points: float[]) (index: int) (s: float) : float =
        let mutable above = 1.0
        let mutable below = 1.0
        for other in 0 .. points.Length - 1 do
            if other <> index then
                above <- above * (s - points[other])
                below <- below * (points[index] - points[other])
        above / below

    let basisSlope (points: float[]) (index: int) (s: float) : float =
        let mutable sum = 0.0
        for dropped in 0 .. points.Length - 1 do
            if dropped <> index then
                let mutable term = 1.0 / (points[index] - points[dropped])
                for other in 0 .. points.Length - 1 do
                    if other <> index && other <> dropped then
                        term <- term * (s - points[other]) / (points[index] - points[other])
                sum <- sum + term
        sum

    let value (points: float[]) (values: float[]) (s: float) : float =
        let mutable sum = 0.0
        for index in 0 .. points.Length - 1 do
            sum <- sum + values[index] * basis points index s
        sum

/// Piece k runs from `knots[k]` to `knots[k + 1]`, and takes `values[k]` at the shares `points[k]` of its length. The
/// result is kept between `lower` and `upper`. It is read from the right at a knot, and is flat beyond the ends.
/// In discrete time each period is a constant piece. Safe to share between threads.
[<Sealed>]
type internal Curve(knots: float[], points: float[][], values: float[][], lower: float, upper: float) =
    member _.Knots: float[] = knots

    /// The piece that holds a time.
    member _.PieceAt(t: float) : int =
        let found = Array.BinarySearch(knots, t)
        Math.Clamp((if found >= 0 then found else ~~~found - 1), 0, values.Length - 1)

    /// The value on one piece, which at the piece's end is the limit from the left.
    member _.On(piece: int, t: float) : float =
        let length = knots[piece + 1] - knots[piece]
        let share = if length > 0.0 then Math.Clamp((t - knots[piece]) / length, 0.0, 1.0) else 0.0
        Math.Clamp(Lagrange.value points[piece] values[piece] share, lower, upper)

    member this.At(t: float) : float = this.On(this.PieceAt t, t)
