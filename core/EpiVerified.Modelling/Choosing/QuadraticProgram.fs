/// A small convex quadratic program, solved through its dual by the active-set method of Lawson and Hanson (1974).
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Choosing.QuadraticProgram

open EpiVerified.Numerics

/// Each constraint gives way by this share of its own stiffness, so that contradictory ones still have a compromise.
[<Literal>]
let private Give: float = 1e-12

/// The x >= 0 that minimises x Q x/2 + c x.
let private nonNegative (q: float[][]) (c: float[]) : float[] =
    let rec freed (free: int[]) (x: float[]) : float[] =
        let target = Array.zeroCreate c.Length
        Dense.solve
            (free |> Array.map (fun i -> free |> Array.map (Array.get q[i])))
            (free |> Array.map (fun i -> -c[i]))
        |> Option.iter (Array.iteri (fun k value -> target[free[k]] <- value))
        match free |> Array.filter (fun i -> target[i] < 0.0) with
        | [||] -> target
        | blocking ->
            let share (i: int) = x[i] / (x[i] - target[i])
            let first = Array.minBy share blocking
            freed (Array.except [ first ] free) (Dense.add x (share first) (Dense.add target -1.0 x))
    let improve (x: float[]) (_: int) : float[] =
        let free, held = Array.partition (fun i -> x[i] > 0.0) [| 0 .. c.Length - 1 |]
        let slope (i: int) = (Dense.dot q[i] x + c[i]) / sqrt (q[i][i])
        match held |> Array.filter (fun i -> q[i][i] > 0.0 && slope i < 0.0) with
        | [||] -> x
        | falling -> freed (Array.append free [| Array.minBy slope falling |]) x
    Seq.fold improve (Array.zeroCreate c.Length) (seq { 1 .. 3 * c.Length })

/// The d that minimises slope d + d B d/2 where each row has normal d + gap >= 0, and the rows' multipliers. `inverse`
/// is that of B.
let solve (inverse: float[][]) (slope: float[]) (rows: (float[] * float)[]) : float[] * float[] =
    let turned = rows |> Array.map (fst >> Dense.apply inverse)
    let q =
        turned
        |> Array.mapi (fun i one ->
            rows |> Array.mapi (fun j (normal, _) -> Dense.dot one normal * (if i = j then 1.0 + Give else 1.0)))
    let multipliers = nonNegative q (Array.map2 (fun one (_, gap) -> gap - Dense.dot one slope) turned rows)
    Dense.add (Dense.combine multipliers turned) -1.0 (Dense.apply inverse slope), multipliers
