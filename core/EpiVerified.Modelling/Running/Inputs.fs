/// How doubt about the inputs of a solver reaches its answer. A solver takes plain numbers, and cannot carry their
/// errors.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Inputs

open System

/// An input whose error is above this share of it may change the kind of path or steady state that follows.
let private looseInput: float = 1e-3

/// What follows from an input that has no value has none, and what follows from one in doubt is in doubt.
let given (needed: seq<Bounded>) (others: seq<Bounded>) (read: unit -> Bounded) : Bounded =
    let isLoose (input: Bounded) =
        not input.Bounds.IsEmpty
        && not (
            input.Bounds.Defined
            && (input.Bounds.Width <= looseInput * (1.0 + abs input.Value) || input.Value = infinity)
        )
    match
        needed |> Seq.tryFind (fun input -> Double.IsNaN input.Value), Seq.append needed others |> Seq.tryFind isLoose
    with
    | Some missing, _ -> missing
    | _, Some loose ->
        Bounded.doubted (defaultArg loose.Why "it rests on a quantity whose own error is large") (read ())
    | _ -> read ()
