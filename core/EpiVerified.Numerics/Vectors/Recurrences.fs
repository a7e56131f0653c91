// Formulas as rules that give each Taylor coefficient from the ones before it (Jorba and Zou 2005, section 2). A node is
// a series in time: first time itself, then the states, then the parts of the formulas.
namespace EpiVerified.Numerics.Vectors

open System.Collections.Generic
open EpiVerified.Numerics

/// A constant, or -1 for none, plus a sum of nodes, each times one of the constants from `Weights` on.
[<NoEquality; NoComparison>]
type internal Combination = { Constant: int; Weights: int; Sources: int[] }

[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal Rule =
    | Combination of target: int * sum: Combination
    | Product of target: int * left: int * right: int
    | Quotient of target: int * top: int * bottom: int
    /// A function of `argument`, whose derivative is the node `slope`. Only its value reads `second`.
    | Function of target: int * value: (float -> float -> float) * argument: int * second: int * slope: int ref

[<NoEquality; NoComparison>]
type internal Recurrences = {
    Rules: Rule[]
    Nodes: int
    /// Formulas in whatever does not move.
    Constants: Expr list
    /// A flow's rates, which need no nodes of their own. A map has none.
    Rates: Combination[]
    /// The node of each other formula.
    Outputs: int[]
    /// The derivatives of the functions. A step that resolves them can hide no pulse and no kink.
    Slopes: int[]
}

[<RequireQualifiedAccess>]
module internal Recurrences =
    /// A whole power up to this one is multiplied out, so that its base may be zero.
    [<Literal>]
    let private HighestProduct: float = 16.0

    /// A constant plus the sum of constants times nodes.
    [<NoEquality; NoComparison>]
    type private Form = { Offset: Expr option; Terms: (Expr * int) list }

    exception private NotSmooth

    let private one: Expr = Number 1.0
    let private ofNode (node: int) : Form = { Offset = None; Terms = [ one, node ] }
    let private ofConstant (value: Expr) : Form = { Offset = Some value; Terms = [] }
    let private times (x: Expr) (y: Expr) : Expr =
        if x = one then y
        elif y = one then x
        else x * y

    let private add (x: Form) (y: Form) : Form = {
        Offset = Option.map2 (+) x.Offset y.Offset |> Option.orElse x.Offset |> Option.orElse y.Offset
        Terms = y.Terms @ x.Terms
    }

    /// `isFlow` is false for a map, which needs values alone.
    [<Sealed>]
    type private Builder(first: int, isFlow: bool) =
        let rules, constants, slopes = ResizeArray<Rule>(), ResizeArray<Expr>(), ResizeArray<int>()
        let products, functions = Dictionary<int * int, int>(), Dictionary<UnaryOp * int, int>()

        let emit (rule: int -> Rule) : int =
            rules.Add(rule (first + rules.Count))
            first + rules.Count - 1

        member _.Combination(form: Form) : Combination =
            let weights, sources = form.Terms |> List.rev |> Array.ofList |> Array.unzip
            let offset = if form.Offset.IsSome then constants.Count else -1
            constants.AddRange(Option.toList form.Offset)
            constants.AddRange weights
            { Constant = offset; Weights = constants.Count - weights.Length; Sources = sources }

        member this.Node(form: Form) : int =
            match form with
            | { Offset = None; Terms = [ weight, node ] } when weight = one -> node
            | _ -> emit (fun target -> Rule.Combination(target, this.Combination form))

        /// The form as a constant times one node.
        member this.Single(form: Form) : Expr * int =
            match form with
            | { Offset = None; Terms = [ term ] } -> term
            | _ -> one, this.Node form

        member this.Scale(change: Expr -> Expr, form: Form) : Form =
            match form with
            | { Offset = Some value; Terms = [] } -> ofConstant (change value)
            | _ -> let weight, node = this.Single form in { Offset = None; Terms = [ change weight, node ] }

        member this.Multiply(x: Form, y: Form) : Form =
            if x.Terms.IsEmpty then
                this.Scale(times x.Offset.Value, y)
            elif y.Terms.IsEmpty then
                this.Scale(times y.Offset.Value, x)
            else
                let (p, left), (q, right) = this.Single x, this.Single y
                let pair = min left right, max left right
                if not (products.ContainsKey pair) then
                    products[pair] <- emit (fun target -> Rule.Product(target, left, right))
                { Offset = None; Terms = [ times p q, products[pair] ] }

        member this.Divide(x: Form, y: Form) : Form =
            if y.Terms.IsEmpty then
                this.Scale((fun weight -> weight / y.Offset.Value), x)
            else
                let (p, top), (q, bottom) = this.Single x, this.Single y
                { Offset = None; Terms = [ p / q, emit (fun target -> Rule.Quotient(target, top, bottom)) ] }

        /// `slopeOf` is given the function's own node. Its rules come later, since only earlier coefficients are read.
        member this.Apply(value: float -> float -> float, argument: int, second: int, slopeOf: int -> Form) : int =
            let slope = ref -1
            let own = emit (fun target -> Rule.Function(target, value, argument, second, slope))
            if isFlow then
                slope.Value <- this.Node(slopeOf own)
                slopes.Add slope.Value
            own

        member this.Unary(op: UnaryOp, x: int) : Form =
            let inverse (form: Form) = this.Divide(ofConstant one, form)
            let square (node: int) = this.Multiply(ofNode node, ofNode node)
            let negated (form: Form) = this.Scale((~-), form)
            let slopeOf (own: int) =
                functions[(op, x)] <- own
                match op with
                | UnaryOp.Exp -> ofNode own
                | UnaryOp.Log -> inverse (ofNode x)
                | UnaryOp.Sqrt -> this.Divide(ofConstant (Number 0.5), ofNode own)
                | UnaryOp.Sin -> this.Unary(UnaryOp.Cos, x)
                | UnaryOp.Cos -> negated (this.Unary(UnaryOp.Sin, x))
                | UnaryOp.Tanh -> add (ofConstant one) (negated (square own))
                | UnaryOp.Atan -> inverse (add (ofConstant one) (square x))
                | UnaryOp.Erf
                | UnaryOp.Erfc ->
                    let bell = this.Unary(UnaryOp.Exp, this.Node(negated (square x)))
                    this.Scale(times ((if op.IsErf then 2.0 else -2.0) / sqrt Pi), bell)
                | _ -> raise NotSmooth
            if op.IsFloor || op.IsNot then raise NotSmooth
            elif functions.ContainsKey((op, x)) then ofNode functions[(op, x)]
            else ofNode (this.Apply((fun value _ -> Floating.unary op value), x, x, slopeOf))

        member this.Power(x: Form, y: Form) : Form =
            match y with
            | { Offset = Some(Number n); Terms = [] } when n >= 1.0 && n <= HighestProduct && n = floor n ->
                let factor = ofNode (this.Node x)
                List.replicate (int n) factor |> List.reduce (fun product next -> this.Multiply(product, next))
            | { Offset = Some exponent; Terms = [] } ->
                let root = this.Node x
                let slopeOf (own: int) = this.Scale(times exponent, this.Divide(ofNode own, ofNode root))
                ofNode (this.Apply(Floating.power, root, this.Node y, slopeOf))
            | _ ->
                let logarithm =
                    if x.Terms.IsEmpty then ofConstant (log x.Offset.Value) else this.Unary(UnaryOp.Log, this.Node x)
                this.Unary(UnaryOp.Exp, this.Node(this.Multiply(y, logarithm)))

        member _.Finish(rates: Combination[], outputs: int[]) : Recurrences = {
            Rules = rules.ToArray()
            Nodes = first + rules.Count
            Constants = List.ofSeq constants
            Rates = rates
            Outputs = outputs
            Slopes = Array.distinct (slopes.ToArray())
        }

    /// None if a formula has a kink or a jump where the states or `t` decide. A map's formulas may have kinks.
    let create (isFlow: bool) (states: string list) (formulas: Expr list) : Recurrences option =
        let nodeOf = "t" :: states |> List.mapi (fun node name -> name, node) |> readOnlyDict
        let builder, uses = Builder(nodeOf.Count, isFlow), Dictionary<Expr, int>(HashIdentity.Reference)
        for part in Seq.append formulas (Graph.parts formulas |> Seq.collect Graph.children) do
            uses[part] <- uses.GetValueOrDefault part + 1
        let formOf (form: Expr -> Form) (part: Expr) : Form =
            let isFixed (x: Expr) = (form x).Terms.IsEmpty
            match part with
            | Variable name when nodeOf.ContainsKey name -> ofNode nodeOf[name]
            | Call _ -> raise NotSmooth
            | _ when List.forall isFixed (Graph.children part) -> ofConstant part
            | Named(_, body) -> form body
            | If(condition, x, y) when isFixed condition ->
                let picked (yes: int) (branch: Expr) =
                    builder.Scale(times (If(condition, Number(float yes), Number(float (1 - yes)))), form branch)
                add (picked 1 x) (picked 0 y)
            | Unary(UnaryOp.Negate, x) -> builder.Scale((~-), form x)
            | Unary(op, x) -> builder.Unary(op, builder.Node(form x))
            | Binary(BinaryOp.Add, x, y) -> add (form x) (form y)
            | Binary(BinaryOp.Subtract, x, y) -> add (form x) (builder.Scale((~-), form y))
            | Binary(BinaryOp.Multiply, x, y) -> builder.Multiply(form x, form y)
            | Binary(BinaryOp.Divide, x, y) -> builder.Divide(form x, form y)
            | Binary(BinaryOp.Power, x, y) -> builder.Power(form x, form y)
            | Binary((BinaryOp.Min | BinaryOp.Max) as op, x, y) ->
                ofNode (
                    builder.Apply(
                        Floating.binary op,
                        builder.Node(form x),
                        builder.Node(form y),
                        fun _ -> raise NotSmooth
                    )
                )
            | _ -> raise NotSmooth
        let shared (form: Expr -> Form) (part: Expr) : Form =
            match formOf form part with
            | { Terms = _ :: _ :: _ } as sum when uses[part] > 1 -> ofNode (builder.Node sum)
            | other -> other
        try
            let rates, others =
                Graph.fold shared formulas |> Array.ofList |> Array.splitAt (if isFlow then states.Length else 0)
            Some(builder.Finish(Array.map builder.Combination rates, Array.map builder.Node others))
        with NotSmooth ->
            None
