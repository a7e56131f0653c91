/// Warnings about what a file may say but hardly ever means.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Warnings

open System.Collections.Generic
open EpiVerified.Numerics

/// Warns where a comma splits a number: min(sick, 1,500) has the arguments 1 and 500. Two plain numbers side by side in
/// min or max are a sign of that.
let splitNumbers (diagnostics: Diagnostics) (written: Written) : unit =
    for part in Formula.parts written.Formula do
        match part.Shape with
        | Shape.Call(callee, arguments) when Builtins.find callee |> Option.exists _.IsJoined ->
            for first, second in List.pairwise arguments do
                match
                    (Seq.last (Formula.parts first)).Shape,
                    (Formula.parts second |> Seq.find (fun x -> (Formula.children x).IsEmpty)).Shape
                with
                | Shape.Literal left, Shape.Literal right when
                    (first.Shape.IsLiteral && second.Shape.IsLiteral)
                    || (arguments.Length > 2
                        && second.Offset - (Seq.last (Formula.parts first)).Offset = (Notation.text left).Length + 1)
                    ->
                    diagnostics.Warn(
                        written.PlaceOf first.Offset,
                        $"the comma makes {Notation.text left} and {Notation.text right} two arguments of {callee}; if one number is meant, write it without a thousands separator, and decimals with a point"
                    )
                | _ -> ()
        | _ -> ()

/// An equality in time holds for an instant, which adds nothing to a rate or an integral.
let private instants (diagnostics: Diagnostics) (model: Checked) (all: Term list) : unit =
    let known = Dictionary<Term, bool>(HashIdentity.Reference)
    /// Whether a term changes continuously with time, and not in steps.
    let runs (term: Term) =
        if not (known.ContainsKey term) then
            let isSmooth (part: Term) =
                match part.Form with
                | Form.Unary(UnaryOp.Floor, _)
                | Form.If _
                | Form.Operator _ -> false
                | Form.Composite(_, build, arguments) ->
                    not (
                        Derivative.isZero (
                            Derivative.by
                                "t"
                                (build (arguments |> List.mapi (fun k _ -> if k = 0 then Variable "t" else Number 2.0)))
                        )
                    )
                | _ -> not part.IsCondition
            known[term] <- Term.parts isSmooth [ term ] |> List.exists _.Form.IsTime
        known[term]
    let integrands =
        all
        |> List.choose (fun part ->
            match part.Form with
            | Form.Operator(_, Operator.Total(x, _)) -> Some x
            | _ -> None)
    let rates =
        List.choose (fun (state: CheckedState) -> state.Motion) model.States
        @ List.choose (fun (control: CheckedControl) -> control.Rule) model.Controls
    for part in Term.parts _.Moves (rates @ integrands) do
        match part.Form with
        | Form.Chain(left, [ BinaryOp.Compare(Relation.Equal | Relation.Unequal), right ]) when runs left || runs right ->
            diagnostics.Warn(
                part.At,
                "this comparison turns on single instants, which have no effect on a rate or an integral; for a jump at a date use [[events]], and for a day write 10 <= t < 11"
            )
        | _ -> ()

let all (diagnostics: Diagnostics) (model: Checked) : unit =
    let results = [ for _, _, term in model.Results -> term ]
    let claims = model.Claims |> List.collect (fun claim -> claim.Claim :: claim.Given)
    if not model.IsMap then
        instants
            diagnostics
            model
            (Term.parts (fun part -> part.Depth > 0) (results @ claims @ (model.Problems |> List.map _.Objective)))
    for place in results |> List.choose _.Misuse do
        diagnostics.Warn(
            place,
            "this is a number where a condition is needed, and counts as true unless it is 0; compare it with something"
        )
    for place in claims |> List.choose _.Misuse do
        diagnostics.Warn(
            place,
            "this is a number where a condition is needed, so the claim is undefined; compare it with something"
        )
