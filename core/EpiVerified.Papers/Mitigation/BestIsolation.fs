/// The best isolation of the infected that the general solver finds over the first generations of the epidemic. It is a
/// rival to isolation for ever, which `Course` then values with the tax and the whole future.
module internal EpiVerified.Papers.Mitigation.BestIsolation

open EpiVerified.Numerics
open EpiVerified.Numerics.Optimal
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations

/// The horizon, in lengths of an infection.
[<Literal>]
let private Generations: float = 10.0

let private problem: Lazy<Problem * OptimalControl.Prepared> =
    lazy
        (let transmission, horizon = betaN * lambda + betaO, Generations / gamma
         let flow = L * transmission * S * I + deltaU * (1 - lambda) * I
         // After the horizon the infected are isolated, and S is taken to stay as it is.
         let later = (L * betaO * S + deltaU) * I / (r + gamma - betaO * S)
         let discount = exp (-r * Variable "t")
         let own = [ "t"; Expr.name S; Expr.name I; Expr.name lambda ]
         let stated: Problem = {
             Clock = Clock.Flow
             Time = "t"
             Parameters = Graph.variables [ discount * flow; later; seed ] |> List.except own
             Chosen = []
             Horizon = horizon
             States = [
                 { Name = Expr.name S; Motion = -transmission * S * I; Initial = 1 - seed }
                 { Name = Expr.name I; Motion = (transmission * S - gamma) * I; Initial = seed }
             ]
             Controls = [ { Name = Expr.name lambda; Lower = Number 0.0; Upper = Number 1.0 } ]
             Readings = [ "(during)", Reading.Total(discount * flow); "(after)", Reading.Final(discount * later) ]
             Sense = Sense.Minimise
             Objective = Variable "(during)" + Variable "(after)"
             EndConstraints = []
             PathConstraints = []
             Externals = []
             Breakpoints = []
         }
         stated, OptimalControl.prepare stated)

/// The activity of the infected until each date, in steps.
let private steps (values: float[]) : Solved<(float * float) list> =
    match OptimalControl.solve (snd problem.Value) values [] 0 (fun _ -> true) with
    | Optimal.Outcome.Found optimum ->
        let control = optimum.Best.Controls[0]
        Ok [ for from, until in Array.pairwise control.Knots -> until, control.At(0.5 * (from + until)) ]
    | _ -> Solved.giveUp "optimal control" "no best isolation was found"

/// The same, once for each draw. A rival needs no accuracy, so confirming a failure does not search again.
let search (trial: Trial) : Solved<(float * float) list> =
    let values = [| for name in (fst problem.Value).Parameters -> trial.Point[name] |]
    trial.Memo.RecallFixed(problem, false, values, fun () -> steps values)
