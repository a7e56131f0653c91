/// Terms that are made of indices and numbers alone are computed while a file is checked, so that they can pick a
/// member of a group or rule out a branch.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Folding

open System
open EpiVerified.Numerics

let private counted (term: Term) : (float * bool) option =
    match term.Form with
    | Form.Counted(_, value, readsIndex) -> Some(value, readsIndex)
    | _ -> None

/// Whether indices alone decide a condition, and how.
let decided (term: Term) : bool option =
    match counted term with
    | Some(value, true) when not (Double.IsNaN value) -> Some(value <> 0.0)
    | _ -> None

/// A term, with its value if all its parts have one.
let create (at: Place) (form: Form) : Term =
    let term, below = Term.create at form, Term.children form
    let formula (x: Term) =
        match x.Form with
        | Form.Counted(own, _, _) -> own
        | _ -> Number nan
    let folded (made: Expr) (value: float) = {
        term with
            Form = Form.Counted(made, value, below |> List.exists (fun x -> snd (counted x).Value))
    }
    let valueOf (x: Term) = fst (counted x).Value
    match form with
    | _ when below.IsEmpty || below |> List.exists (counted >> Option.isNone) -> term
    | Form.Unary(op, x) -> folded (Unary(op, formula x)) (Floating.unary op (valueOf x))
    | Form.Chain(first, rest) ->
        rest
        |> List.fold
            (fun (made, value) (op, y) -> Binary(op, made, formula y), Floating.binary op value (valueOf y))
            (formula first, valueOf first)
        ||> folded
    | Form.If(test, x, y) ->
        folded (If(formula test, formula x, formula y)) (Floating.select (valueOf test) (valueOf x) (valueOf y))
    | Form.Composite(label, build, arguments) ->
        let made = build (List.map formula arguments) in folded (Named(label, made)) (Tape.value (fun _ -> nan) made)
    | _ -> term

let position (at: Place) (value: int) : Term = Term.create at (Form.Counted(Number(float value), float value, true))
