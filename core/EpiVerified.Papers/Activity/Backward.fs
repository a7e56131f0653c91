/// Values without re-infection. The state only rises, so the HJB equation is an ordinary differential equation in x,
/// stable when integrated back from the end of the epidemic.
module EpiVerified.Papers.Activity.Backward

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Activity.Symbols
open EpiVerified.Papers.Activity.Equations

/// What a variant of the model may change.
type Setting = {
    /// The cost of one infection.
    UnitCost: Expr
    /// The mass of households that choose a. The others know that they are immune.
    Mass: Expr
    /// What stands for g(a) in the law of motion.
    Spread: Expr
}

let plain: Setting = { UnitCost = psi; Mass = Number 1.0; Spread = g }

/// The planner or the market in one setting: the rule for activity, and what follows from an activity.
[<NoEquality; NoComparison>]
type Chooser = { Rule: Trial -> Formulas; Consequences: Trial -> Formulas }

let private chooser (setting: Setting) (condition: Expr) : Chooser =
    let inputs, drift = [ x; logA; V; required ], setting.Spread * k
    let slopeInX = setting.UnitCost * w / yBar + (required - setting.Mass * u) / drift
    {
        Rule = Formulas.compile inputs (fun () -> [ inLogs condition; roughSlope condition ])
        Consequences = Formulas.compile inputs (fun () -> List.map inLogs [ slopeInX; drift ])
    }

/// The first-order condition (5), with V' taken from the HJB equation.
let planner (setting: Setting) : Chooser = chooser setting (required / setting.Mass - u + uElasticity / n)

/// The household's condition (6). V is the population's average value, so those who choose have V/Mass, and an
/// infection frees the share `learns` of them from all further loss.
let market (learns: Expr) (setting: Setting) : Chooser =
    let perceived = zeta * setting.UnitCost + learns * V / setting.Mass
    chooser setting (uElasticity - perceived * beta * w / setting.Mass * setting.Spread)

/// At the given rate the regime ends, and the value becomes `Then x`.
[<NoEquality; NoComparison>]
type Switch = { AtRate: float; Then: float -> float }

let never: Switch = { AtRate = 0.0; Then = fun _ -> 0.0 }

/// Beyond this x, the value is proportional to yBar - y to within rounding.
[<Literal>]
let private Top: float = 36.0

/// From the end of the epidemic back to `lowest`. `ceiling x` is the highest ln a that can be enforced.
let solve
    (options: OdeOptions)
    (trial: Trial)
    (lowest: float)
    (switch: Switch)
    (ceiling: float -> float)
    (who: Chooser)
    : Solved<Course> =
    let rule, consequences = who.Rule trial, who.Consequences trial
    let discount = trial[r] + switch.AtRate
    let requiredAt (x: float) (value: float) : float = discount * value - switch.AtRate * switch.Then x
    let wanted (x: float) (value: float) : float = Formulas.logActivity rule x 0.0 value (requiredAt x value)
    let chosen (x: float) (value: float) : float = min (wanted x value) (ceiling x)
    let follows (x: float) (value: float) : float[] = consequences.At(x, chosen x value, value, requiredAt x value)
    // The unknown is V (1 + e^x), which levels off where V vanishes, so that steps can be long.
    // Newton's method starts from its last answer, which the solver's short steps keep close.
    let guess = ref 0.0
    let change (x: float) (scaled: float) : float =
        let scale = 1.0 + exp x
        let value = scaled / scale
        let found = Formulas.logActivity rule x guess.Value value (requiredAt x value)
        guess.Value <- if found < 0.0 then found else 0.0
        consequences.At(x, min found (ceiling x), value, requiredAt x value).[0] * scale
        + scaled * (1.0 - 1.0 / scale)
    let level = change Top 0.0 / (change Top -1.0 - change Top 0.0)
    Ode.solve options (Rate(fun x scaled result -> result[0] <- change x scaled[0])) Top (min lowest 0.0) [| level |]
    |> Result.map (fun scaled ->
        let value (x: float) : float = scaled.At(min x Top, 0) / (1.0 + exp x)
        {
            ValueAt = value
            SlopeAt = fun x -> (follows x (value x))[0] * trial[yBar] / Course.scope trial x
            LogActivity = fun x -> chosen x (value x)
            Wanted = fun x -> wanted x (value x)
            Drift = fun x -> (follows x (value x))[1]
            Rest = infinity
        })
