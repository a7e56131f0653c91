/// What differs for the fixed points of a map x + f(x). Its multipliers are 1 plus the eigenvalues of f, so folds and
/// branch points are those of f, and stability is lost at the unit circle.
[<RequireQualifiedAccess>]
module internal EpiVerified.Numerics.Continuation.Multipliers

open System
open System.Numerics
open EpiVerified.Numerics

/// A located crossing has its modulus this close to 1.
[<Literal>]
let private OnCircle: float = 1e-9

/// An angle this close to a strong resonance, or to 0, is taken for it.
[<Literal>]
let private SameAngle: float = 1e-6

/// Each multiplier as its modulus less 1 and its angle, in order of modulus. These read like a flow's growth rates and
/// frequencies.
let ofEigenvalues (eigenvalues: Complex[]) : Complex[] =
    eigenvalues
    |> Array.map (fun z -> let multiplier = z + Complex.One in Complex(multiplier.Magnitude - 1.0, multiplier.Phase))
    |> Array.sortBy (fun z -> struct (z.Real, z.Imaginary))

/// The real parts plus 1, in order. They show a flip even where other multipliers stay on the circle, and so hide it in
/// the order of moduli.
let flipTests (spectrum: Complex[]) : float[] =
    spectrum |> Array.map (fun z -> (1.0 + z.Real) * cos z.Imaginary + 1.0) |> Array.sort

/// The angles of the multipliers other than 1 that cross the circle here. One that lies on it nearby too does not.
let crossing (here: Complex[]) (beside: Complex[] list) : float list =
    let onCircle (spectrum: Complex[]) = [
        for z in spectrum do
            if abs z.Real < OnCircle && abs z.Imaginary > SameAngle then
                abs z.Imaginary
    ]
    let stays (angle: float) =
        beside |> List.collect onCircle |> List.exists (fun other -> abs (other - angle) < 0.1)
    onCircle here |> List.distinct |> List.filter (stays >> not)

/// At a third or a quarter of a turn, further terms of the normal form matter, and the coefficient decides nothing.
let point (frame: Frame) (u: float[]) (angle: float) : SpecialPoint =
    let isFlip = angle = Math.PI
    let resonates =
        [ Math.Tau / 3.0; Math.Tau / 4.0 ] |> List.exists (fun strong -> abs (angle - strong) < SameAngle)
    {
        Tracing.point (if isFlip then PointKind.Flip else PointKind.NeimarkSacker) frame u with
            Omega = if isFlip then None else Some angle
            Lyapunov =
                Lyapunov.ofMap frame.Field u angle
                |> Result.toOption
                |> Option.filter (fun _ -> not resonates)
                |> Option.map (fun form -> frame.Lyapunov(u, form))
    }
