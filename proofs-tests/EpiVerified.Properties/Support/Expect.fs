/// Assertions shared by the tests.
[<AutoOpen>]
module EpiVerified.Properties.Expect

open Xunit
open EpiVerified.Numerics

/// An FsCheck property that tries the same cases on every run.
type SeededPropertyAttribute() =
    inherit FsCheck.Xunit.PropertyAttribute(Replay = "(1,3)", QuietOnSuccess = true)

/// The answer of a solver that must not give up.
let answer (result: Solved<'T>) =
    match result with
    | Ok value -> value
    | Error failure -> failwith $"The solver gave up. {failure}"

/// The reason of a solver that must give up.
let reason (result: Solved<'T>) =
    match result with
    | Ok value -> failwith $"The solver should have given up, but answered {value}."
    | Error failure -> failure.Reason

let within (tolerance: float) (expected: float) (actual: float) =
    Assert.True(abs (actual - expected) <= tolerance, $"Expected {expected} within {tolerance}, got {actual}.")

let relativelyWithin (share: float) (expected: float) (actual: float) = within (share * abs expected) expected actual

/// The truth lies within the stated error, and that error is no more than `largestError`.
let honest (largestError: float) (truth: float) (estimate: Estimate) =
    within estimate.Error truth estimate.Value
    Assert.True(estimate.Error <= largestError, $"The stated error {estimate.Error} exceeds {largestError}.")
