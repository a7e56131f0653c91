/// Claims whose right verdict is known by construction.
module EpiVerified.Properties.Planted

open EpiVerified.Numerics
open EpiVerified.Claims

let a, b, beta = Variable "a", Variable "b", Variable "beta"

let parameter symbol baseline lo hi =
    Parameter.create symbol "" baseline Domain.any |> Parameter.drawn (Range.linear lo hi)

let paper = {
    Paper.create { Id = "planted"; Title = ""; Authors = ""; Version = "" } "" with
        Parameters = [ parameter a 0.5 0.0 1.0; parameter b 0.5 0.0 1.0; parameter beta 1.2 1.1 1.6 ]
}

let private start = Claim.stated "planted" "here" "" |> Claim.over paper.Parameters
let formula condition = start |> Claim.byFormula "evaluate" condition
let numerical check = start |> Claim.byNumerics Effort.Solver "solve" check
let verifyWith choices claim = Finding.verify choices paper claim
let verify claim = verifyWith Choices.defaults claim

/// One of a paper's claims at its baseline, with some values changed.
let outcomeAt (paper: Paper) (id: string) (changes: (Expr * float) list) =
    let claim = paper.Claims |> List.find (fun claim -> claim.Id = id)
    let point = Parameter.baselines claim.Parameters |> Point.change changes
    Outcome.at (Plan.create { Choices.defaults with Pins = point } paper claim) (Memo()) point
