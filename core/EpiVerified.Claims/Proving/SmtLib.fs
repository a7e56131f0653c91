/// Obligations as SMT-LIB scripts in nonlinear real arithmetic, for which `unsat` means proved.
///
/// SMT-LIB lets x/0 be anything, so each term comes with a condition that says whether it has a value. A function
/// that is not rational becomes a new variable, bound only by `Facts`. Parameters are p0, p1, ...:
/// no name from a file reaches the script, except cut down to letters and digits in a comment.
[<RequireQualifiedAccess>]
module EpiVerified.Claims.SmtLib

open System
open System.Globalization
open System.Text
open System.Text.RegularExpressions
open EpiVerified.Numerics

/// A term as a number and as a truth value, and whether it has a value.
type private Term = { Real: string; Truth: string; Defined: string }

let private number (value: float) : string =
    let exact = Rational.ofDecimal (abs value)
    let size =
        if exact.IsInteger then $"{exact.Numerator}.0" else $"(/ {exact.Numerator}.0 {exact.Denominator}.0)"
    if value < 0.0 then $"(- {size})" else size

let private all (conditions: string list) : string =
    match conditions |> List.filter ((<>) "true") |> List.distinct with
    | [] -> "true"
    | [ one ] -> one
    | several -> "(and " + String.Join(' ', several) + ")"

let private relation (kind: Relation) (x: string) (y: string) : string =
    match kind with
    | Relation.Equal -> $"(= {x} {y})"
    | Relation.Unequal -> $"(not (= {x} {y}))"
    | _ -> $"({Relation.symbol kind} {x} {y})"

[<Sealed>]
type private Writer(text: StringBuilder) =
    let mutable count = 0
    let line (content: string) = text.Append(content).Append('\n') |> ignore

    let fresh (prefix: string) =
        count <- count + 1
        $"{prefix}{count}"

    let define (sort: string) (body: string) =
        if body.StartsWith '(' then
            let name = fresh (if sort = "Real" then "n" else "b")
            line $"(define-fun {name} () {sort} {body})"
            name
        else
            body

    let declare (sort: string) =
        let name = fresh "u"
        line $"(declare-const {name} {sort})"
        name

    let real (body: string) (defined: string list) =
        let name = define "Real" body
        { Real = name; Truth = $"(not (= {name} 0.0))"; Defined = define "Bool" (all defined) }

    let truth (body: string) (defined: string) =
        let name = define "Bool" body
        { Real = $"(ite {name} 1.0 0.0)"; Truth = name; Defined = define "Bool" defined }

    let negation (x: Term) = truth $"(not {x.Truth})" x.Defined

    let conjunction (x: Term) (y: Term) =
        let isFalse (z: Term) = all [ z.Defined; $"(not {z.Truth})" ]
        let both = all [ x.Defined; y.Defined ]
        truth $"(and {x.Truth} {y.Truth})" (if both = "true" then both else $"(or {both} {isFalse x} {isFalse y})")

    /// Whether a negative base has a power is left open.
    let power (x: Term) (y: Term) =
        let a, b = x.Real, y.Real
        let defined = $"""(or (> {a} 0.0) (and (= {a} 0.0) (>= {b} 0.0)) (and (< {a} 0.0) {declare "Bool"}))"""
        real (declare "Real") [ x.Defined; y.Defined; defined ]

    member _.Line(content: string) : unit = line content

    member _.Constant(value: float) : Term = {
        Real = number value
        Truth = (if value = 0.0 then "false" else "true")
        Defined = "true"
    }
    member _.Input(name: string) : Term = real name []

    member _.Pi: Term = real (declare "Real") []

    member _.Unary(op: UnaryOp, term: Term) : Term =
        let x = term.Real
        let standIn (inside: string) = real (declare "Real") [ term.Defined; inside ]
        match op with
        | UnaryOp.Not -> negation term
        | UnaryOp.Negate -> real $"(- {x})" [ term.Defined ]
        | UnaryOp.Abs -> real $"(ite (< {x} 0.0) (- {x}) {x})" [ term.Defined ]
        | UnaryOp.Sqrt -> standIn $"(>= {x} 0.0)"
        | UnaryOp.Log -> standIn $"(> {x} 0.0)"
        // The domain ends at -1/e = -0.367879..., which lies between these two numbers.
        | UnaryOp.LambertW -> standIn $"""(or (>= {x} (- 0.3678)) (and (> {x} (- 0.3679)) {declare "Bool"}))"""
        | UnaryOp.Exp
        | UnaryOp.Tanh
        | UnaryOp.Sin
        | UnaryOp.Cos
        | UnaryOp.Floor
        | UnaryOp.Atan
        | UnaryOp.Erf
        | UnaryOp.Erfc -> standIn "true"

    member _.WholePower(x: Term, n: int) : Term =
        let product = if n = 0 then "1.0" else "(* 1.0 " + String.Join(' ', List.replicate (abs n) x.Real) + ")"
        if n >= 0 then real product [ x.Defined ] else real $"(/ 1.0 {product})" [ x.Defined; x.Truth ]

    member _.Binary(op: BinaryOp, x: Term, y: Term) : Term =
        let both = [ x.Defined; y.Defined ]
        match op with
        | BinaryOp.Multiply when x.Real = "0.0" -> real "0.0" both
        | BinaryOp.Add
        | BinaryOp.Subtract
        | BinaryOp.Multiply -> real $"({Notation.binaryName op} {x.Real} {y.Real})" both
        | BinaryOp.Divide -> real $"(/ {x.Real} {y.Real})" (y.Truth :: both)
        | BinaryOp.Power -> power x y
        | BinaryOp.Min -> real $"(ite (<= {x.Real} {y.Real}) {x.Real} {y.Real})" both
        | BinaryOp.Max -> real $"(ite (>= {x.Real} {y.Real}) {x.Real} {y.Real})" both
        | BinaryOp.Compare kind -> truth (relation kind x.Real y.Real) (all both)
        | BinaryOp.And -> conjunction x y
        | BinaryOp.Or -> negation (conjunction (negation x) (negation y))
        | BinaryOp.Implies -> negation (conjunction x (negation y))
        | BinaryOp.Iff -> truth $"(= {x.Truth} {y.Truth})" (all both)

    member _.Select(condition: Term, x: Term, y: Term) : Term =
        let taken =
            if x.Defined = y.Defined then x.Defined else $"(ite {condition.Truth} {x.Defined} {y.Defined})"
        real $"(ite {condition.Truth} {x.Real} {y.Real})" [ condition.Defined; taken ]

/// A name cut down to what is safe in a comment or as a file's name.
let harmless (name: string) : string = Regex.Replace(name, "[^A-Za-z0-9._-]", "_")

let internal scriptWith (depth: Facts.Depth) (title: string) (obligation: Obligation) : string =
    let text = StringBuilder()
    let writer = Writer text
    writer.Line
        $"; {harmless title}: asks for a point where the hypotheses are true and the claim is false or has no value."
    writer.Line "(set-logic QF_NRA)"
    for index, (name, domain) in List.indexed obligation.Region do
        writer.Line $"(declare-const p{index} Real) ; {harmless name}"
        if Double.IsFinite domain.Least then
            writer.Line $"""(assert ({(if domain.LeastIncluded then "<=" else "<")} {number domain.Least} p{index}))"""
        if Double.IsFinite domain.Most then
            writer.Line $"""(assert ({(if domain.MostIncluded then "<=" else "<")} p{index} {number domain.Most}))"""
        if domain.WholeNumbers && domain.Most - domain.Least <= 20.0 then
            writer.Line(
                "(assert (or false "
                + String.Join(' ', [ for value in domain.Least .. domain.Most -> $"(= p{index} {number value})" ])
                + "))"
            )
    let names = List.map fst obligation.Region
    let stated = Facts.canonical names [ obligation.Hypothesis; obligation.Conclusion ]
    let tape = Tape.record names (stated @ Facts.about depth (Obligation.sample obligation) stated)
    let terms = ResizeArray<Term>()
    let factsFrom = 1 + max tape.Outputs[0] tape.Outputs[1]
    // A fact holds whether or not its terms have values.
    let operand (place: int) =
        if terms.Count < factsFrom then terms[place] else { terms[place] with Defined = "true" }
    for instruction in tape.Instructions do
        terms.Add(
            match instruction with
            | Instruction.Constant value -> writer.Constant value
            | Instruction.Pi -> writer.Pi
            | Instruction.Input index -> writer.Input $"p{index}"
            | Instruction.Unary(op, x) -> writer.Unary(op, operand x)
            | Instruction.Binary(op, x, y) ->
                match op, tape.Instructions[y] with
                | BinaryOp.Power, Instruction.Constant n when Facts.isMultipliedOut n ->
                    writer.WholePower(operand x, int n)
                | _ -> writer.Binary(op, operand x, operand y)
            | Instruction.Select(condition, x, y) -> writer.Select(operand condition, operand x, operand y)
        )
    let isTrue (output: int) = let term = terms[tape.Outputs[output]] in all [ term.Defined; term.Truth ]
    for fact in tape.Outputs[2..] do
        writer.Line $"(assert {terms[fact].Truth})"
    writer.Line $"(assert {isTrue 0})"
    writer.Line $"(assert (not {isTrue 1}))"
    writer.Line "(check-sat)"
    text.ToString()

let script (title: string) (obligation: Obligation) : string = scriptWith Facts.Depth.Basic title obligation

/// The script as it is put to a solver, which is also asked for its point.
let query (obligation: Obligation) (script: string) : string =
    let names = obligation.Region |> List.mapi (fun index _ -> $"p{index}")
    "(set-option :produce-models true)\n"
    + script
    + (if names.IsEmpty then "" else "(get-value (" + String.Join(' ', names) + "))\n")

[<RequireQualifiedAccess>]
type Answer =
    | Unsatisfiable
    /// The values that could be read. They are only a candidate.
    | Satisfiable of Point
    | Unknown of reason: string

/// Only a first line that is exactly `unsat` counts: an error before it could mean that an assertion was dropped.
let read (obligation: Obligation) (output: string) : Answer =
    let value (index: int) (name: string, _: Domain) =
        let found = Regex.Match(output, $@"\(p{index}\s+((?:[-/()\s]|[0-9.?])+)")
        let numbers = [
            for digits in Regex.Matches(found.Groups[1].Value, @"[0-9]+(\.[0-9]+)?") ->
                Double.Parse(digits.Value, CultureInfo.InvariantCulture)
        ]
        let sign = if found.Groups[1].Value.Contains '-' then -1.0 else 1.0
        match numbers with
        | [ size ] -> Some(name, sign * size)
        | [ top; bottom ] -> Some(name, sign * top / bottom)
        | _ -> None
    match (output.TrimStart().Split('\n')[0]).Trim() with
    | "unsat" -> Answer.Unsatisfiable
    | "sat" ->
        Answer.Satisfiable(
            obligation.Region
            |> List.mapi value
            |> List.choose id
            |> List.filter (snd >> Double.IsFinite)
            |> Map.ofList
        )
    | "" -> Answer.Unknown "gave no answer"
    | first -> Answer.Unknown $"answered '{first.Substring(0, min first.Length 80)}'"
