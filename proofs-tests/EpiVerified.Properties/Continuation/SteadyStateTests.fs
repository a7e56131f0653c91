module EpiVerified.Properties.SteadyStateTests

open Xunit
open EpiVerified.Numerics
open EpiVerified.Properties.Systems

let private search system values = SteadyStates.find (SteadyStates.prepare system) (lookup values) |> answer
let private firsts (found: SteadyStateSearch) = found.Found |> List.map (fun state -> state.Coordinates[0].Value)
let private spectrum (state: SteadyState) = answer state.Eigenvalues.Value

[<Fact>]
let ``Ramsey's model has a saddle and a root on the edge, and none where its rates have no value`` () =
    let found =
        search (system [ x, x ** 0.3 - 0.1 * x - y, 0, 50; y, y * (0.3 * x ** -0.7 - 0.125) / 2, 0, 5 ]) []
    Assert.Equal(Coverage.Exhaustive, found.Coverage)
    Assert.Equal(2, found.Found.Length)
    honest 1e-12 (2.4 ** (1.0 / 0.7)) found.Found[0].Coordinates[0]
    Assert.Equal(Some 1, SteadyStates.stableDimension (spectrum found.Found[0]))
    honest 1e-11 (10.0 ** (1.0 / 0.7)) found.Found[1].Coordinates[0]
    Assert.Equal(Estimate.exact 0.0, found.Found[1].Coordinates[1])

[<Fact>]
let ``Lorenz's three steady states are all found`` () =
    let found = search lorenz [ "p", 28.0 ]
    Assert.Equal(Coverage.Exhaustive, found.Coverage)
    List.iter2 (within 1e-12) [ -sqrt 72.0; 0.0; sqrt 72.0 ] (firsts found)
    honest 1e-10 ((sqrt 1201.0 - 11.0) / 2.0) (SteadyStates.abscissa (spectrum found.Found[1]))

[<SeededProperty>]
let ``The roots of a product of factors are its factors' roots`` (a: byte) (b: byte) (c: byte) =
    let roots = [ a; b; c ] |> List.map (fun k -> float k / 255.0) |> List.distinct |> List.sort
    let product = roots |> List.map (fun root -> x - root) |> List.reduce (*)
    let found = search (system [ x, product + (y - x * x), 0, 1; y, x * x - y, 0, 1 ]) []
    Assert.Equal(Coverage.Exhaustive, found.Coverage)
    List.iter2 (fun root (state: SteadyState) -> honest 1e-9 root state.Coordinates[0]) roots found.Found

[<Fact>]
let ``A conserved total is fixed by the initial values and its zero eigenvalue is left out`` () =
    let found = search sis [ "p", 0.5 ]
    List.iter2 (within 1e-14) [ 0.4; 1.0 ] (firsts found)
    honest 1e-14 0.6 found.Found[0].Coordinates[1]
    honest 1e-12 -0.3 (Assert.Single(spectrum found.Found[0])).Real
    Assert.Equal(0.0, found.Found[1].Coordinates[1].Value)

[<Fact>]
let ``A total may have weights`` () =
    let flow = x * x - y
    let dimers = system [ x, -2 * flow, 0, 5; y, flow, 0, 5 ] |> startingAt [ 3.0; 0.0 ]
    within 1e-13 1.0 (Assert.Single(firsts (search dimers [])))

[<Fact>]
let ``A slow leak is not mistaken for a conserved total`` () =
    let leaky = system [ x, y - x, 0, 1; y, x - y - 1e-11 * y, 0, 1 ] |> startingAt [ 0.5; 0.5 ]
    Assert.Empty (SteadyStates.prepare leaky).Eliminated

[<Fact>]
let ``A total without initial values is refused by name`` () =
    let prepared = SteadyStates.prepare (system [ x, y - x, 0, 1; y, x - y, 0, 1 ])
    Assert.Contains("conserve x + y", reason (SteadyStates.find prepared (lookup [])))

[<Fact>]
let ``The rest points of an SIR epidemic are reported as a continuum`` () =
    let sir = system [ x, -0.5 * x * y, 0, 1; y, 0.5 * x * y - 0.2 * y, 0, 1; z, 0.2 * y, 0, 1 ]
    let found = search (startingAt [ 0.99; 0.01; 0.0 ] sir) []
    Assert.Empty found.Found
    match found.Coverage with
    | Coverage.Continuum point -> within 1e-12 0.0 point[1]
    | other -> failwith $"Expected a continuum, got {other}."

[<Fact>]
let ``A multiple root is counted once, flagged, and too close to call`` () =
    for rate in [ x * x - 2 * x + 1; (x - 1) ** 3; x ** 3 - 3 * x * x + 3 * x - 1 ] do
        let state = Assert.Single (search (system [ x, rate, -3, 3; y, x - y, -3, 3 ]) []).Found
        honest 1e-3 1.0 state.Coordinates[0]
        Assert.False state.IsSimple
        Assert.Equal(None, SteadyStates.stableDimension (spectrum state))

[<Fact>]
let ``Poles and jumps are not roots`` () =
    for rate in [ 1 / (x - 0.3); If(x .< 0.3, Number 1.0, Number -1.0); x * x + 1e-12 ] do
        let found = search (system [ x, rate, -1, 1 ]) []
        Assert.Empty found.Found
        Assert.Equal(Coverage.Exhaustive, found.Coverage)

[<Fact>]
let ``Roots on both sides of a jump are found`` () =
    List.iter2 (within 1e-14) [ 0.2; 0.9 ] (firsts (search (system [ x, If(x .< 0.5, 0.2 - x, 0.9 - x), 0, 1 ]) []))

[<Fact>]
let ``A root where the rate has no derivative has no eigenvalues`` () =
    let found = search (system [ x, sqrt x - x, 0, 4 ]) []
    List.iter2 (within 1e-14) [ 0.0; 1.0 ] (firsts found)
    Assert.Contains("no derivative", reason found.Found[0].Eigenvalues.Value)

[<Fact>]
let ``A rare disease in a large population is told from no disease`` () =
    let n, mu, beta, sigma, gamma = 1e7, 4e-5, 1.5, 0.125, 0.2
    let force = beta * x * z / n
    let seir =
        system [
            x, mu * n - force - mu * x, 0, n
            y, force - (sigma + mu) * y, 0, n
            z, sigma * y - (gamma + mu) * z, 0, n
        ]
    let found = search seir []
    let r0 = beta * sigma / ((sigma + mu) * (gamma + mu))
    Assert.Equal(Coverage.Exhaustive, found.Coverage)
    List.iter2 (relativelyWithin 1e-12) [ n / r0; n ] (firsts found)
    Assert.Equal<int option>([ Some 3; Some 2 ], found.Found |> List.map (spectrum >> SteadyStates.stableDimension))

[<Fact>]
let ``A large system falls back on scattered starts and says so`` () =
    let cells = Array.init 40 (fun i -> Variable $"u{i}")
    let mean = Expr.sum (List.ofArray cells) / 40
    let found = search (system [ for u in cells -> u, 3 * mean * (1 - u) - u, 0.0, 1.0 ]) []
    Assert.Equal(Coverage.Sampled, found.Coverage)
    List.iter2 (within 1e-12) [ 0.0; 2.0 / 3.0 ] (firsts found)
