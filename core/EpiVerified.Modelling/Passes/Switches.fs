// Makes the formulas of a flow smooth between switches. Each comparison that moves becomes a mode, and so does each
// kink. A floor becomes a count that events keep up to date, and a series the row of its table that is in force.
namespace EpiVerified.Modelling

open System.Collections.Generic
open EpiVerified.Numerics

[<RequireQualifiedAccess>]
module internal Tables =
    /// `value` gives the formula on each stretch: before the first time, and from each time on. The comparisons form a
    /// balanced tree, so that reading one date takes few of them.
    let lookUp (times: float[]) (date: Expr) (value: int -> Expr) : Expr =
        let rec among (first: int) (last: int) =
            let middle = (first + last) / 2
            if first = last then
                value first
            else
                If(date .< times[middle], among first middle, among (middle + 1) last)
        among 0 times.Length

    /// The level at which a stretch begins, its slope, and its first time.
    let row (series: Series) (stretch: int) : Expr * Expr * Expr =
        let k = max 0 (stretch - 1)
        let slopes =
            series.IsLinear
            && stretch > 0
            && stretch < series.Times.Length
            && series.Values[k] <> series.Values[k + 1]
        Number series.Values[k],
        (if slopes then
             (Number series.Values[k + 1] - series.Values[k]) / (Number series.Times[k + 1] - series.Times[k])
         else
             Number 0.0),
        Number series.Times[k]

    let formula (series: Series) (date: Expr) : Expr =
        lookUp series.Times date (fun stretch ->
            let level, slope, from = row series stretch
            Derivative.add level (Derivative.multiply slope (date - from)))

[<Sealed>]
type internal Switches(symbols: Symbols) as this =
    static let time: Expr = Variable "t"

    /// The date of a series' next row once it has none.
    static let never: Expr = Number 1e300

    /// Counts are brought up to date before any event of the file reads them.
    static let countRank: int = -1

    let rates = Dictionary<string, Expr>()

    let mode (isKink: bool) (relation: Relation) (left: Expr, right: Expr) (written: Expr * Expr) : Expr =
        let name = symbols.Fresh "mode"
        symbols.Modes[name] <-
            {
                Order = symbols.Modes.Count
                Left = left
                Relation = relation
                Right = right
                Written = written
                IsKink = isKink
            }
        Variable name

    let counts (count: Count) (initials: Lazy<Expr> list) (events: Expr list -> Event list) : Expr list =
        let made = ref []
        let shared = lazy (events made.Value)
        made.Value <- [
            for initial in initials -> symbols.Add("count", Kind.Count count, lazy (Number 0.0), initial, shared)
        ]
        made.Value

    let event (trigger: Lazy<Expr>) (set: (Expr * Expr) list) : Event = {
        Rank = countRank
        AtStart = true
        Trigger = trigger
        Set = lazy [ for state, value in set -> Expr.name state, value ]
    }

    let floorOf (x: Expr) : Expr = Unary(UnaryOp.Floor, x)

    /// A floor as a count that two events keep up to date. It goes up as soon as x rises or jumps onto the next whole
    /// number, and down only once x is below the present one.
    let stair (x: Expr) : Expr =
        counts (Count.Floor(lazy (this.Freeze x))) [ lazy (floorOf (this.AtStart x)) ] (fun made ->
            let k = made.Head
            [
                event (lazy (Expr.all [ x .>= k + 1; Expr.any [ x .> k + 1; this.TimeRate(this.Freeze x) .>= 0 ] ])) [
                    k, Expr.max (k + 1) (floorOf x)
                ]
                event (lazy (x .< k)) [ k, Expr.min (k - 1) (floorOf x) ]
            ])
        |> List.head

    let tabled (series: Series) : Expr =
        let columns: (int -> Expr) list = [
            fun stretch -> let level, _, _ = Tables.row series stretch in level
            fun stretch -> let _, slope, _ = Tables.row series stretch in slope
            fun stretch -> let _, _, from = Tables.row series stretch in from
            fun stretch -> if stretch < series.Times.Length then Number series.Times[stretch] else never
        ]
        let at (date: Expr) = columns |> List.map (Tables.lookUp series.Times date)
        let made =
            counts (Count.Row(Array.last series.Times)) [ for initial in at (Number 0.0) -> lazy initial ] (fun made -> [
                event (lazy (time .>= made[3])) (List.zip made (at made[3]))
            ])
        if series.IsLinear then made[0] + made[1] * (time - made[2]) else made[0]

    let frozen = Dictionary<Expr, Expr>(HashIdentity.Reference)

    let freezePart (part: Expr) : Expr =
        let below (child: Expr) = frozen.GetValueOrDefault(child, child)
        let kink (relation: Relation) (x: Expr) (y: Expr) = mode true relation (below x, below y) (x, y)
        match part with
        | Named _ when symbols.Series.ContainsKey part -> tabled symbols.Series[part]
        | Binary(BinaryOp.Compare relation, x, y) -> mode false relation (below x, below y) (x, y)
        | Unary(UnaryOp.Abs, x) -> If(kink Relation.Less x (Number 0.0), -(below x), below x)
        | Binary(BinaryOp.Min, x, y) -> If(kink Relation.AtMost x y, below x, below y)
        | Binary(BinaryOp.Max, x, y) -> If(kink Relation.AtLeast x y, below x, below y)
        | Unary(UnaryOp.Floor, x) -> stair x
        | _ -> Graph.mapChildren below part

    let rateWalk (rateOf: string -> Expr) : Walk<Expr> =
        symbols.Walk(
            this.Differentiate(function
                | Variable "t" -> Number 1.0
                | Variable name when symbols.Motions.ContainsKey name -> rateOf name
                | _ -> Number 0.0)
        )

    let timeRate = lazy (rateWalk this.Rate)
    /// The rate of a state with the comparisons as written.
    let written (state: string) : Expr =
        match symbols.Motions[state].Kind, symbols.Motions[state].Rate.Value with
        | Kind.Signal _, Number _ -> refuse "the mesh of an optimal path does not tell so high a derivative in time"
        | _, rate -> rate

    let writtenRate = lazy (rateWalk written)

    let atStart: Walk<Expr> =
        symbols.Walk(fun below part ->
            match part with
            | Variable "t" -> Number 0.0
            | Variable name when symbols.Motions.ContainsKey name ->
                if symbols.Motions[name].Kind.IsSignal then
                    refuse "an optimal path cannot be read here; use at(..., 0) around it"
                symbols.Motions[name].Initial.Value
            | Variable name when symbols.Modes.ContainsKey name ->
                let left, right = symbols.Modes[name].Written
                this.AtStart(Binary(BinaryOp.Compare symbols.Modes[name].Relation, left, right))
            | _ -> Graph.mapChildren below part)

    /// One step of differentiation, which also knows the functions without a formula.
    member _.Differentiate (ofLeaf: Expr -> Expr) (d: Expr -> Expr) (part: Expr) : Expr =
        match part with
        | Call(name, (_ :: _ as arguments)) ->
            let slopes = List.map d arguments
            if List.forall Derivative.isZero slopes then
                Number 0.0
            elif symbols.SlopeOf.ContainsKey name then
                (if symbols.SlopeOf[name] = name then Number 0.0 else Call(symbols.SlopeOf[name], arguments @ slopes))
            else
                match symbols.ClosedSlope(name, arguments, slopes) with
                | Some(slope, applies) -> If(applies, slope, Number nan)
                | None -> raise (NoExactDerivative "the derivative of a reproduction() that has no formula")
        | _ -> Derivative.rule ofLeaf d part

    /// A map has no switches, since it is never between two periods.
    member _.Freeze(formula: Expr) : Expr =
        let isOpen (part: Expr) = symbols.Moves part && not (frozen.ContainsKey part)
        let below (part: Expr) =
            if symbols.Series.ContainsKey part then [] else Graph.children part |> List.filter isOpen
        if isOpen formula && not symbols.IsMap then
            for part in Graph.partsThrough below [ formula ] do
                frozen[part] <- freezePart part
        frozen.GetValueOrDefault(formula, formula)

    /// A state's rate, or next value, with its switches as modes.
    member _.Rate(state: string) : Expr =
        if not (rates.ContainsKey state) then
            rates[state] <- this.Freeze symbols.Motions[state].Rate.Value
        rates[state]

    member _.Gap(mode: string) : Expr = symbols.Modes[mode].Left - symbols.Modes[mode].Right

    /// The rate of change of a formula between switches. Nothing moves between the periods of a map.
    member _.TimeRate(formula: Expr) : Expr = if symbols.IsMap then Number 0.0 else timeRate.Value.Of formula

    /// The same with the comparisons of the rates as written.
    member _.WrittenRate(formula: Expr) : Expr = writtenRate.Value.Of formula

    /// The same where some states have other rates than their own.
    member _.WrittenRate(formula: Expr, rates: IDictionary<string, Lazy<Expr>>) : Expr =
        (rateWalk (fun state -> if rates.ContainsKey state then rates[state].Value else written state)).Of formula

    /// A formula at t = 0, before any event.
    member _.AtStart(formula: Expr) : Expr = if symbols.Moves formula then atStart.Of formula else formula

    /// The states, modes and events that formulas lead to. With `whole`, each state brings its family.
    member _.Closure(whole: bool, formulas: Expr list) : string list * string list * Event list =
        let names, events = ResizeArray<string>(), ResizeArray<Event>()
        let opened, families, fired = HashSet<string>(), HashSet<string>(), HashSet<Event>()
        let ofEvent (event: Event) = [
            if fired.Add event then
                events.Add event
                this.Freeze event.Trigger.Value
                for target, value in event.Set.Value do
                    yield! [ Variable target; value ]
        ]
        let below (part: Expr) =
            match part with
            | Variable name when symbols.Motions.ContainsKey name && opened.Add name ->
                let motion = symbols.Motions[name]
                names.Add name
                [
                    this.Rate name
                    yield! List.collect ofEvent motion.Events.Value
                    if whole && not motion.Family.IsEmpty && families.Add motion.Family.Head then
                        yield! List.map Variable motion.Family
                    // A derivative jumps at the switches of what it is the derivative of, even if its own rate has none.
                    if not motion.Suffix.IsEmpty then
                        Variable motion.Root
                ]
            | Variable name when symbols.Modes.ContainsKey name && opened.Add name ->
                names.Add name
                [ symbols.Modes[name].Left; symbols.Modes[name].Right ]
            | _ -> Graph.children part |> List.filter symbols.Moves
        Graph.partsThrough below formulas |> ignore
        List.filter symbols.Motions.ContainsKey (List.ofSeq names),
        List.filter symbols.Modes.ContainsKey (List.ofSeq names)
        |> List.sortBy (fun name -> symbols.Modes[name].Order),
        List.ofSeq events |> List.sortBy _.Rank
