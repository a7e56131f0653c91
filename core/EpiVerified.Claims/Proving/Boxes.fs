/// Interval branch and bound: the region is split until, on each box, the hypothesis is never true or the conclusion is
/// true throughout.
[<RequireQualifiedAccess>]
module EpiVerified.Claims.Boxes

open System
open System.Collections.Generic
open EpiVerified.Numerics

/// Each side runs between two decimals.
type private Box = (float * float)[]

[<RequireQualifiedAccess>]
type Search =
    | Proved of boxes: int
    /// A point that the caller accepted as a counterexample.
    | Found of Point
    | Undecided of boxes: int * share: float

/// The budget is this many boxes, and fewer in proportion for formulas of more than 40 operations.
[<Literal>]
let private MostBoxes: int = 40_000

[<Literal>]
let private MostCandidates: int = 12

/// High precision is a thousand times dearer than a box, so each gap gets it for this many corners.
[<Literal>]
let private MostTies: int = 64

let private enclose (box: Box) : Interval[] =
    box |> Array.map (fun (lo, hi) -> Interval.hull (Interval.ofDecimal lo) (Interval.ofDecimal hi))

let private middle (box: Box) : float[] = box |> Array.map (fun (lo, hi) -> Math.Clamp(0.5 * lo + 0.5 * hi, lo, hi))

/// Bounds on one comparison's gap over a box, sharpened by its gradient when plain intervals leave the sign open.
[<Sealed>]
type private Gap(names: string list, gap: Expr) =
    let tape = Tape.record names [ gap ]

    // A condition or a floor within the gap can make it jump, and then its derivatives say nothing.
    let isContinuous =
        Graph.parts [ gap ]
        |> Array.forall (function
            | If _
            | Unary(UnaryOp.Floor, _) -> false
            | part -> Notation.strength part > 6)

    let gradient = lazy (Tape.record names (List.head (Derivative.jacobian names [ gap ])))

    let ties = Dictionary<float[], int option>(HashIdentity.Structural)

    let exactSign (corner: float[]) : int option =
        if ties.Count < MostTies && not (ties.ContainsKey corner) then
            let inputs = Array.map PreciseEnclosure.arithmetic.Constant corner
            ties[corner] <- Precise.sign (Array.head (Tape.run PreciseEnclosure.arithmetic tape inputs))
        ties.GetValueOrDefault(corner, None)

    /// A lower bound on `side` times the gap. Where that is monotone, its least value lies on one face of the box, and
    /// the mean value theorem bounds the rest. At a corner, exact arithmetic settles a tie.
    let least (side: float) (box: Box) (slopes: Interval[]) : float =
        let signed (x: Interval) = if side > 0.0 then x else Interval.negate x
        let face =
            Array.map2
                (fun (lo, hi) slope ->
                    if (signed slope).Lo >= 0.0 then lo, lo
                    elif (signed slope).Hi <= 0.0 then hi, hi
                    else lo, hi)
                box
                slopes
        let centre = middle face
        let points = Array.map Interval.ofDecimal centre
        let spread (sum: Interval) (index: int) (span: Interval) =
            if fst face[index] = snd face[index] then
                sum
            else
                Interval.add sum (Interval.multiply slopes[index] (Interval.subtract span points[index]))
        let bounds =
            enclose face
            |> Array.indexed
            |> Array.fold (fun sum (index, span) -> spread sum index span) ((Enclosure.over tape points)[0])
            |> signed
        if not bounds.Defined then
            -infinity
        elif bounds.Lo <= 0.0 && bounds.Hi >= 0.0 && face |> Array.forall (fun (lo, hi) -> lo = hi) then
            match exactSign centre with
            | Some sign when side * float sign >= 0.0 -> side * float sign * Double.Epsilon
            | _ -> bounds.Lo
        else
            bounds.Lo

    member _.Over(box: Box) : Interval =
        let spans = enclose box
        let plain = (Enclosure.over tape spans)[0]
        if isContinuous && plain.Defined && plain.Contains 0.0 && plain.Width > 0.0 then
            let slopes = if names.IsEmpty then [||] else Enclosure.over gradient.Value spans
            if slopes |> Array.forall _.Defined then
                { plain with Lo = max plain.Lo (least 1.0 box slopes); Hi = min plain.Hi -(least -1.0 box slopes) }
            else
                plain
        else
            plain

let private truthOver (names: string list) (condition: Expr) : Box -> Interval =
    let gaps =
        Condition.split condition
        |> Logic.map (fun sides -> sides.Is, Gap(names, sides.LeftSide - sides.RightSide))
    let arithmetic = Enclosure.arithmetic
    fun box ->
        let rec truth (logic: Logic<Relation * Gap>) =
            let join (op: BinaryOp) (parts: Logic<Relation * Gap> list) =
                parts |> List.map truth |> List.reduce (fun x y -> arithmetic.Binary(op, x, y))
            match logic with
            | Logic.Atom(relation, gap) ->
                arithmetic.Binary(BinaryOp.Compare relation, gap.Over box, Interval.ofDouble 0.0)
            | Logic.Not inner -> arithmetic.Unary(UnaryOp.Not, truth inner)
            | Logic.All parts -> join BinaryOp.And parts
            | Logic.Any parts -> join BinaryOp.Or parts
            | Logic.Implies(premise, conclusion) -> join BinaryOp.Implies [ premise; conclusion ]
            | Logic.Iff(left, right) -> join BinaryOp.Iff [ left; right ]
        truth gaps

/// The region must be bounded. Boxes are taken widest first, so a hard spot cannot use up the budget before the rest is
/// seen. The middle of a box at which doubles say that the claim fails is put to `accepts`.
let search (accepts: Point -> bool) (obligation: Obligation) : Search =
    let names = List.map fst obligation.Region
    let hypothesis, conclusion =
        truthOver names obligation.Hypothesis, truthOver names obligation.Conclusion
    let both = Tape.record names [ obligation.Hypothesis; obligation.Conclusion ]
    let budget = max 1 (min MostBoxes (40 * MostBoxes / both.Instructions.Length))
    let pending =
        Queue<Box * int>([ [| for _, domain in obligation.Region -> domain.Least, domain.Most |], 0 ])
    let mutable count, candidates, abandoned = 0, 0, 0.0
    let mutable found = None
    while pending.Count > 0 && count < budget && found.IsNone do
        let box, depth = pending.Dequeue()
        count <- count + 1
        if not (Enclosure.isNeverTrue (hypothesis box) || Enclosure.isTrue (conclusion box)) then
            let centre = middle box
            let there = Tape.evaluate both centre
            if abs there[0] > 0.0 && not (abs there[1] > 0.0) && candidates < MostCandidates then
                candidates <- candidates + 1
                found <- Some(Map(List.zip names (List.ofArray centre))) |> Option.filter accepts
            if box.Length = 0 || depth >= 50 * box.Length then
                abandoned <- abandoned + max (Math.ScaleB(1.0, -depth)) Double.Epsilon
            else
                let axis = depth % box.Length
                let lo, hi = box[axis]
                let cut = if lo > 0.0 && hi > 8.0 * lo then sqrt lo * sqrt hi else centre[axis]
                pending.Enqueue(Array.updateAt axis (lo, cut) box, depth + 1)
                pending.Enqueue(Array.updateAt axis (cut, hi) box, depth + 1)
    match found with
    | Some point -> Search.Found point
    | None when pending.Count = 0 && abandoned = 0.0 -> Search.Proved count
    | None -> Search.Undecided(count, abandoned + (pending |> Seq.sumBy (fun (_, depth) -> Math.ScaleB(1.0, -depth))))
