module EpiVerified.Properties.Papers.AltruismTests

open Xunit
open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Altruism
open EpiVerified.Papers.Altruism.Symbols
open EpiVerified.Properties

let private space =
    Space.create (Parameter.replace [ Parameters.partialLockdown ] Parameters.all) [] None
let private draw (index: uint16) = Trial(Drawing.point space 7UL (int index) 0)

let private agree (left: Estimate) (right: Estimate) = within (left.Error + right.Error) left.Value right.Value

[<Fact>]
let ``At the paper's calibration a selfish society locks down 43 percent`` () =
    let selfish = Trial(space.Home).With(alpha, 0.0)
    let values =
        Lockdown.byBruteForce selfish[Equations.lambda1] 0.99 (CassKoopmans.welfare selfish >> Result.map _.Varying)
    within 0.005 0.43 (answer (CassKoopmans.optimum selfish)).Argument.Value
    within 0.005 0.43 (answer values).Argument.Value

[<SeededProperty>]
let ``The one form of the epidemic agrees with integration`` (index: uint16) =
    let trial = (draw index).With(t, 0.5)
    let state = Sis.at (Sis.withDemography trial) 0.5
    honest 1e-6 (log state.Infected) (answer (Integrated.logShareAt trial 0.5))
    within 1e-15 1.0 (state.Infected + state.Healthy)
    within 1e-15 1.0 (state.Infected + Sis.healthy (Sis.withDemography trial) 0.5)

[<SeededProperty>]
let ``The closed Ramsey optimum is the one that brute force finds`` (index: uint16) =
    honest 1e-4 (Ramsey.optimum (draw index)) (answer (Ramsey.searched (draw index))).Argument

let private slopeMatchesValues (trial: Trial) (welfare: float -> Solved<Estimate * Estimate>) =
    let lockdown = trial[lambda]
    let step =
        0.02
        * min (1.0 - lockdown) (abs (lockdown - trial[Equations.lambda1]) + trial[theta] / trial[Equations.mu])
    agree
        (answer (Difference.first Stencil.Forward step lockdown (welfare >> Result.map fst)))
        (snd (answer (welfare lockdown)))

[<SeededProperty>]
let ``The slope of discounted welfare is the derivative of its values`` (index: uint16) =
    slopeMatchesValues (draw index) (CassKoopmans.welfare (draw index) >> Result.map (fun w -> w.Varying, w.Slope))

[<SeededProperty(MaxTest = 30)>]
let ``The envelope theorem gives the derivative of welfare with capital`` (index: uint16) =
    slopeMatchesValues (draw index) (Growth.path (draw index) 0.0 >> Result.map (fun path -> path.Varying, path.Slope))

[<SeededProperty(MaxTest = 30)>]
let ``With alpha = 0 and epsilon = 1 over phi, consumption is a fixed share of capital`` (index: uint16) =
    let trial = (draw index).With([ alpha, 0.0; epsilon, 1.0 / (draw index)[phi] ])
    let path = answer (Growth.path trial trial[t] trial[lambda])
    for time in [ 0.0; trial[t] ] do
        relativelyWithin 1e-6 trial[Equations.consumedShare] (path.Consumption time / path.Capital time).Value

[<SeededProperty>]
let ``The reduced form of (23) is the printed one`` (index: uint16) =
    agree ((draw index).Estimate Equations.alphaLambda) ((draw index).Estimate Equations.alphaLambdaReduced)
