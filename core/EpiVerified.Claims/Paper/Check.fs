namespace EpiVerified.Claims

open System
open EpiVerified.Numerics

/// Where the left side lies against the right, as far as their errors let us say.
[<RequireQualifiedAccess>]
type Order =
    | Below
    | Same
    | Above
    /// The gap is within the error.
    | Near
    /// The gap is within an error so large that agreement would show nothing.
    | Vague
    | NoValue

type Comparison = {
    /// The two sides' names, such as "lambdaStar" and "0".
    LeftName: string
    RightName: string
    Left: float
    Right: float
    Relation: Relation
    Order: Order
    /// Whether `Order` rests on interval or exact arithmetic alone, with no solver's estimate of its own error.
    Rigorous: bool
}

/// Comparisons, or anything else, joined by logic.
[<RequireQualifiedAccess>]
type Logic<'Atom> =
    | Atom of 'Atom
    | Not of Logic<'Atom>
    | All of Logic<'Atom> list
    | Any of Logic<'Atom> list
    | Implies of Logic<'Atom> * Logic<'Atom>
    | Iff of Logic<'Atom> * Logic<'Atom>

/// What a claim asserts at one draw, with both sides of every comparison.
[<RequireQualifiedAccess>]
type Check =
    | Assert of Logic<Comparison>
    /// A hypothesis that needs a solver is false, or too close to call: the draw is discarded.
    | NotApplicable

[<RequireQualifiedAccess>]
module Logic =
    let rec bind (f: 'A -> Logic<'B>) (logic: Logic<'A>) : Logic<'B> =
        match logic with
        | Logic.Atom atom -> f atom
        | Logic.Not inner -> Logic.Not(bind f inner)
        | Logic.All parts -> Logic.All(List.map (bind f) parts)
        | Logic.Any parts -> Logic.Any(List.map (bind f) parts)
        | Logic.Implies(premise, conclusion) -> Logic.Implies(bind f premise, bind f conclusion)
        | Logic.Iff(left, right) -> Logic.Iff(bind f left, bind f right)

    let map (f: 'A -> 'B) (logic: Logic<'A>) : Logic<'B> = bind (f >> Logic.Atom) logic

    let rec atoms (logic: Logic<'A>) : 'A list =
        match logic with
        | Logic.Atom atom -> [ atom ]
        | Logic.Not inner -> atoms inner
        | Logic.All parts
        | Logic.Any parts -> List.collect atoms parts
        | Logic.Implies(first, second)
        | Logic.Iff(first, second) -> atoms second @ atoms first

[<RequireQualifiedAccess>]
module Order =
    /// An error above this share of the sides (or of 1, for small sides) is too large for agreement to count.
    [<Literal>]
    let VagueShare: float = 0.01

    let ofEstimates (left: Estimate) (right: Estimate) : Order =
        let gap, error = left.Value - right.Value, left.Error + right.Error
        if Double.IsNaN left.Value || Double.IsNaN right.Value then Order.NoValue
        elif not (Double.IsFinite error) then Order.Vague
        elif left.Value = right.Value && error = 0.0 then Order.Same
        elif gap < -error then Order.Below
        elif gap > error then Order.Above
        elif error > VagueShare * max 1.0 (max (abs left.Value) (abs right.Value)) then Order.Vague
        else Order.Near

/// Builds checks. Each side is a name for the reader and a value with its error: `"x(t) from (8)", estimate`.
[<RequireQualifiedAccess>]
module Check =
    let compare (relation: Relation) (leftName: string, left: Estimate) (rightName: string, right: Estimate) : Check =
        Check.Assert(
            Logic.Atom {
                LeftName = leftName
                RightName = rightName
                Left = left.Value
                Right = right.Value
                Relation = relation
                Order = Order.ofEstimates left right
                Rigorous = false
            }
        )

    let equal (left: string * Estimate) (right: string * Estimate) : Check = compare Relation.Equal left right
    let unequal (left: string * Estimate) (right: string * Estimate) : Check = compare Relation.Unequal left right
    let less (left: string * Estimate) (right: string * Estimate) : Check = compare Relation.Less left right
    let atMost (left: string * Estimate) (right: string * Estimate) : Check = compare Relation.AtMost left right
    let greater (left: string * Estimate) (right: string * Estimate) : Check = compare Relation.Greater left right
    let atLeast (left: string * Estimate) (right: string * Estimate) : Check = compare Relation.AtLeast left right

    /// A side that is just a number.
    let number (value: float) : string * Estimate = Notation.number value, Estimate.exact value

    /// A side that is a formula, shown as written.
    let formula (trial: Trial) (formula: Expr) : string * Estimate = Notation.text formula, trial.Estimate formula

    let positive (side: string * Estimate) : Check = greater side (number 0.0)
    let negative (side: string * Estimate) : Check = less side (number 0.0)

    /// Parts that do not apply are left out. With none left, nothing was checked, and that is no pass.
    let private join (connect: Logic<Comparison> list -> Logic<Comparison>) (checks: Check list) : Check =
        let parts =
            checks
            |> List.choose (function
                | Check.Assert logic -> Some logic
                | Check.NotApplicable -> None)
        if parts.IsEmpty then Check.NotApplicable else Check.Assert(connect parts)

    let private pair
        (connect: Logic<Comparison> * Logic<Comparison> -> Logic<Comparison>)
        (first: Check)
        (second: Check)
        : Check =
        match first, second with
        | Check.Assert x, Check.Assert y -> Check.Assert(connect (x, y))
        | _ -> Check.NotApplicable

    let all (checks: Check list) : Check = join Logic.All checks

    /// A part that does not apply might have been the true one, so then the whole does not apply.
    let any (checks: Check list) : Check =
        if checks |> List.exists _.IsNotApplicable then Check.NotApplicable else join Logic.Any checks

    let negation (check: Check) : Check = join (List.head >> Logic.Not) [ check ]

    /// A false premise counts as a pass. For a hypothesis use `Claim.given` or `Judgement.provided`, which discard.
    let implies (premise: Check) (conclusion: Check) : Check = pair Logic.Implies premise conclusion

    let iff (left: Check) (right: Check) : Check = pair Logic.Iff left right
