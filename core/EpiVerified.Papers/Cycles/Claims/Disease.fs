/// Section 2.1 and equation (16): the disease alone, with capital at rest.
module EpiVerified.Papers.Cycles.Claims.Disease

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Cycles
open EpiVerified.Papers.Cycles.Symbols
open EpiVerified.Papers.Cycles.Equations

let private withSusceptibles: Parameter list = Parameters.economy @ [ Parameters.susceptible ]
let private sStar: Expr = Named("sStar", a * gamma / (beta * lFree * a - gamma * (1 - a)))
let private xiAt (name: string) (value: Expr) : Expr = Named($"xi({name})", at [ s, value ] xi)
let private slopeAt (name: string) (value: Expr) : Expr = Named($"xi'({name})", at [ s, value ] (slope s xi))
let private one: Expr = Number 1.0

let private eq4: Claim =
    let N = Variable "N"
    let S, I = s * N, (1 - s) * N
    Claim.stated
        "eq4"
        "Section 2.1, equations (2) and (4)"
        "Dividing the law of motion of the susceptibles by the population gives s' = xi(s)."
    |> Claim.over (
        withSusceptibles
        @ [ Parameters.drawn N "population" 1000.0 Domain.positive (Range.logarithmic 1.0 1e9) ]
    )
    |> Claim.byFormula
        "Evaluates (2) in head counts."
        (Named("S'/N", (gamma * I - beta * lFree * a * I / (S + a * I) * S) / N) .= xi)

let private eq16: Claim =
    Claim.stated
        "eq16"
        "Section 2.4, equation (16)"
        "Labour l = (1 - lambda)((1 - a)s + a) moves as (16) says when s follows (4)."
    |> Claim.over withSusceptibles
    |> Claim.byFormula
        "Differentiates (14) along (4)."
        (Named("l' by (16)", at [ l, labourOfSusceptibles ] (labourRate beta))
         .= Named("l' by (4)", slope s labourOfSusceptibles * xi))

let private diesOut: Claim =
    Claim.stated
        "prop1.1"
        "Proposition 1(1)"
        "If R0 < 1, the only rest point of (4) in [0, 1] is s = 1, and it is locally stable."
    |> Claim.over withSusceptibles
    |> Claim.given [ R0 .< 1; s .< 1 ]
    |> Claim.byFormula
        "Takes the sign of xi at any s below 1, and its exact slope at 1."
        (Expr.all [ xi .> 0; xiAt "1" one .= 0; slopeAt "1" one .< 0 ])

let private persists: Claim =
    Claim.stated
        "prop1.2"
        "Proposition 1(2)"
        "If R0 > 1, (4) has just two rest points in [0, 1]: s = 1 is unstable, and sStar = a/(a + R0 - 1) is stable."
    |> Claim.over withSusceptibles
    |> Claim.given [ isEndemic; s .< 1 ]
    |> Claim.byFormula
        "Takes the sign of xi on each side of sStar, and its exact slopes at both rest points."
        (Expr.all [
            sStar .= a / (a + R0 - 1)
            sStar .> 0
            sStar .< 1
            Identity.vanishes (xiAt "sStar" sStar)
            Expr.iff (s .< sStar) (xi .> 0)
            Expr.iff (s .> sStar) (xi .< 0)
            slopeAt "1" one .> 0
            slopeAt "sStar" sStar .< 0
        ])

let private slopes: Claim =
    Claim.stated
        "text.xi-slopes"
        "Appendix, proof of Proposition 1"
        "The slope of xi is gamma (R0 - 1) at s = 1, and gamma (1 - R0)/(sStar R0) at the endemic rest point."
    |> Claim.over Parameters.economy
    |> Claim.near [ R0 - 1 ]
    |> Claim.byFormula
        "Differentiates (4) exactly."
        (Expr.all [
            slopeAt "1" one .= gamma * (R0 - 1)
            Expr.implies isEndemic (slopeAt "sStar" sStar .= gamma / sStar * ((1 - R0) / R0))
        ])

/// Time is in units of the disease's fastest rate, so that no draw is stiff.
let private flow: Compiled =
    Compiled([ "s" ], Parameters.economy |> List.map _.Name, [ xi / (beta * lFree + gamma) ])

let private neverTurns (trial: Trial) : Solved<Check> =
    let options = Ode.tolerance (trial.Tolerance 1e-9) (trial.Tolerance 1e-12)
    Ode.twice options (fun options -> Ode.solve options (flow.Bind trial.Point) 0.0 60.0 [| trial[s] |])
    |> Result.map (fun paths ->
        let at (t: float) =
            paths.Estimate(fun path -> path.At(t, 0)) |> Estimate.widen (trial.Tolerance 1e-9)
        let changes =
            Table.grid 0.0 60.0 41
            |> Array.map at
            |> Array.pairwise
            |> Array.map (fun (before, after) -> after - before)
        Check.any [
            Check.atLeast ("the least change of s", changes |> Array.minBy _.Value) (Check.number 0.0)
            Check.atMost ("the greatest change of s", changes |> Array.maxBy _.Value) (Check.number 0.0)
        ])

let private monotone: Claim =
    Claim.stated
        "text.sis-monotone"
        "Section 4.1, before Proposition 9"
        "With the contamination rate fixed, the share of susceptibles never turns round."
    |> Claim.over withSusceptibles
    |> Claim.byNumerics Effort.Solver "Integrates (4) from s and compares 40 successive changes." neverTurns

let all: Claim list = [ eq4; eq16; diesOut; persists; slopes; monotone ]
