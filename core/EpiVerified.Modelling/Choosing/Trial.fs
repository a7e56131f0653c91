// The points that a search over parameters tries, in the unit cube that stands for their ranges.
namespace EpiVerified.Modelling.Choosing

open System
open EpiVerified.Numerics

/// What is to be minimised at a point, NaN where it has no value, and the constraints there. Each is a gap that must not
/// be negative, or with true a residual that must vanish.
[<NoEquality; NoComparison>]
type internal Trial = { Place: float[]; Cost: Estimate; Gaps: (Estimate * bool)[] }

/// The sizes against which costs and gaps are measured, and the prices of the constraints.
[<NoEquality; NoComparison>]
type internal Prices = { CostScale: float; GapScales: float[]; Multipliers: float[]; Penalty: float }

/// `Spread` is how far its cost may be from that of the optimum beside it. `Reach` is the same for each coordinate, and is
/// empty until the optimum has been settled.
[<NoEquality; NoComparison>]
type internal LocalOptimum = { Best: Trial; Prices: Prices; Spread: float; Reach: float[] }

[<RequireQualifiedAccess>]
module internal Trial =
    /// By how much the constraints are surely broken, as a share of their sizes.
    let breach (prices: Prices) (trial: Trial) : float =
        trial.Gaps
        |> Array.mapi (fun k (gap, isEquation) ->
            ((if isEquation then abs gap.Value else -gap.Value) - gap.Error) / prices.GapScales[k])
        |> Array.fold max 0.0

    /// The augmented Lagrangian (Powell 1969).
    let merit (prices: Prices) (trial: Trial) : float =
        let term (k: int) (gap: Estimate, isEquation: bool) =
            let shifted = prices.Multipliers[k] - prices.Penalty * gap.Value / prices.GapScales[k]
            ((if isEquation then shifted else max 0.0 shifted) ** 2.0 - prices.Multipliers[k] ** 2.0)
            / (2.0 * prices.Penalty)
        let value = trial.Cost.Value / prices.CostScale + Array.sum (Array.mapi term trial.Gaps)
        if Double.IsNaN value then infinity else value
