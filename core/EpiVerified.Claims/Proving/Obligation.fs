namespace EpiVerified.Claims

open System
open EpiVerified.Numerics

/// What a proof must show: at every point of the region where the hypothesis has a value and is true, the conclusion
/// has a value and is true. The ends of the region are decimals.
type Obligation = { Region: (string * Domain) list; Hypothesis: Expr; Conclusion: Expr }

[<RequireQualifiedAccess>]
module Obligation =
    /// Puts in the values of the parameters that stand still. A part that then is exactly a small whole number becomes
    /// that number, so that x^(1 - alpha) at alpha = 0 is a polynomial.
    let private settle (space: Space) (formula: Expr) : Expr =
        let free = space.Free |> Array.map fst |> Set.ofArray
        let fold (part: Expr) =
            match part with
            | Variable name when not (free.Contains name) -> Number space.Home[name]
            | Named(_, body) -> body
            | Unary(_, Number _)
            | Binary(_, Number _, Number _) ->
                match PreciseEnclosure.at (fun _ -> nan) part with
                | Precise.Between(lo, hi) when lo = hi && lo.IsInteger && lo.Bits < 30 -> Number(float lo.Numerator)
                | _ -> part
            | _ -> part
        List.head (Graph.rewrite fold [ formula ])

    /// Over the ranges, or with `widen` over the whole domain of each parameter for which that is true.
    let create (plan: Plan) (widen: string -> bool) (conclusion: Expr) : Obligation =
        let hypothesis, goal = settle plan.Space (Expr.all plan.Hypotheses), settle plan.Space conclusion
        let used = Graph.variables [ hypothesis; goal ] |> Set.ofList
        let region = [
            for parameter in plan.Space.Parameters do
                match parameter.Range with
                | Some _ when not (used.Contains parameter.Name) -> ()
                | Some _ when widen parameter.Name && parameter.Domain <> Domain.any -> parameter.Name, parameter.Domain
                | Some range ->
                    parameter.Name, { Domain.closed range.From range.To with WholeNumbers = range.Scale = Scale.Whole }
                | None -> ()
        ]
        { Region = region; Hypothesis = hypothesis; Conclusion = goal }

    /// A point with no coincidences among its values, which meets the hypothesis and the conclusion's premises if one is
    /// found. It guides the choice of facts and laws, and no proof rests on it.
    let internal sample (obligation: Obligation) : string -> float =
        let rec premises (formula: Expr) =
            match Expr.body formula with
            | Binary(BinaryOp.Implies, premise, rest) -> premise :: premises rest
            | _ -> []
        let random, wanted = Random 1, Expr.all (obligation.Hypothesis :: premises obligation.Conclusion)
        let within (domain: Domain) =
            let lo = if Double.IsFinite domain.Least then domain.Least else min 0.0 (domain.Most - 1.0)
            lo + random.NextDouble() * (if Double.IsFinite domain.Most then domain.Most - lo else 1.0)
        let points =
            Seq.init 500 (fun _ -> Map [ for name, domain in obligation.Region -> name, within domain ])
            |> Seq.cache
        let found = points |> Seq.tryFind (fun point -> abs (Tape.value (fun name -> point[name]) wanted) > 0.0)
        let point = defaultArg found (Seq.head points)
        fun name -> point[name]

    /// Completes "for ...".
    let describe (plan: Plan) (obligation: Obligation) : string =
        let pinned = plan.Space.Parameters |> List.filter _.Range.IsNone
        let parts =
            [ for name, domain in obligation.Region -> $"{name} {Domain.describe domain}" ]
            @ [ for parameter in pinned -> $"{parameter.Name} = {Notation.number parameter.Baseline}" ]
        let given = plan.Hypotheses |> List.map (Notation.textUpTo 200)
        (if parts.IsEmpty then "all values" else String.Join(", ", parts))
        + (if given.IsEmpty then "" else ", given " + String.Join(" and ", given))
