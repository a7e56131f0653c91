module EpiVerified.Properties.Numerics.TaylorTests

open System
open Xunit
open EpiVerified.Numerics
open EpiVerified.Numerics.Vectors
open EpiVerified.Properties

let private t, y, r = Variable "t", Variable "y", Variable "r"

let private case (horizon: float) (initial: float) (rate: float) : Case = {
    Values = [| rate |]
    Initial = [| initial |]
    Horizon = horizon
    Dates = [| horizon |]
    Windows = [||]
    Switches = [||]
}

let private solve (isFlow: bool) (formulas: Expr list) (cases: Case[]) =
    Taylor.solve (Taylor.prepare isFlow [ "y" ] 1 [ "r" ] formulas).Value (1e-10, 2e-9) (System.Action ignore) cases
    |> Array.map (Option.map fst)

let private finals (rate: Expr) (cases: Case[]) = solve true [ rate ] cases |> Array.map (Option.map _.Points[0].[1])

[<SeededProperty>]
let ``Each lane has the exact solution, and the same bits whatever its neighbours are`` (picks: byte[]) =
    let cases =
        picks |> Array.map (fun pick -> case (1.0 + float (pick % 7uy)) 0.01 (0.1 + float pick / 64.0))
    for given, final in Array.zip cases (finals (r * y * (1 - y)) cases) do
        relativelyWithin 1e-9 (1.0 / (1.0 + 99.0 * exp (-given.Values[0] * given.Horizon))) final.Value
        Assert.Equal(finals (r * y * (1 - y)) [| given |] |> Array.head, final)

[<Fact>]
let ``Every function integrates to its antiderivative`` () =
    let x = 0.3 + r * t
    let unary (op: UnaryOp) = Unary(op, x)
    for antiderivative in
        [
            exp x
            x * log x
            x * sqrt x
            sin x
            cos x
            tanh x
            x * unary UnaryOp.Atan
            x * unary UnaryOp.Erf
            x * unary UnaryOp.Erfc
            x ** 5
            x ** r
            x ** x
            1 / (1 + x * x)
        ] do
        let at (date: float) = Tape.value (fun name -> if name = "t" then date else 0.7) antiderivative
        relativelyWithin 1e-8 (at 2.0) (finals (Derivative.by "t" antiderivative) [| case 2.0 (at 0.0) 0.7 |]).[0].Value

[<Fact>]
let ``A state that sinks to 1e-100 and returns keeps its digits`` () =
    relativelyWithin 1e-7 0.5 (finals (r * (t - 10) * y) [| case 20.0 0.5 4.6 |]).[0].Value

[<Fact>]
let ``A case that blows up or has no value is left out, and spoils no other`` () =
    let found = finals (sqrt r * y ** 2) [| case 2.0 1.0 1.0; case 0.5 1.0 1.0; case 0.5 1.0 -1.0 |]
    Assert.Equal<bool[]>([| false; true; false |], Array.map Option.isSome found)
    relativelyWithin 1e-9 2.0 found[1].Value

[<Fact>]
let ``A far pulse, a kink and a fall from an unstable rest are never answered wrongly`` () =
    let isRightOrLeft (rate: Expr) (given: Case) (truth: float) =
        (finals rate [| given |]).[0] |> Option.iter (relativelyWithin 1e-7 truth)
    for sharpness in [ 0.01; 0.2; 1.0; 100.0 ] do
        isRightOrLeft (exp (-r * (t - 50) ** 2)) (case 100.0 1.0 sharpness) (1.0 + sqrt (Math.PI / sharpness))
    isRightOrLeft (sqrt ((t - r) ** 2)) (case 3.0 0.0 1.0) 2.5
    isRightOrLeft ((y - r) * (1 - y * y)) (case 500.0 0.3 0.3) 0.3

[<Fact>]
let ``The highest of many turns is found, and two that tie have no clear date`` () =
    let summit (watched: Expr) =
        (solve true [ r; watched ] [| { case 18.0 0.0 1.0 with Windows = [| 0.0, 18.0 |] } |]).[0].Value.Summits[0]
    let damped = summit (exp (0.1 * y) * sin y)
    relativelyWithin 1e-9 (5.0 * Math.PI - atan 10.0) damped.Point[0]
    Assert.True damped.IsClear
    relativelyWithin 1e-9 1.0 (summit (sin y)).Height
    Assert.False (summit (sin y)).IsClear

[<Fact>]
let ``A map is iterated, and a chaotic one is given up`` () =
    let found = solve false [ r * y * (1 - y) ] [| case 400.0 0.3 2.5; case 400.0 0.3 3.9 |]
    relativelyWithin 1e-12 0.6 found[0].Value.Points[0].[1]
    Assert.True found[1].IsNone
