// The one ladder of accuracies. On each rung a quantity is computed in a rough pass and a fine one, and their
// difference joins its error. Whoever needs more certainty climbs a rung.
namespace EpiVerified.Modelling

open System
open System.Collections.Generic
open EpiVerified.Numerics

/// A result as `solve` gives it: NaN if it has no value. `Error` is the best guess at its own error, which is infinite
/// where it is in doubt.
type internal Shown = { Value: float; Error: float; Why: string option }

/// It belongs to one thread. `check` is called as the work goes on, and may throw to cancel it.
[<Sealed>]
type internal Ladder(program: Program, point: Map<string, float>, memory: Memory, check: Action) =
    /// Climbing stops at a rung that does not cut the error to this share, since the next is unlikely to do better.
    static let progress: float = 0.3

    /// Where the bounds of a formula that needs no solver are wider than this share, higher precision is used.
    static let roundingOnly: float = 1e-11

    let standpoint = {
        Parameter = (fun name -> Bounded.ofDecimal point[name])
        Exact = (fun name -> PreciseEnclosure.arithmetic.Constant point[name])
        Memory = memory
        Held = Map.empty
        Near = None
    }
    let evaluators = Dictionary<Pass, Evaluator>()

    let at (pass: Pass) : Evaluator =
        if not (evaluators.ContainsKey pass) then
            evaluators[pass] <- Evaluator(program, pass, Budget check, standpoint)
        evaluators[pass]

    let readIn (pass: Pass) (formula: Expr) : Bounded =
        try
            (at pass).Scope.Read formula
        with Slid ->
            Bounded.giveUp
                "model file"
                "the path slides along a switch, so the derivative of the whole path is not known; put diff outside at(...)"

    /// The fine reading, and its distance from the rough one in the same units.
    let both (rung: int) (formula: Expr) : Bounded * float =
        let fine = readIn { Rung = rung; IsRough = false } formula
        match Bounded.attempt (fun () -> readIn { Rung = rung; IsRough = true } formula) with
        | _ when fine.IsInDoubt -> fine, 0.0
        | Error failure -> Bounded.doubted $"a slightly disturbed computation gave up ({failure.Reason})" fine, 0.0
        | Ok rough when rough.IsInDoubt || rough.Bounds.IsEmpty <> fine.Bounds.IsEmpty ->
            Bounded.doubted
                (defaultArg rough.Why "it has a value in one computation and none in another that is nearly the same")
                fine,
            0.0
        | Ok _ when fine.Bounds.IsEmpty -> fine, 0.0
        | Ok rough ->
            fine,
            (if rough.Exponent = fine.Exponent && rough.Value = fine.Value then
                 0.0
             else
                 abs ((Bounded.inUnits fine.Exponent rough).Value - fine.Value))

    let precisely (formula: Expr) : Shown =
        let reading = Bounded.flat (readIn { Rung = 0; IsRough = false } formula)
        match
            (if
                 reading.Bounds.IsEmpty
                 || (reading.Bounds.Defined && reading.Bounds.Width <= roundingOnly * abs reading.Value)
             then
                 Precise.Unknown
             else
                 PreciseEnclosure.at (fun name -> point[name]) formula)
        with
        | Precise.Unknown -> {
            Value = reading.Value
            Error = (if reading.Bounds.IsEmpty then 0.0 else (Bounded.toEstimate reading).Error)
            Why = None
          }
        | exact ->
            let estimate = Precise.toEstimate exact
            // Higher precision settles everything but a comparison or a floor that is exactly on its edge.
            let isTied = estimate.Error > roundingOnly * max 1.0 reading.Terms
            {
                Value =
                    (if isTied then reading.Value
                     elif estimate.Error > abs estimate.Value then 0.0
                     else estimate.Value)
                Error = (if isTied then infinity else 0.0)
                Why = (if isTied then Some "it rests on a tie that rounding decides" else None)
            }

    /// The highest rung that a result is taken to.
    static member Top: int = 2

    member _.Fine(rung: int) : Evaluator = at { Rung = rung; IsRough = false }

    /// The fine evaluator of the highest rung that has been climbed to.
    member this.Finest: Evaluator =
        this.Fine(evaluators.Keys |> Seq.fold (fun top pass -> max top pass.Rung) 0)

    /// A quantity with the whole difference of the two passes in its bounds.
    member _.Read(rung: int, formula: Expr) : Bounded =
        match both rung formula with
        | fine, 0.0 -> fine
        | fine, gap when gap < infinity -> { fine with Bounds = Interval.add fine.Bounds (Interval.between -gap gap) }
        | fine, _ -> Bounded.doubted "two computations of it differ by many orders of magnitude" fine

    /// Whether a difference is zero without any rounding, as that of a state at the start from its initial value is.
    member _.IsExactlyZero(rung: int, formula: Expr) : bool =
        [ true; false ]
        |> List.forall (fun isRough ->
            let side = at { Rung = rung; IsRough = isRough } in
            side.Scope.Read formula |> ignore
            side.MayBeExact formula && side.Scope.IsExactlyZero formula)

    /// A result, from the lowest of some rungs on which its error is within `share` of it. It has the whole budget to itself.
    member _.Show(formula: Expr, share: float, bottom: int, top: int) : Shown =
        // The error under an optimum may shrink as slowly as the mesh does.
        let gapShare = lazy (if Program.optimises program formula then 1.0 else Pass.FineShare)
        let rec climb (rung: int) (before: Shown option) : Shown =
            for evaluator in evaluators.Values do
                evaluator.Scope.Budget.Renew()
            match Bounded.attempt (fun () -> both rung formula), before with
            | Error failure, None -> raise (GaveUp failure)
            | Error _, Some lower -> lower
            | Ok(fine, gap), _ ->
                let error = if fine.Bounds.IsEmpty then 0.0 else (Bounded.toEstimate fine).Error + gapShare.Value * gap
                let value = (Bounded.flat fine).Value
                let shown =
                    if
                        fine.Value <> 0.0
                        && Double.IsFinite fine.Value
                        && not (Double.IsNormal value)
                        && error < abs fine.Value
                    then
                        let digits = (Math.Log2(abs fine.Value) + fine.Exponent) * Math.Log10 2.0
                        {
                            Value = value
                            Error = 0.0
                            Why =
                                Some
                                    $"it is about {Notation.brief (float (sign fine.Value) * 10.0 ** (digits - floor digits))}e{floor digits}, beyond the range of ordinary numbers; ask for its log"
                        }
                    else
                        { Value = value; Error = Hybrid.Wide.shift error fine.Exponent; Why = fine.Why }
                let isGood = not (error > share * abs fine.Value)
                let isStuck = before |> Option.exists (fun lower -> not (shown.Error < progress * lower.Error))
                if (isGood && error < infinity && rung >= bottom) || rung >= top || isStuck then
                    shown
                else
                    climb (rung + 1) (Some shown)
        if Graph.isAlgebraic formula then precisely formula else climb 0 None
