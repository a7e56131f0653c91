// How one stage of the horizon is discretised.
//
// A flow takes Radau IIA collocation at four nodes, of order 7 (Hairer and Wanner, Solving Ordinary Differential
// Equations II, section IV.5). Its controls are quadratics in Bernstein's form, free to jump at knots. Bounds on their
// coefficients then hold at all times. With one coefficient fewer than there are nodes, the optimiser cannot gain from
// the quadrature's error by making a control ring. A map has one node and one coefficient.
namespace EpiVerified.Numerics.Optimal

[<Sealed>]
type internal Scheme private (nodes: float[], terms: int) =
    let points = Array.append [| 0.0 |] nodes

    /// By Gauss's rule of two points, which is exact for these cubics.
    let area (index: int) (until: float) : float =
        let at (side: float) = Lagrange.basis nodes index (until * (1.0 + side / sqrt 3.0) / 2.0)
        until * (at -1.0 + at 1.0) / 2.0

    let bernstein (s: float) : float[] =
        if terms = 1 then [| 1.0 |] else [| (1.0 - s) * (1.0 - s); 2.0 * s * (1.0 - s); s * s |]

    static member val Flow: Scheme = Scheme([| 0.08858795951270394; 0.40946686444073477; 0.787659461760847; 1.0 |], 3)
    static member val Map: Scheme = Scheme([| 0.0 |], 1)

    member _.IsFlow: bool = terms > 1
    member _.Nodes: int = nodes.Length
    /// The coefficients of one control.
    member _.Terms: int = terms
    /// As shares of the stage: its left edge, and then the nodes.
    member _.Points: float[] = points
    member val Weights: float[] = Array.init nodes.Length (fun j -> area j 1.0)
    /// Butcher's matrix, row by row.
    member val Matrix: float[] =
        [|
            for until in nodes do
                for j in 0 .. nodes.Length - 1 -> area j until
        |]
    /// The weight of each coefficient in a control, at each point.
    member val Shapes: float[][] = Array.map bernstein points
    /// The weights that carry values at the nodes back to the left edge.
    member val ToEdge: float[] = Array.init nodes.Length (fun j -> Lagrange.basis nodes j 0.0)
    /// Legendre's cubic at each point. Under the weights, it is the part of values at the nodes that no control can feel.
    member val Unfelt: float[] = points |> Array.map (fun s -> ((20.0 * s - 30.0) * s + 12.0) * s - 1.0)
    /// The weights that give the slope at the left edge from values at the points.
    member val EdgeSlope: float[] = Array.init points.Length (fun j -> Lagrange.basisSlope points j 0.0)
