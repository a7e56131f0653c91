namespace EpiVerified.Numerics.Continuation

open EpiVerified.Numerics

/// Rates f(u) and their exact derivatives. A point u holds the states, then the parameters that vary. Each matrix has
/// a row for each rate and a column for each coordinate of u.
type Field = {
    /// The number of states.
    Size: int
    Linearise: float[] -> float[] * float[][]
    /// `Second u v` is the derivative of the Jacobian along v.
    Second: float[] -> float[] -> float[][]
    /// `Third u v w` is its second derivative along v and w.
    Third: float[] -> float[] -> float[] -> float[][]
}

/// Differentiates and compiles rates once, on first use. Only the entries that can differ from zero are computed.
[<Sealed>]
type CompiledField(states: string list, varied: string list, others: string list, rates: Expr list) =
    let coordinates = states @ varied
    let size, width = states.Length, coordinates.Length
    let direction (mark: string) = coordinates |> List.map (fun name -> $"({mark} {name})")
    let along (mark: string) = Derivative.along (List.zip coordinates (List.map Variable (direction mark)))

    let entries =
        lazy
            [|
                for row, derivatives in List.indexed (Derivative.jacobian coordinates rates) do
                    for column, entry in List.indexed derivatives do
                        if not (Derivative.isZero entry) then
                            struct (row, column, entry)
            |]

    let formulas = lazy [ for struct (_, _, entry) in entries.Value -> entry ]
    let compile (inputs: string list) (outputs: Expr list) = Compile.kernel "(time)" inputs others outputs
    let first = lazy (compile coordinates (formulas.Value @ rates))
    let second = lazy (compile (coordinates @ direction "v") (along "v" formulas.Value))
    let third =
        lazy (compile (coordinates @ direction "v" @ direction "w") (along "w" (along "v" formulas.Value)))

    /// Fixes the other parameters, given in their order.
    member _.Bind(values: float[]) : Field =
        let places = entries.Value
        let run (kernel: Lazy<Kernel>) (inputs: float[]) =
            let outputs = Array.zeroCreate (places.Length + size)
            kernel.Value.Invoke(0.0, inputs, values, outputs)
            let matrix = Array.init size (fun _ -> Array.zeroCreate<float> width)
            for k in 0 .. places.Length - 1 do
                let struct (row, column, _) = places[k]
                matrix[row][column] <- outputs[k]
            Array.sub outputs places.Length size, matrix
        let padded (v: float[]) = Array.init width (fun i -> if i < v.Length then v[i] else 0.0)
        {
            Size = size
            Linearise = run first
            Second = fun u v -> snd (run second (Array.append (padded u) (padded v)))
            Third = fun u v w -> snd (run third (Array.concat [ padded u; padded v; padded w ]))
        }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Field =
    /// The square matrix of derivatives in the states.
    let jacobian (field: Field) (u: float[]) : float[][] = Dense.square (snd (field.Linearise u))

    /// The same flow with each coordinate measured in its own unit. Eigenvalues do not change.
    let inUnits (units: float[]) (field: Field) : Field =
        let restore (u: float[]) = Array.init (min u.Length units.Length) (fun i -> u[i] * units[i])
        let convert (matrix: float[][]) =
            for i in 0 .. matrix.Length - 1 do
                for j in 0 .. units.Length - 1 do
                    matrix[i][j] <- matrix[i][j] * units[j] / units[i]
            matrix
        {
            Size = field.Size
            Linearise =
                fun u ->
                    let rates, jacobian = field.Linearise(restore u)
                    rates |> Array.mapi (fun i rate -> rate / units[i]), convert jacobian
            Second = fun u v -> convert (field.Second (restore u) (restore v))
            Third = fun u v w -> convert (field.Third (restore u) (restore v) (restore w))
        }
