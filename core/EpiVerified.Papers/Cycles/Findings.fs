/// What the refuted claims come to, and the symbols that the claims use.
module internal EpiVerified.Papers.Cycles.Findings

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Claims.Rounded
open EpiVerified.Papers.Cycles.Symbols
open EpiVerified.Papers.Cycles.Equations

let private twoBirds: Cause =
    Cause.create
        Weight.Conclusion
        "two-birds"
        [ "text.cycle-vanishes"; "text.two-birds" ]
        "One lockdown need not hit two birds: the one that the paper prescribes can remove the endemic steady state and still leave both the cycle and the disease."
        (fun gauge ->
            let trial = gauge.At(Parameters.model, [])
            solved {
                let! before = Figures.existing (Orbits.cycle trial)
                let! after = Figures.existing (Orbits.cycleAtLockdown trial trial[lambdaHat])
                let swing (cycle: Orbits.Cycle) = let least, most = Orbits.range k cycle in most - least
                let fewest, most = Orbits.range i after
                return
                    $"At the paper's calibration, raising the lockdown from {percent 3 trial[lambda]} to {percent 3 trial[lambdaHat]} "
                    + $"widens the swing of capital per worker from {digits 2 (swing before)} to {digits 3 (swing after)}, around a "
                    + $"level of {digits 3 trial[kStar]}, and {percent 2 fewest} to {percent 2 most} of people stay infected."
            })
    |> Cause.shownBy Figures.underLockdown

let private results: Cause list = [
    Cause.ofSides
        Weight.Result
        "cycles-without-compensation"
        [ "text.hopf-positive"; "text.s-sign" ]
        "Cycles do not need infection to raise the marginal utility of consumption."
        [ pi, 3.0; a, 0.1; epsilon, 0.8 ]
        (fun elasticity _ ->
            $"Where contagion responds strongly to output, they start while infection lowers it, with an elasticity of {digits 2 elasticity}.")
    Cause.ofSides
        Weight.Result
        "degenerate-point"
        [ "prop9.3" ]
        "The point of Proposition 9 passes the paper's test for a Bogdanov-Takens bifurcation, but is a degenerate one."
        []
        (fun coefficient _ -> $"A coefficient that must differ from zero is {digits 2 coefficient}.")
]

let private lesser: Cause list = [
    Cause.ofSides
        Weight.Slip
        "elasticity-signs"
        [ "text.elasticity-signs"; "text.footnote15" ]
        "Two elasticities of utility have their signs only if utility is positive."
        []
        (fun elasticity _ -> $"At Table 1 the one called positive is {digits 2 elasticity}.")
    Cause.ofSides
        Weight.Remark
        "eradication"
        [ "text.eradication-optimal.wider" ]
        "If only a strict lockdown raises consumption, doing nothing can beat eradication."
        [ a, 0.3; gamma, 0.05; lambda, 0.8; eta, 0.1 ]
        // At epsilon = 2, welfare is inversely proportional to consumption.
        (fun eradicating leaving ->
            $"With a utility of ours, eradication costs {percent 2 (1.0 - leaving / eradicating)} of consumption.")
    Cause.ofSides
        Weight.Remark
        "negative-labour"
        [ "cor1.2.wider" ]
        "Corollary 1 leaves out the case in which its formula is negative."
        [ lambda, 0.5 ]
        (fun labour _ -> $"Under a lockdown of half, it gives labour of {digits 2 labour}.")
    Cause.ofSides
        Weight.Remark
        "saddle-cycle"
        [ "text.stable-cycle.wider" ]
        "The cycle is stable as a saddle path only."
        []
        (fun multiplier _ -> $"Off that path, a gap grows {digits 2 multiplier} times in each turn.")
]

let review: Review = {
    Causes = twoBirds :: results @ lesser
    Fitted = []
    Symbols = [
        "mu", "marginal utility of consumption"
        "k", "capital per worker"
        "l", "workers per head"
        "c", "consumption"
        "i", "share of infectives"
        "r", "return on capital"
        "w", "wage"
        "s", "share of susceptibles"
        "xi", "rate of change of s"
        "sStar", "endemic share of susceptibles"
        "u_c", "marginal utility of consumption"
        "u_i", "marginal utility of infectives"
        "eps_c", "elasticity of utility to consumption"
        "eps_i", "elasticity of utility to infectives"
        "eps_cc", "elasticity of marginal utility to consumption"
        "eps_ci", "elasticity of marginal utility to infectives"
        "elasticityC", "elasticity of endemic consumption to the lockdown"
        "elasticityI", "elasticity of endemic infections to the lockdown"
        "W", "steady welfare"
        "T", "trace of the Jacobian"
        "S", "sum of the Jacobian's principal minors"
        "D", "determinant of the Jacobian"
        "a2", "coefficient of the square in the Bogdanov-Takens normal form"
        "epsCiH", "value of epsCi at which a cycle is born (the Hopf point)"
        "epsCiBT", "value of epsCi at which two eigenvalues vanish at lambdaHat (the double zero)"
        "epsCiS", "value of epsCi at which S changes sign"
        "aHat", "share without symptoms at which R0 = 1"
        "aTilde", "share without symptoms below which a lockdown raises consumption"
        "piH", "least value of pi that allows a Hopf point"
    ]
}
