// The syntax tree: a formula as it was written, with no name resolved.
namespace EpiVerified.Modelling

open EpiVerified.Numerics

/// `Offset` is where it begins in its text.
[<ReferenceEquality>]
type internal Formula = { Offset: int; Shape: Shape }

and [<RequireQualifiedAccess; NoEquality; NoComparison>] internal Shape =
    /// A decimal, or NaN in place of a formula that did not parse.
    | Literal of Expr
    | Name of string * subscripts: Formula list
    /// The arguments of `with` are its formula, and then each target followed by its value.
    | Call of string * arguments: Formula list
    /// `endemic.I`
    | Member of steadyState: Formula * quantity: Formula
    | Prefix of UnaryOp * Formula
    /// Operators applied from left to right. A long sum is one node, so that no walk goes deep.
    | Chain of Formula * (BinaryOp * Formula) list
    /// `0 < x <= 1`
    | Comparisons of Formula * (Relation * Formula) list

/// A formula with its text. `PlaceOf` gives the place in the file of an offset.
[<NoEquality; NoComparison>]
type internal Written = {
    Text: string
    Formula: Formula
    PlaceOf: int -> Place
} with

    member this.Start: Place = this.PlaceOf 0

[<RequireQualifiedAccess>]
module internal Formula =
    let children (formula: Formula) : Formula list =
        match formula.Shape with
        | Shape.Literal _ -> []
        | Shape.Name(_, parts)
        | Shape.Call(_, parts) -> parts
        | Shape.Member(set, quantity) -> [ set; quantity ]
        | Shape.Prefix(_, x) -> [ x ]
        | Shape.Chain(first, rest) -> first :: List.map snd rest
        | Shape.Comparisons(first, rest) -> first :: List.map snd rest

    let rec parts (formula: Formula) : seq<Formula> = Seq.append [ formula ] (Seq.collect parts (children formula))

    /// Whether an expression's outermost operator gives a number, and not a condition. Those that do bind more tightly
    /// than a comparison, whose strength is 6.
    let isNumber (expression: Expr) : bool = Notation.strength expression > 6

    /// The name of a member, such as C[young,old].
    let memberName (name: string) (members: string list) : string =
        if members.IsEmpty then name else name + "[" + String.concat "," members + "]"

    /// For display: every name is a `Variable`, and every operator a `Call`. `rename` gives the member that an index
    /// stands for, and `seen` is told of each name and call.
    let rec private convert (rename: string -> string) (seen: Formula -> Expr -> unit) (formula: Formula) : Expr =
        let inner = convert rename seen
        let told (made: Expr) =
            seen formula made
            made
        match formula.Shape with
        | Shape.Literal number -> number
        | Shape.Name(name, []) -> told (Variable(rename name))
        | Shape.Name(name, subscripts) ->
            told (
                Variable(
                    memberName name [
                        for subscript in subscripts -> (Notation.text (inner subscript)).Replace(" ", "")
                    ]
                )
            )
        | Shape.Call(callee, arguments) ->
            match Builtins.find callee, List.map inner arguments with
            | Some(Builtin.Elementary op), [ x ] -> Unary(op, x)
            | Some(Builtin.Joined op), (_ :: _ :: _ as all) -> List.reduce (fun x y -> Binary(op, x, y)) all
            | Some Builtin.If, [ condition; x; y ] -> If(condition, x, y)
            | _, all -> Call(callee, all)
            |> told
        | Shape.Member(set, quantity) -> told (Call(".", [ inner set; inner quantity ]))
        | Shape.Prefix(op, x) -> Unary(op, inner x)
        | Shape.Chain(first, rest) -> rest |> List.fold (fun x (op, y) -> Binary(op, x, inner y)) (inner first)
        | Shape.Comparisons(first, rest) ->
            let link (left: Expr) (relation: Relation, side: Formula) =
                let right = inner side in Binary(BinaryOp.Compare relation, left, right), right
            Expr.all (fst (List.mapFold link (inner first) rest))

    let toExpr (formula: Formula) : Expr = convert id (fun _ _ -> ()) formula
    let toExprTelling (seen: Formula -> Expr -> unit) (formula: Formula) : Expr = convert id seen formula
    let label (rename: string -> string) (formula: Formula) : string =
        Notation.textUpTo 120 (convert rename (fun _ _ -> ()) formula)
