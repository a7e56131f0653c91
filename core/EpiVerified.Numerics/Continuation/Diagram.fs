namespace EpiVerified.Numerics.Continuation

open System.Numerics
open EpiVerified.Numerics

/// A parameter that varies, and its closed range.
type VariedParameter = { Name: string; From: float; To: float }

/// The varied parameters, and every state followed by every observed quantity.
type Location = { Parameters: float[]; Quantities: float[] }

[<RequireQualifiedAccess>]
type PointKind =
    | Fold
    | BranchPoint
    | Hopf
    /// Two real eigenvalues sum to zero. That is no bifurcation, though the usual test for a Hopf point vanishes.
    | NeutralSaddle
    | CycleFold
    /// A multiplier passes through 1 but the family does not turn: another family crosses it.
    | CycleBranchPoint
    | PeriodDoubling
    | Torus
    | BogdanovTakens
    | Cusp
    | Bautin
    /// A multiplier of a map's fixed point passes through -1.
    | Flip
    /// A complex pair of them crosses the unit circle.
    | NeimarkSacker

type SpecialPoint = {
    Kind: PointKind
    /// For a point on a family of cycles, one point of the orbit.
    At: Location
    Omega: float option
    /// In MatCont's convention, for a unit eigenvector in the system's states.
    Lyapunov: Estimate option
    Period: float option
}

/// Why a curve goes no further.
[<RequireQualifiedAccess>]
type Ending =
    /// It reached the end of the range of this parameter or state.
    | LeftRange of name: string
    | Closed
    /// Cycles shrank to a Hopf point.
    | AtHopf
    /// A curve of Hopf points ran into a double zero eigenvalue.
    | AtBogdanovTakens
    /// Cycles all but touch a steady state, as near a homoclinic orbit.
    | UnboundedPeriod
    /// It may well go on, but could not be followed.
    | Stalled of reason: string
    /// A curve of Neimark-Sacker points ran into a double multiplier -1.
    | AtFlip

type CurveEnd = { Ending: Ending; At: Location }

/// `Unstable` counts eigenvalues with a positive real part. `IsStable` needs every real part to be negative.
type BranchSample = { At: Location; Unstable: int; IsStable: bool }

type Branch = { Samples: BranchSample list; Ends: CurveEnd list }

type CycleSample = {
    Parameters: float[]
    Period: float
    /// Of each quantity over the orbit.
    Minima: float[]
    Maxima: float[]
    /// Without the trivial multiplier 1, from the largest modulus down.
    Multipliers: Complex[]
    IsStable: bool
}

type CycleFamily = { Origin: SpecialPoint; Cycles: CycleSample list; End: CurveEnd }

/// Folds or Hopf points in two parameters.
type BifurcationCurve = { Kind: PointKind; Locations: Location list; Ends: CurveEnd list }

type Diagram = {
    Varied: VariedParameter list
    /// The names of a location's quantities.
    Quantities: string list
    Branches: Branch list
    Families: CycleFamily list
    Curves: BifurcationCurve list
    Points: SpecialPoint list
    /// Sentences on what the search may have missed.
    Caveats: string list
}
