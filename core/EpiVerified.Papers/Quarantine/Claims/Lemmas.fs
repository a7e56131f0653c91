/// Lemmas 1 to 4: limits and maxima along the optimal path.
module internal EpiVerified.Papers.Quarantine.Claims.Lemmas

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Quarantine
open EpiVerified.Papers.Quarantine.Symbols
open EpiVerified.Papers.Quarantine.Equations
open EpiVerified.Papers.Quarantine.Steady
open EpiVerified.Papers.Quarantine.Claims.Common

/// The optimal path and a rival with constant controls, at one late date.
type private Late = { Now: Transition.Moment; Exponent: float; Rival: float[] }

/// Two dates, by which the optimal path's Delta has passed 30 and 60.
let private lateDates: Trial -> Solved<Late list> =
    Trial.shared (model @ [ k0; i0; theta; cOverK ]) (fun trial ->
        let along (path: Transition.Path) =
            let last = 60.0 / (trial[rho - b + d] + trial[phi] * min trial[i0] path.Limit.I)
            solved {
                let! rival = Policies.constantPath (Ode.tolerance 1e-6 1e-6) trial last
                let late (time: float) (exponent: Estimate) = {
                    Now = path.At time
                    Exponent = exponent.Value
                    Rival = rival.At time
                }
                return!
                    [ 0.5 * last; last ]
                    |> Solved.traverse (fun time -> Transition.discounting trial path time |> Result.map (late time))
            }
        Transition.optimal trial
        |> Result.bind (Option.map (_.Best >> along) >> Option.defaultValue (Ok [])))

let private alongPaths (claim: Claim) : Claim =
    claim
    |> inGeneral
    |> Claim.over [ Parameters.initialCapital; Parameters.initialShare ]
    |> Claim.given [ invades ]
    |> Claim.drawnBy Sampling.starts

/// The paths are solved to a defect of 1e-6, and accepted if their Hamiltonian is within this share of its terms.
[<Literal>]
let private PathError: float = 1e-4

let private costateRates: Compiled =
    Compiled(
        List.map Expr.name (arguments @ [ lambda1; lambda2; lambda3 ]),
        modelNames,
        [ r; -(slope k hamiltonian); -(slope i hamiltonian); -(slope Delta hamiltonian) ]
    )

/// Where (9) to (11) take the three present-value costates from their first values, each over the way that it travels.
/// Discounting alone would take any bounded number to zero, but these limits are zero only for the true costates.
let private costateLimits: Trial -> Solved<Estimate list> =
    Trial.shared (model @ [ k0; i0 ]) (fun trial ->
        let along (path: Transition.Path) =
            let values = modelValues trial
            let costates (now: Transition.Moment) = [| now.Price1; now.Price2; -now.Value |]
            let first = costates (path.At 0.0)
            let units = Array.map2 (fun x y -> abs x + abs y) first (costates (path.At infinity))
            // The state is Delta, the change in each costate, and the way that each has travelled.
            let rate =
                Rate(fun time state result ->
                    let now = path.At time
                    let place =
                        Array.append
                            [| now.Capital; now.Infected; 0.0; now.Consumption; now.Lockdown |]
                            (costates now)
                    let rates = costateRates.Evaluate(time, place, values)
                    result[0] <- rates[0]
                    for j in 0..2 do
                        result[1 + j] <- exp -state[0] * rates[1 + j] / units[j]
                        result[4 + j] <- abs result[1 + j])
            Ode.final (Ode.tolerance 1e-7 1e-10) rate 0.0 (25.0 / trial[rho - b + d]) (Array.zeroCreate 7)
            |> Result.map (fun final -> [
                for j in 0..2 -> Estimate.within PathError ((first[j] / units[j] + final[1 + j]) / final[4 + j])
            ])
        Transition.optimal trial
        |> Result.bind (Option.map (_.Best >> along) >> Option.defaultValue (Ok [])))

let private costateVanishes (number: int) (trial: Trial) : Solved<Check> =
    costateLimits trial
    |> Result.map (fun limits ->
        Check.all [
            for limit in Option.toList (List.tryItem (number - 1) limits) ->
                Check.equal ($"the limit of lambda{number}, over the way that it travels", limit) (Check.number 0.0)
        ])

/// The Hamiltonian of a problem without a date in it is constant, so it tends to zero only if it is zero throughout.
let private hamiltonianVanishes (trial: Trial) : Solved<Check> =
    Transition.optimal trial
    |> Result.map (fun found ->
        Check.all [
            for choice in Option.toList found do
                for share in [ 0.003; 0.03; 0.1; 0.3 ] do
                    let imbalance = Transition.imbalance trial (choice.Best.At(share * choice.Best.States.End))
                    Check.equal
                        ("H on the way, over its terms", Estimate.within PathError imbalance)
                        (Check.number 0.0)
        ])

/// `reading` is in current value. Its limit in present value is the later reading, give or take the change since the earlier.
let private vanishes (name: string) (reading: Late -> float) (number: int) (claim: Claim) : Claim =
    claim
    |> alongPaths
    |> Claim.over [ Parameters.lockdown; Parameters.spending ]
    |> Claim.byNumerics
        Effort.Solver
        $"integrate the equation of lambda{number} forward along the optimal path, and follow a rival with constant controls until Delta is about 60, to see that it cannot outgrow the discounting"
        (fun trial ->
            solved {
                let! dates = lateDates trial
                let! caused = costateVanishes number trial
                match dates |> List.map (fun late -> exp -late.Exponent * reading late) with
                | [ earlier; later ] ->
                    let limit = Estimate.ofRefinement earlier later |> Estimate.widen 1e-20
                    return Check.all [ caused; Check.equal ($"the limit of {name}", limit) (Check.number 0.0) ]
                | _ -> return Check.NotApplicable
            })

let private lemma1: Claim =
    Claim.stated "lemma1" "Lemma 1" "lambda3 (Delta - Delta*) tends to 0 for every feasible rival to the optimal path."
    |> vanishes "lambda3 (Delta - Delta*)" (fun late -> -late.Now.Value * (late.Rival[2] - late.Exponent)) 3

let private lemma2Capital: Claim =
    Claim.stated "lemma2.1" "Lemma 2(i)" "The limit of lambda1 (k* - k) is at most 0 for every feasible rival."
    |> vanishes
        "max(0, lambda1 (k* - k))"
        (fun late -> max 0.0 (late.Now.Price1 * (late.Now.Capital - exp late.Rival[0])))
        1

let private lemma2Infected: Claim =
    Claim.stated "lemma2.2" "Lemma 2(ii)" "lambda2 (i* - i) tends to 0 for every feasible rival."
    |> vanishes
        "lambda2 (i* - i)"
        (fun late -> late.Now.Price2 * (late.Now.Infected - Logarithms.share late.Rival[1]))
        2

let private lemma3: Claim =
    Claim.stated
        "lemma3"
        "Lemma 3"
        "Along a path that meets the transversality conditions (33), the Hamiltonian tends to 0."
    |> alongPaths
    |> Claim.byNumerics Effort.Solver "evaluate it, undiscounted, at four dates of the optimal path" hamiltonianVanishes

let private overControls: Compiled =
    Compiled([ "c"; "theta" ], Graph.variables [ hamiltonian ] |> List.except [ "c"; "theta" ], [ hamiltonian ])

/// The best controls on a grid, and the close neighbours of the path's own.
let private maximisesHamiltonian (trial: Trial) (now: Transition.Moment) : Check =
    let there = Transition.during trial now
    let rate, value = overControls.Bind there.Point, [| 0.0 |]
    let height (controls: float[]) =
        rate.Invoke(0.0, controls, value)
        value[0]
    let rivals = [
        for factor in [ 0.1; 0.5; 0.9; 0.999; 1.0; 1.001; 1.1; 2.0; 10.0 ] do
            for lockdown in
                Array.append (Table.grid 0.0 1.0 41) [| now.Lockdown - 1e-3; now.Lockdown; now.Lockdown + 1e-3 |] do
                if 0.0 <= lockdown && lockdown <= 1.0 && (factor, lockdown) <> (1.0, now.Lockdown) then
                    [| factor * now.Consumption; lockdown |]
    ]
    let best = List.maxBy height rivals
    Check.atLeast
        ("H at the path's controls", there.Estimate hamiltonian)
        ("H at the best others", there.With([ c, best[0]; theta, best[1] ]).Estimate hamiltonian)

let private lemma4: Claim =
    Claim.stated
        "lemma4"
        "Lemma 4"
        "Given the optimal states and costates, the optimal controls maximise the augmented Hamiltonian."
    |> alongPaths
    |> Claim.over [ Parameters.date ]
    |> Claim.byNumerics
        Effort.Solver
        "search a grid of c and theta at the start of the optimal path and at tEval"
        (fun trial ->
            Transition.optimal trial
            |> Result.map (fun found ->
                Check.all [
                    for choice in Option.toList found do
                        for time in [ 0.0; trial[tEval] ] -> maximisesHamiltonian trial (choice.Best.At time)
                ]))

let all: Claim list = [ lemma1; lemma2Capital; lemma2Infected; lemma3; lemma4 ]
