/// The household's problem (33) solved with no Euler equation: utility is summed over a mesh by the midpoint rule and
/// maximised over the values of k at the nodes. The sum is concave, and its Hessian is tridiagonal.
module EpiVerified.Papers.Altruism.DirectGrowth

open EpiVerified.Numerics
open EpiVerified.Claims
open EpiVerified.Papers.Altruism.Symbols
open EpiVerified.Papers.Altruism.Equations

/// For one cell with k = a at its start and b at its end: c, G, and the first and second derivatives of u(G).
let private cell: Compiled =
    let a, b = Variable "a", Variable "b"
    // The derivatives of an exponential use it again, where each derivative of a power is another power.
    let byExp (formula: Expr) : Expr =
        let replace (part: Expr) =
            match part with
            | Binary(BinaryOp.Power, root, power) -> exp (power * log root)
            | _ -> part
        Graph.rewrite replace [ formula ] |> List.head
    let spent = (output - delta * k - (b - a) / Variable "width") |> at k ((a + b) / 2) |> byExp
    let good = composite |> at c spent |> byExp
    let slope (name: string) = byExp (good ** (-1 / epsilon)) * Derivative.by name good
    let formulas = [
        spent
        good
        slope "a"
        slope "b"
        Derivative.by "a" (slope "a")
        Derivative.by "b" (slope "a")
        Derivative.by "b" (slope "b")
    ]
    Compiled([ "a"; "b"; "x"; "width" ], List.map Expr.name [ lambda; A; alpha; epsilon; delta; phi ], formulas)

/// Newton's method from any path on which c > 0. Gives the varying part of W, and k at the nodes.
let private maximise (trial: Trial) (mesh: float[]) (start: float[]) : Solved<float * float[]> =
    let cells, rate, u = mesh.Length - 1, cell.Bind trial.Point, Lockdown.utility trial[epsilon]
    let epidemic, discount = Sis.under trial trial[lambda], trial[theta]
    let shares = Array.init cells (fun j -> (Sis.at epidemic (0.5 * (mesh[j] + mesh[j + 1]))).Infected)
    let weights =
        Array.init cells (fun j -> (mesh[j + 1] - mesh[j]) * exp (-discount * 0.5 * (mesh[j] + mesh[j + 1])))
    let evaluate (capital: float[]) =
        Array.init cells (fun j ->
            let values = Array.zeroCreate 7
            rate.Invoke(0.0, [| capital[j]; capital[j + 1]; shares[j]; mesh[j + 1] - mesh[j] |], values)
            values)
    let hessian = Banded(cells - 1, 1, 1)
    let rec iterate (left: int) (capital: float[]) (v: float[][]) =
        hessian.Clear()
        // Each row is divided by its own weight, which falls by forty powers of e.
        let step = Array.zeroCreate (cells - 1)
        for row in 0 .. cells - 2 do
            let before, after = weights[row], weights[row + 1]
            let diagonal = before * v[row][6] + after * v[row + 1][4]
            step[row] <- -(before * v[row][3] + after * v[row + 1][2]) / diagonal
            hessian.Set(row, row, 1.0)
            if row > 0 then
                hessian.Set(row, row - 1, before * v[row][5] / diagonal)
            if row < cells - 2 then
                hessian.Set(row, row + 1, after * v[row + 1][5] / diagonal)
        let rec damped (share: float) =
            let next =
                capital
                |> Array.mapi (fun j value -> if j = 0 || j = cells then value else value + share * step[j - 1])
            let moved = evaluate next
            let change = Array.map2 (fun (old: float[]) (now: float[]) -> abs (log (now[0] / old[0]))) v moved
            if change |> Array.forall (fun size -> size < 1e-6) && share = 1.0 then
                Ok(
                    Array.fold2
                        (fun sum weight (now: float[]) -> sum + weight * u.Varying(log now[1]))
                        0.0
                        weights
                        moved,
                    next
                )
            elif left = 0 || share < 1e-9 then
                Solved.giveUp "direct maximisation" "Newton's method did not converge"
            elif change |> Array.forall (fun size -> size < 1.0) then
                iterate (left - 1) next moved
            else
                damped (share / 2.0)
        if hessian.Factor() then
            hessian.Solve step
            damped 1.0
        else
            Solved.giveUp "direct maximisation" "the Hessian has no value"
    let first = evaluate start
    if first |> Array.forall (fun cell -> cell[0] > 0.0) then
        iterate 150 start first
    else
        Solved.giveUp "direct maximisation" "the first path is not feasible"

/// A feasible path: save the share phi of output, less theta k. Then k^(1-phi) obeys a linear equation.
let private saving (trial: Trial) (mesh: float[]) : float[] =
    let power, decay = 1.0 - trial[phi], trial[delta] + trial[theta]
    let epidemic, perWorker = Sis.under trial trial[lambda], trial[intensity] * (1.0 - trial[lambda])
    Array.pairwise mesh
    |> Array.scan
        (fun level (early, late) ->
            let aim = (perWorker * (Sis.at epidemic (0.5 * (early + late))).Healthy) ** power
            aim + (level - aim) * exp (-power * decay * (late - early)))
        (trial[k0] ** power)
    |> Array.map (fun level -> level ** (1.0 / power))

/// The varying part of W, and a date with k at that date. Three meshes give two extrapolations, and so an error.
let solve (trial: Trial) : Solved<Estimate * float * Estimate> =
    let discount, lockdown = trial[theta], trial[lambda]
    let longest (time: float) = 1.5 / discount + 0.05 * time
    let coarse =
        Sis.mesh
            (Sis.under trial lockdown)
            (if trial.Tight then 0.1 else 0.2)
            (Growth.firstStep trial)
            longest
            (Growth.discountedHorizon trial lockdown)
    let node = coarse |> Array.findIndex (fun time -> time * (discount + trial[delta]) > 0.5)
    let afresh (mesh: float[]) = maximise trial mesh (saving trial mesh)
    let from (_: float, capital: float[]) (mesh: float[]) =
        match maximise trial mesh (Mesh.halve capital) with
        | Error _ -> afresh mesh
        | found -> found
    solved {
        let! first = afresh coarse
        let! second = from first (Mesh.halve coarse)
        let! third = from second (Mesh.halve (Mesh.halve coarse))
        return [ first; second; third ]
    }
    |> Result.map (fun levels ->
        let limit (read: int -> float * float[] -> float) =
            let steps =
                List.mapi read levels
                |> List.pairwise
                |> List.map (fun (rough, fine) -> Estimate.extrapolate 2 rough fine)
            // The extrapolations may agree by accident, so a share of the last correction is kept too.
            Estimate.ofRefinement steps[0].Value steps[1].Value |> Estimate.widen (0.05 * steps[1].Error)
        limit (fun _ (welfare, _) -> welfare), coarse[node], limit (fun level (_, capital) -> capital[node <<< level]))
