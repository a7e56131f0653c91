/// The SIR model (13)-(15), from which appendix A calibrates the logistic law.
[<RequireQualifiedAccess>]
module EpiVerified.Papers.Activity.Sir

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Activity.Symbols
open EpiVerified.Papers.Activity.Equations

let private rate: Trial -> Rate =
    Formulas.rate [ S; I ] (fun () -> [ susceptibleMotion; infectiousMotion ])

/// S and I from a share y0 of infectious people.
let path (options: OdeOptions) (trial: Trial) (days: float) : Solved<Trajectory> =
    Ode.solve options (rate trial) 0.0 days [| 1.0 - trial[y0]; trial[y0] |]

/// The day on which I peaks, which is when S falls to 1/R0. None if it starts below that.
let peak (trial: Trial) : Solved<float option> =
    let threshold = 1.0 / trial[R0]
    let options =
        Ode.tolerance 1e-11 0.0
        |> Ode.watching [ OdeEvent.stop Passing.Falling (fun _ state -> state[0] - threshold) ]
    if 1.0 - trial[y0] <= threshold then
        Ok None
    else
        // Until the peak I >= y0, so S falls at least at the rate c y0.
        path options trial (2.0 / (trial[c] * trial[y0])) |> Result.map (fun path -> Some path.End)
