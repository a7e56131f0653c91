namespace EpiVerified.Papers.Activity

open System
open EpiVerified.Numerics
open EpiVerified.Claims

/// Compiled formulas at one point of the parameters. Each call overwrites the array that the last one returned.
[<Sealed>]
type Formulas(rate: Rate, count: int) =
    let inputs: float[] = Array.zeroCreate 4
    let outputs: float[] = Array.zeroCreate count

    member _.At(first: float, second: float, third: float, fourth: float) : float[] =
        inputs[0] <- first
        inputs[1] <- second
        inputs[2] <- third
        inputs[3] <- fourth
        rate.Invoke(0.0, inputs, outputs)
        outputs

    member this.At(first: float, second: float) : float[] = this.At(first, second, 0.0, 0.0)
    member this.At(first: float) : float[] = this.At(first, 0.0, 0.0, 0.0)

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Formulas =
    let private compiled (states: Expr list) (formulas: unit -> Expr list) : Lazy<Compiled> =
        lazy
            (let names, built = List.map Expr.name states, formulas ()
             Compiled(names, Graph.variables built |> List.except names, built))

    /// Formulas in up to four states, built on first use. Every other variable is a parameter of the trial.
    let compile (states: Expr list) (formulas: unit -> Expr list) : Trial -> Formulas =
        let code = compiled states formulas
        fun trial -> Formulas(code.Value.Bind trial.Point, code.Value.Formulas.Length)

    /// The right-hand side of a system in these states.
    let rate (states: Expr list) (formulas: unit -> Expr list) : Trial -> Rate =
        let code = compiled states formulas
        fun trial -> code.Value.Bind trial.Point

    /// The ln a at which a condition that falls in ln a is zero, by Newton steps of at most 1; NaN if there is none.
    /// The formulas take x, ln a and two more inputs, and give the condition and its derivative first.
    let logActivity (condition: Formulas) (x: float) (guess: float) (third: float) (fourth: float) : float =
        let mutable logA = guess
        let mutable step = 1.0
        let mutable left = 60
        // A step leaves an error of about its square, so this gives fourteen digits.
        while left > 0 && step * step > 1e-14 * abs logA + 1e-28 do
            let values = condition.At(x, logA, third, fourth)
            step <- Math.Clamp(values[0] / abs values[1], -1.0, 1.0)
            logA <- logA + step
            left <- left - 1
        if left = 0 then nan else logA
