/// A derivative by central differences and Richardson's extrapolation, where no exact one can be had: through an
/// optimum, along a path that slides, or past the first derivative of an eigenvalue.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Differences

open EpiVerified.Numerics

/// The step as a share of the parameter. Errors of 1e-10 then leave seven digits, and extrapolation leaves ten.
[<Literal>]
let private Step: float = 2e-3

/// The fine pass takes steps this many times shorter, so that a kink within them shows in the passes' difference.
[<Literal>]
let private FineShortening: float = 1.5

/// On a smooth formula, extrapolation leaves about the square of the relative change between the two steps. The error
/// is this many times that, but at most the change itself.
[<Literal>]
let private CurvatureMargin: float = 1e3

/// The slope from two steps that differ by a factor of two. The change between them measures the error.
let slope (pass: Pass) (at: float) (f: float -> Bounded) : Bounded =
    let h =
        (if at = 0.0 then 1.0 else abs at) * Step
        / (if pass.IsRough then 1.0 else FineShortening)
        / pown 2.0 pass.Rung
    let values = [ -2.0; -1.0; 1.0; 2.0 ] |> List.map (fun k -> Bounded.flat (f (at + k * h)))
    match values |> List.tryFind (fun value -> not value.Bounds.Defined) with
    | Some _ when (f at).Bounds.IsEmpty -> f at
    | Some missing ->
        Bounded.doubted
            (defaultArg missing.Why "it has no value just beside this point, so its slope was not measured")
            Bounded.none
    | None ->
        let near, far =
            (values[2].Value - values[1].Value) / (2.0 * h), (values[3].Value - values[0].Value) / (4.0 * h)
        let rounding = Doubles.TwoRoundings * (values |> List.map _.Terms |> List.max) / h
        if values |> List.forall (fun value -> value.IsExact && value.Value = values[0].Value) then
            Bounded.ofDouble 0.0
        else
            // The errors of the four values are nearly the same, and cancel. What does not shows between the passes.
            let curvature =
                abs (near - far) * min 1.0 (CurvatureMargin * abs (near - far) / (abs near + Doubles.Tiny))
            let spread = (values |> List.map _.Bounds.Width |> List.max) / (abs values[0].Value + Doubles.Tiny)
            Bounded.within (curvature + rounding + min 1.0 spread * abs near) (near + (near - far) / 3.0)
