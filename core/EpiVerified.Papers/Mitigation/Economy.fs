namespace EpiVerified.Papers.Mitigation

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Mitigation.Symbols
open EpiVerified.Papers.Mitigation.Equations

/// One set of parameters, with the constants that the solvers need at every step.
type Economy = {
    Trial: Trial
    /// The values that `Economy.compile` leaves open.
    Constants: float[]
    Beta: float
    BetaN: float
    BetaO: float
    Gamma: float
    Seed: float
    Ifr: float
    SBar: float
    Discount: float
    Arrival: float
    InfectionCost: float
    HomeCost: float
    Wage: float
    TaxDate: float
    CountsTax: bool
    Options: OdeOptions
}

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Economy =
    /// Activity comes first, so that a solver can change it.
    let private constants: Expr list = [
        lambda
        beta
        betaN
        betaO
        gamma
        ifr
        sBar
        r
        arrival
        L
        deltaU
        iMin
        m0
        mS
        mI
        bothSides
        w
        kappa
        rGov
        tHat
        fiscal
    ]

    let constantNames: string list = List.map Expr.name constants

    /// The formula in ln S and ln I, with the constants as variables.
    let inLogs (formula: Expr) : Expr =
        at
            ([ S, exp logS; I, exp logI ]
             @ List.map (fun constant -> constant, Variable(Expr.name constant)) constants)
            formula

    let compile (states: Expr list) (formulas: Expr list) : Compiled =
        Compiled(List.map Expr.name states, constantNames, List.map inLogs formulas)

    /// The constants at another level of activity.
    let constantsAt (activity: float) (economy: Economy) : float[] = Array.updateAt 0 activity economy.Constants

    /// The absolute tolerance is that of the smallest wave.
    let within (tolerance: float) (economy: Economy) : Economy = {
        economy with
            Options = Ode.tolerance tolerance (tolerance * economy.Seed)
    }

    let private defaults: Lazy<Point> =
        lazy (Parameter.baselines Parameters.policy |> Point.change [ nu, 0.0; lambda, 1.0 ])

    /// What the trial does not set is at the paper's calibration: instrument 2, the tax counted, no vaccine.
    let private complete (trial: Trial) : Trial =
        Trial(
            defaults.Value |> Map.map (fun name value -> defaultArg (trial.Point.TryFind name) value),
            trial.Tight,
            trial.Memo
        )

    let ofTrial (given: Trial) : Economy =
        let trial = complete given
        {
            Trial = trial
            Constants = [| for constant in constants -> trial[constant] |]
            Beta = trial[beta]
            BetaN = trial[betaN]
            BetaO = trial[betaO]
            Gamma = trial[gamma]
            Seed = trial[seed]
            Ifr = trial[ifr]
            SBar = trial[sBar]
            Discount = trial[r]
            Arrival = trial[arrival]
            InfectionCost = trial[L]
            HomeCost = trial[deltaU]
            Wage = trial[w]
            TaxDate = trial[tHat]
            CountsTax = trial[fiscal] = 1.0
            Options = Ode.tolerance 0.0 0.0
        }
        |> within (trial.Tolerance 1e-10)

    /// Solves once for each draw, however many claims ask.
    let shared (compute: Economy -> 'T) : Trial -> 'T =
        let reads = nu :: (Parameters.policy |> List.map (fun parameter -> Variable parameter.Name))
        complete >> Trial.shared reads (ofTrial >> compute)

    /// A step's error in ln I is |ln I| times the tolerance, so no result is trusted beyond this share.
    let leastError (economy: Economy) : float = 50.0 * economy.Options.Relative

    /// Solves at two tolerances, so that whatever is read off has an error.
    let twice (solve: Economy -> Solved<'T>) (economy: Economy) : Solved<Refined<'T>> =
        let rough = within (10.0 * economy.Options.Relative) economy
        Ode.twice rough.Options (fun options -> solve { economy with Options = options })
        |> Result.map (fun pair -> { pair with Floor = leastError rough })
