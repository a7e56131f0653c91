/// Random points, from FsCheck generators. Each parameter has its own stream, named by the seed, the draw's index and
/// the parameter's name. So a draw does not depend on the order of work, and claims that have a parameter in common
/// see the same value of it.
[<RequireQualifiedAccess>]
module EpiVerified.Claims.Drawing

open FsCheck
open FsCheck.FSharp
open EpiVerified.Numerics

/// The share of values that lie on each end of a range; as many again lie close to it.
[<Literal>]
let private EndShare: float = 0.025

/// The share of draws that are moved close to a threshold.
[<Literal>]
let private ThresholdShare: float = 0.1

/// A threshold is located by this many halvings of a range, to well within the least `smallOffset` from it.
[<Literal>]
let private Halvings: int = 18

/// Uniform on [0, 1), for the use of samplers too.
let uniform: Gen<float> =
    let bits = Gen.choose (0, (1 <<< 26) - 1)
    Gen.map2 (fun high low -> (float high + float low / float (1 <<< 26)) / float (1 <<< 26)) bits bits

/// Uniform on the range's own scale, with no favour to its ends.
let within (range: SamplingRange) : Gen<float> = uniform |> Gen.map (Range.at range)

/// From a tenth down to a ten-thousandth of a range.
let private smallOffset (u: float) : float = 10.0 ** (-1.0 - 3.0 * u)

/// Favoured values take their shares of u first; the rest is stretched back to [0, 1).
let rec private valueAt (range: SamplingRange) (favoured: (float * float) list) (taken: float) (u: float) : float =
    match favoured with
    | (value, share) :: _ when u < taken + share -> value
    | (_, share) :: others -> valueAt range others (taken + share) u
    | [] ->
        let rest = (u - taken) / (1.0 - taken)
        match rest / EndShare with
        | _ when range.Scale = Scale.Whole -> Range.at range rest
        | band when band < 1.0 -> range.From
        | band when band < 2.0 -> range.To
        | band when band < 3.0 -> Range.at range (smallOffset (band - 2.0))
        | band when band < 4.0 -> Range.at range (1.0 - smallOffset (band - 3.0))
        | _ -> Range.at range ((rest - 4.0 * EndShare) / (1.0 - 4.0 * EndShare))

/// The values of a range, with more than their share at and near its ends.
let ofRange (range: SamplingRange) : Gen<float> = uniform |> Gen.map (valueAt range range.Favoured 0.0)

/// The finaliser of SplitMix64 (Steele, Lea and Flood, 2014).
let private mix (state: uint64) (value: uint64) : uint64 =
    let z = state + value + 0x9E3779B97F4A7C15UL
    let z = (z ^^^ (z >>> 30)) * 0xBF58476D1CE4E5B9UL
    let z = (z ^^^ (z >>> 27)) * 0x94D049BB133111EBUL
    z ^^^ (z >>> 31)

let private seedOf (stream: uint64) (name: string) : uint64 =
    // String.GetHashCode differs from run to run.
    let mutable seed = stream
    for letter in name do
        seed <- mix seed (uint64 letter)
    seed

let private sample (seed: uint64) (generator: Gen<'T>) : 'T = (Gen.sampleWithSeed (Rnd seed) 100 1 generator)[0]

/// Seeds with their uniform numbers, since every claim of a paper asks for the same ones in turn. A pair is replaced
/// whole, so threads can share them.
let private recent: (uint64 * float) option[] = Array.create 4096 None

let private sampleUniform (seed: uint64) : float =
    let place = int (seed % 4096UL)
    match recent[place] with
    | Some(known, value) when known = seed -> value
    | _ ->
        let value = sample seed uniform
        recent[place] <- Some(seed, value)
        value

/// Moves one parameter to just beside a zero of the threshold, if its range holds one.
let private approach (space: Space) (point: Point) (choice: float[]) : Point =
    let pick (items: 'T[]) (u: float) = items[int (u * float items.Length)]
    let threshold = pick space.Thresholds choice[0]
    let inputs = (Tape.ofFormula threshold).Inputs
    match
        space.Free
        |> Array.filter (fun (name, range) -> range.Scale <> Scale.Whole && Array.contains name inputs)
    with
    | [||] -> point
    | movable ->
        let name, range = pick movable choice[1]
        let moved (place: float) = point.Add(name, Range.at range place)
        let valueAt (place: float) = Point.value (moved place) threshold
        let atStart = valueAt 0.0
        if atStart * valueAt 1.0 < 0.0 then
            let mutable lo, hi = 0.0, 1.0
            for _ in 1..Halvings do
                let middle = 0.5 * (lo + hi)
                if valueAt middle * atStart > 0.0 then lo <- middle else hi <- middle
            moved (if choice[2] < 0.5 then lo - smallOffset choice[3] else hi + smallOffset choice[3])
        else
            point

let private fiveUniforms: Gen<float[]> = Gen.arrayOfLength 5 uniform

/// The space's home with new values for its free parameters, which come in one pass.
let private withFree (valueOf: string -> SamplingRange -> float) (space: Space) : Point =
    let rec find (place: int) (name: string) (home: float) : float =
        if place = space.Free.Length then home
        elif fst space.Free[place] = name then valueOf name (snd space.Free[place])
        else find (place + 1) name home
    space.Home |> Map.map (fun name home -> find 0 name home)

/// The point of one draw. `attempt` counts the points discarded before it under the same index.
let point (space: Space) (seed: uint64) (index: int) (attempt: int) : Point =
    let stream = mix (mix (mix 0UL seed) (uint64 index)) (uint64 attempt)
    let plain =
        space
        |> withFree (fun name range -> valueAt range range.Favoured 0.0 (sampleUniform (seedOf stream name)))
    match space.Sampler with
    | Some sampler when space.Free.Length > 0 ->
        let moved = sample (seedOf stream "(sampler)") (sampler.Move plain)
        space |> withFree (fun name _ -> moved[name])
    | _ when space.Thresholds.Length > 0 ->
        let choice = sample (seedOf stream "(threshold)") fiveUniforms
        if choice[4] < ThresholdShare then approach space plain choice else plain
    | _ -> plain
