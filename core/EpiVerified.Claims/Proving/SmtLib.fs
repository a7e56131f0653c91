/// Obligations as SMT-LIB scripts in nonlinear real arithmetic, for which `unsat` means proved.
///
/// SMT-LIB lets x/0 be anything, so each term comes with a condition that says whether it has a value. A function
/// that is not rational becomes a new variable, bound only by facts that are true of it. Parameters are p0, p1, ...:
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

/// The stand-in for Root^Exponent, also where that arose as a power of a power. `Sample` is the exponent at one point.
type private Power = { StandIn: string; Root: string; Exponent: string; Sample: float }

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

/// That u lies on the same side of `level` as x does of `origin`.
let private sameSide (x: string, origin: string) (u: string, level: string) : string =
    $"(and (= (< {x} {origin}) (< {u} {level})) (= (> {x} {origin}) (> {u} {level})))"

[<Sealed>]
type private Writer(text: StringBuilder) =
    let mutable count = 0
    let standIns = ResizeArray<string * string * string * string>()
    let powers = ResizeArray<Power>()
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

    /// A new variable for f(x). `facts` hold wherever `inside` does, and there two of the same kind are ordered as
    /// `order` says of their arguments.
    let standIn
        (kind: string)
        (x: string)
        (inside: string)
        (facts: string -> string list)
        (order: string -> string -> string)
        =
        let u = declare "Real"
        line $"(assert (=> {inside} {all (facts u)}))"
        for _, other, v, alsoInside in
            standIns |> Seq.filter (fun (earlier, _, _, _) -> earlier = kind) |> Seq.truncate 6 do
            line
                $"""(assert (=> {all [ inside; alsoInside ]} {order (sameSide (x, other) (u, v)) $"(=> (= {x} {other}) (= {u} {v}))"}))"""
        standIns.Add(kind, x, u, inside)
        u

    let increasing (ordered: string) (_: string) = ordered
    let anyOrder (_: string) (equal: string) = equal
    let negation (x: Term) = truth $"(not {x.Truth})" x.Defined

    let conjunction (x: Term) (y: Term) =
        let isFalse (z: Term) = all [ z.Defined; $"(not {z.Truth})" ]
        let both = all [ x.Defined; y.Defined ]
        truth $"(and {x.Truth} {y.Truth})" (if both = "true" then both else $"(or {both} {isFalse x} {isFalse y})")

    /// Powers of one root whose exponents differ by, or add up to, a small whole number are tied together. The samples
    /// only choose which facts to state: each has that relation between the exponents as its premise.
    let relate (power: Power) =
        let trivial = { power with StandIn = "1.0"; Exponent = "0.0"; Sample = 0.0 }
        for other in
            trivial :: List.ofSeq powers
            |> List.filter (fun other -> other.Root = power.Root)
            |> List.truncate 12 do
            for sign, op in (if other = trivial then [ -1.0, "-" ] else [ -1.0, "-"; 1.0, "+" ]) do
                let total = power.Sample + sign * other.Sample
                if abs total < 3.5 && abs (total - round total) < 1e-9 then
                    let roots (count: float) = String.Concat(List.replicate (int (max 0.0 count)) (" " + power.Root))
                    let left, right = if sign > 0.0 then other.StandIn, "1.0" else "1.0", other.StandIn
                    let premise =
                        $"(and (> {power.Root} 0.0) (= ({op} {power.Exponent} {other.Exponent}) {number (round total)}))"
                    line
                        $"(assert (=> {premise} (= (* {power.StandIn} {left}{roots -(round total)}) (* 1.0 {right}{roots (round total)}))))"
        powers.Add power

    let power (x: Term) (y: Term) (sample: float) =
        let a, b = x.Real, y.Real
        let facts (u: string) = [
            $"(> {u} 0.0)"
            sameSide ($"(* (- {a} 1.0) {b})", "0.0") (u, "1.0")
            sameSide ($"(* (- {a} 1.0) (- {b} 1.0))", "0.0") (u, a)
        ]
        let order (ordered: string) (equal: string) = $"(ite (> {b} 0.0) {ordered} {equal})"
        let u = standIn $"^{b}" a $"(> {a} 0.0)" facts order
        line $"(assert (=> (and (= {a} 0.0) (> {b} 0.0)) (= {u} 0.0)))"
        for inner in powers |> Seq.filter (fun inner -> inner.StandIn = a) |> List.ofSeq do
            relate {
                inner with
                    StandIn = u
                    Exponent = define "Real" $"(* {inner.Exponent} {b})"
                    Sample = inner.Sample * sample
            }
        relate { StandIn = u; Root = a; Exponent = b; Sample = sample }
        // Whether a negative base has a power is left open.
        let defined = $"""(or (> {a} 0.0) (and (= {a} 0.0) (>= {b} 0.0)) (and (< {a} 0.0) {declare "Bool"}))"""
        real u [ x.Defined; y.Defined; defined ]

    member _.Line(content: string) : unit = line content

    member _.Constant(value: float) : Term = {
        Real = number value
        Truth = (if value = 0.0 then "false" else "true")
        Defined = "true"
    }
    member _.Input(name: string) : Term = real name []

    member _.Pi: Term =
        real (standIn "pi" "0.0" "true" (fun u -> [ $"(< 3.14159265358979 {u} 3.1415926535898)" ]) anyOrder) []

    member _.Unary(op: UnaryOp, term: Term) : Term =
        let x, kind = term.Real, Notation.unaryName op
        let via (inside: string) (order: string -> string -> string) (facts: string -> string list) =
            real (standIn kind x inside facts order) [ term.Defined; inside ]
        match op with
        | UnaryOp.Not -> negation term
        | UnaryOp.Negate -> real $"(- {x})" [ term.Defined ]
        | UnaryOp.Abs -> real $"(ite (< {x} 0.0) (- {x}) {x})" [ term.Defined ]
        | UnaryOp.Sqrt -> via $"(>= {x} 0.0)" (fun _ _ -> "true") (fun u -> [ $"(>= {u} 0.0)"; $"(= (* {u} {u}) {x})" ])
        | UnaryOp.Exp ->
            via "true" increasing (fun u -> [
                $"(> {u} 0.0)"
                $"(ite (= {x} 0.0) (= {u} 1.0) (and (> {u} (+ 1.0 {x})) (< (* {u} (- 1.0 {x})) 1.0)))"
            ])
        | UnaryOp.Log ->
            via $"(> {x} 0.0)" increasing (fun u -> [
                $"(ite (= {x} 1.0) (= {u} 0.0) (< {u} (- {x} 1.0) (* {u} {x})))"
            ])
        | UnaryOp.Tanh ->
            via "true" increasing (fun u -> [
                $"(< (- 1.0) {u} 1.0)"
                sameSide (x, "0.0") (u, "0.0")
                sameSide (x, "0.0") (x, u)
            ])
        | UnaryOp.Sin -> via "true" anyOrder (fun u -> [ $"(<= (- 1.0) {u} 1.0)"; sameSide (x, "0.0") (x, u) ])
        | UnaryOp.Cos ->
            via "true" anyOrder (fun u -> [ $"(<= (- 1.0) {u} 1.0)"; $"(>= (* 2.0 {u}) (- 2.0 (* {x} {x})))" ])
        | UnaryOp.Floor -> via "true" anyOrder (fun u -> [ $"(<= {u} {x})"; $"(< {x} (+ {u} 1.0))" ])
        | UnaryOp.Atan
        | UnaryOp.Erf -> via "true" increasing (fun u -> [ sameSide (x, "0.0") (u, "0.0") ])
        | UnaryOp.Erfc -> via "true" anyOrder (fun u -> [ $"(< 0.0 {u} 2.0)" ])
        | UnaryOp.LambertW ->
            // The domain ends at -1/e = -0.367879..., which lies between these two numbers.
            let inside = $"""(or (>= {x} (- 0.3678)) (and (> {x} (- 0.3679)) {declare "Bool"}))"""
            via inside increasing (fun u -> [ $"(<= (- 1.0) {u} {x})"; sameSide (x, "0.0") (u, "0.0") ])

    member _.WholePower(x: Term, n: int) : Term =
        let product = if n = 0 then "1.0" else "(* 1.0 " + String.Join(' ', List.replicate (abs n) x.Real) + ")"
        if n >= 0 then real product [ x.Defined ] else real $"(/ 1.0 {product})" [ x.Defined; x.Truth ]

    /// `sample` is the value of y at one point of the region.
    member _.Binary(op: BinaryOp, x: Term, y: Term, sample: float) : Term =
        let both = [ x.Defined; y.Defined ]
        match op with
        | BinaryOp.Multiply when x.Real = "0.0" -> real "0.0" both
        | BinaryOp.Add
        | BinaryOp.Subtract
        | BinaryOp.Multiply -> real $"({Notation.binaryName op} {x.Real} {y.Real})" both
        | BinaryOp.Divide -> real $"(/ {x.Real} {y.Real})" (y.Truth :: both)
        | BinaryOp.Power -> power x y sample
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

let script (title: string) (obligation: Obligation) : string =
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
    let tape = Tape.record (List.map fst obligation.Region) [ obligation.Hypothesis; obligation.Conclusion ]
    let somewhere (index: int) (_: string, domain: Domain) =
        let share, lo =
            (0.618034 * float (index + 1)) % 1.0,
            if Double.IsFinite domain.Least then domain.Least else min 0.0 (domain.Most - 1.0)
        lo + share * min 1.0 (domain.Most - lo)
    let samples =
        Tape.evaluate
            { tape with Outputs = Array.init tape.Instructions.Length id }
            (Array.ofList (List.mapi somewhere obligation.Region))
    let terms = ResizeArray<Term>()
    for instruction in tape.Instructions do
        terms.Add(
            match instruction with
            | Instruction.Constant value -> writer.Constant value
            | Instruction.Pi -> writer.Pi
            | Instruction.Input index -> writer.Input $"p{index}"
            | Instruction.Unary(op, x) -> writer.Unary(op, terms[x])
            | Instruction.Binary(op, x, y) ->
                match op, tape.Instructions[y] with
                | BinaryOp.Power, Instruction.Constant n when Double.IsInteger n && abs n <= 32.0 ->
                    writer.WholePower(terms[x], int n)
                | BinaryOp.Power, Instruction.Constant 0.5 -> writer.Unary(UnaryOp.Sqrt, terms[x])
                | _ -> writer.Binary(op, terms[x], terms[y], samples[y])
            | Instruction.Select(condition, x, y) -> writer.Select(terms[condition], terms[x], terms[y])
        )
    let isTrue (output: int) = let term = terms[tape.Outputs[output]] in all [ term.Defined; term.Truth ]
    writer.Line $"(assert {isTrue 0})"
    writer.Line $"(assert (not {isTrue 1}))"
    writer.Line "(check-sat)"
    text.ToString()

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
