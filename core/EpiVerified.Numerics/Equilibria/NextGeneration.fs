// The reproduction number as the spectral radius of F V^-1 (van den Driessche and Watmough, Mathematical Biosciences
// 180, 2002). F holds the slopes of new infections in the infected states, and V those of all other changes, negated.
namespace EpiVerified.Numerics.Equilibria

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Continuation

/// Which entries of F and V can differ from zero, by row and column. Values come in this order, those of F first.
type internal Pattern = { Size: int; New: (int * int)[]; Moves: (int * int)[] }

/// A condition of the method that the matrices break, with the states concerned.
[<RequireQualifiedAccess>]
type internal Breach =
    | NegativeInfection of into: int * by: int
    | NegativeTransfer of into: int * from: int
    /// V has an eigenvalue whose real part is not positive.
    | NeverRecover

[<RequireQualifiedAccess>]
module internal NextGeneration =
    /// A negative entry this small beside the largest is the rounding of a zero, as when S has run out.
    [<Literal>]
    let private Negligible: float = 1e-9

    /// Eigenvalues this close to the largest, as a share of it, leave open which of them a change would make largest.
    [<Literal>]
    let private Tied: float = 1e-8

    /// The relative rounding that a computed radius is allowed for each state: some twenty units in the last place.
    [<Literal>]
    let private RadiusRounding: float = 4e-15

    /// Inverse iteration is shifted this share above the radius: clear of its rounding, and near enough to converge at
    /// once.
    [<Literal>]
    let private AboveRadius: float = 1e-12

    /// With more infected states than this, a formula is too long to help a reader or a prover.
    [<Literal>]
    let private MostInClosedForm: int = 12

    let private matrices (pattern: Pattern) (values: float[]) : float[][] * float[][] =
        let fill (places: (int * int)[]) (offset: int) =
            let matrix = Array.init pattern.Size (fun _ -> Array.zeroCreate pattern.Size)
            places |> Array.iteri (fun k (row, column) -> matrix[row][column] <- values[offset + k])
            matrix
        fill pattern.New 0, fill pattern.Moves pattern.New.Length

    let private entries (pattern: Pattern) : int[] = pattern.New |> Array.map fst |> Array.distinct

    /// The rows of F V^-1 for the states in which infections begin. The other rows are zero.
    let private offspring (pattern: Pattern) (f: float[][]) (v: float[][]) : float[][] option =
        Dense.solveWithDeterminant (Array.transpose v) (entries pattern |> Array.map (Array.get f))
        |> Option.map fst

    let breach (pattern: Pattern) (values: float[]) : Breach option =
        let f, v = matrices pattern values
        let slack = Negligible * Dense.largest values
        // A matrix with no positive entry off its diagonal is a regular M-matrix just when V x = 1 has a positive solution.
        let recovers () =
            Dense.solve v (Array.create pattern.Size 1.0) |> Option.exists (Array.forall (fun x -> x > 0.0))
        match
            pattern.New |> Array.tryFind (fun (i, j) -> f[i][j] < -slack),
            pattern.Moves |> Array.tryFind (fun (i, j) -> i <> j && v[i][j] > slack)
        with
        | Some place, _ -> Some(Breach.NegativeInfection place)
        | _, Some place -> Some(Breach.NegativeTransfer place)
        | _ -> if recovers () then None else Some Breach.NeverRecover

    let private spectrum (pattern: Pattern) (rows: float[][]) : float[][] * float[] =
        let small = rows |> Array.map (fun row -> entries pattern |> Array.map (Array.get row))
        match small with
        | [||] -> small, [| 0.0 |]
        | [| [| only |] |] -> small, [| only |]
        | _ ->
            small,
            Spectra.eigenvalues small
            |> Option.map (Array.map _.Real >> Array.rev)
            |> Option.defaultValue [| nan |]

    /// NaN where a condition is broken.
    let radius (pattern: Pattern) (values: float[]) : float =
        if not (Dense.isFinite values) || (breach pattern values).IsSome then
            nan
        else
            matrices pattern values
            ||> offspring pattern
            |> Option.map (fun rows -> max 0.0 (snd (spectrum pattern rows)).[0])
            |> Option.defaultValue nan

    /// The radius rises with every entry of F and falls with every entry of V, so two corners bound it.
    let radiusBounds (pattern: Pattern) (values: Interval[]) : Interval =
        let corner (isUpper: bool) =
            radius pattern (values |> Array.mapi (fun k x -> if (k < pattern.New.Length) = isUpper then x.Hi else x.Lo))
        let lo, hi = corner false, corner true
        let rounding = RadiusRounding * float pattern.Size
        if values |> Array.exists _.IsEmpty then Interval.empty
        elif Double.IsNaN(lo + hi) || not (values |> Array.forall _.Defined) then Interval.unknown
        else Interval.between (min lo hi * (1.0 - rounding)) (max lo hi * (1.0 + rounding))

    /// The derivative of the radius in each entry. With F x = R V x and y F = R y V, the radius changes by
    /// y (dF - R dV) x / (y V x). None where the largest eigenvalue is not simple.
    let gradient (pattern: Pattern) (values: float[]) : float[] option =
        let f, v = matrices pattern values
        let top = radius pattern values
        let isSimple (rows: float[][]) =
            let all = snd (spectrum pattern rows) in all.Length = 1 || all[1] < top * (1.0 - Tied)
        // Inverse iteration. Just above the radius, the shifted matrix is regular and its inverse keeps signs.
        let shifted =
            Array.map2
                (fun moves infections ->
                    Dense.add (Dense.scale (top * (1.0 + AboveRadius) + Doubles.Tiny) moves) -1.0 infections)
                v
                f
        let vector (orient: float[][] -> float[][]) =
            let improve (x: float[] option) (_: int) =
                x
                |> Option.bind (fun x -> Dense.solve (orient shifted) (Dense.apply (orient v) x))
                |> Option.map (fun x -> Dense.scale (1.0 / Dense.largest x) x)
            List.fold improve (Dense.solve (orient v) (Array.create pattern.Size 1.0)) [ 1..3 ]
        match vector id, vector Array.transpose with
        | Some x, Some y when offspring pattern f v |> Option.exists isSimple ->
            let weight = Dense.dot y (Dense.apply v x)
            Some [|
                for i, j in pattern.New do
                    y[i] * x[j] / weight
                for i, j in pattern.Moves do
                    -top * y[i] * x[j] / weight
            |]
        | _ -> None

    /// The radius as a formula of the entries, where infections begin in at most two states, or are caused by at most two.
    let closedForm (pattern: Pattern) (values: Expr list) : Expr option =
        let distinct (side: int * int -> int) = pattern.New |> Array.map side |> Array.distinct
        let flip = (distinct fst).Length > (distinct snd).Length
        let n, ends = pattern.Size, distinct (if flip then snd else fst)
        let fill (places: (int * int)[]) (items: Expr list) =
            let matrix = Array.init n (fun _ -> Array.create n (Number 0.0))
            Seq.iter2 (fun (i, j) item -> if flip then matrix[j][i] <- item else matrix[i][j] <- item) places items
            matrix
        let f, v = fill pattern.New values, fill pattern.Moves (List.skip pattern.New.Length values)
        let over (x: Expr) (y: Expr) = if Derivative.isZero x then x else x / y
        let less (x: Expr) (y: Expr) =
            match y with
            | Number 0.0 -> x
            | Unary(UnaryOp.Negate, inner) -> Derivative.add x inner
            | _ -> if Derivative.isZero x then -y else x - y
        let times (x: Expr) (y: Expr) =
            match x, y with
            | Unary(UnaryOp.Negate, a), Unary(UnaryOp.Negate, b) -> Derivative.multiply a b
            | Unary(UnaryOp.Negate, a), b
            | a, Unary(UnaryOp.Negate, b) ->
                let product = Derivative.multiply a b in if Derivative.isZero product then product else -product
            | _ -> Derivative.multiply x y
        // Gaussian elimination needs no pivots in an M-matrix.
        let solve (column: int) =
            let rows = v |> Array.mapi (fun i row -> Array.append row [| Number(if i = column then 1.0 else 0.0) |])
            for k in 0 .. n - 1 do
                let pivot = rows[k][k]
                rows[k] <-
                    rows[k]
                    |> Array.map (function
                        | Unary(UnaryOp.Negate, x) -> -(over x pivot)
                        | x -> over x pivot)
                for i in 0 .. n - 1 do
                    if i <> k then
                        let factor = rows[i][k]
                        rows[i] <-
                            rows[i] |> Array.mapi (fun j x -> if j > k then less x (times factor (rows[k][j])) else x)
            rows |> Array.map Array.last
        if ends.Length = 0 || ends.Length > 2 || n > MostInClosedForm then
            None
        else
            let columns = Array.map solve ends
            let entry (i: int) (j: int) = Array.map2 times f[ends[i]] columns[j] |> Array.reduce Derivative.add
            match ends with
            | [| _ |] -> Some(entry 0 0)
            | _ ->
                let a, d, cross = entry 0 0, entry 1 1, times (entry 0 1) (entry 1 0)
                if Derivative.isZero cross then Some(Expr.max a d)
                elif Derivative.isZero a && Derivative.isZero d then Some(sqrt cross)
                else Some((Derivative.add a d + sqrt ((less a d) ** 2 + 4 * cross)) / 2)
