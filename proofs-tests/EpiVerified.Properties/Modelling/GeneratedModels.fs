/// Model files with known solutions, at random parameters. A number is right or named in a note, a true claim is never
/// refuted, and a false one never holds.
module EpiVerified.Properties.GeneratedModels

open System
open Xunit
open EpiVerified

/// FsCheck's own numbers are small and round, so it gives only the seed.
let private uniform (seed: int) =
    let random = Random seed
    fun (lo: float) (hi: float) -> Math.Round(lo + (hi - lo) * random.NextDouble(), 3)

/// Gives whether the result was shown without doubt.
let private isHonest (file: string) (formula: string) (truth: float) : bool =
    let claim (id: string) (value: float) = $"[[claims]]\nid = '{id}'\nclaim = 'it == {value:R}'\n"
    let model =
        Model.FromText(
            $"""{file}
[parameters]
unused = 0
[results]
it = '{formula}'
{claim "true" truth}{claim "false" (1.001 * truth)}"""
        )
    let check (value: float) =
        Assert.True(abs (value - truth) <= 1e-6 * abs truth, $"{formula} is {truth}, not {value}, in\n{file}")
    let solved, verified = model.Solve(), model.Verify(VerifyOptions(Jobs = 1))
    let row =
        model.Sweep(SweepCases.Grid [| GridAxis("unused", ValueRange(0.0, 0.0), 1) |], jobs = 1).Rows()
        |> Seq.exactlyOne
    let isShown = solved.Notes |> Seq.forall (fun note -> not (note.StartsWith "it "))
    if isShown then
        check solved["it"].Value
    if row.Status = "ok" then
        check row.Results[0]
    Assert.NotEqual(Verdict.Refuted, verified["true"].Verdict)
    Assert.NotEqual(Verdict.Held, verified["false"].Verdict)
    row.Status = "ok"
    && verified["true"].Verdict = Verdict.Held
    && verified["false"].Verdict = Verdict.Refuted

let private isRight (file: string) (formula: string) (truth: float) =
    Assert.True(isHonest file formula truth, $"{formula} is in doubt in\n{file}")
let private state (name: string) (rate: string) (initial: float) =
    $"{name} = {{ rate = '{rate}', initial = {initial} }}\n"
let private flow (horizon: float) (states: string list) = $"horizon = {horizon}\n[states]\n" + String.concat "" states

[<SeededProperty(MaxTest = 12)>]
let ``A spiral has its closed form, its first crest and its derivative in time`` (seed: int) =
    let draw = uniform seed
    let a, w, horizon = draw 0.05 2.0, draw 0.2 5.0, draw 10.0 40.0
    let file = flow horizon [ state "x" $"-{a}*x + {w}*y" 0.0; state "y" $"-{w}*x - {a}*y" 1.0 ]
    let crest = atan (w / a) / w
    isRight file "final(x^2 + y^2)" (exp (-2.0 * a * horizon))
    isRight file "peaktime(x)" crest
    isRight file "peak(x)" (exp (-a * crest) * sin (w * crest))

[<SeededProperty(MaxTest = 12)>]
let ``A stiff chain has Bateman's solution`` (seed: int) =
    let draw = uniform seed
    let fast, slow, horizon = round (10.0 ** draw 1.0 7.0), draw 0.1 3.0, draw 1.0 100.0
    let file = flow horizon [ state "e" $"-{fast}*e" 1.0; state "i" $"{fast}*e - {slow}*i" 0.0 ]
    isRight file "final(i)" (fast / (fast - slow) * (exp (-slow * horizon) - exp (-fast * horizon)))

[<SeededProperty(MaxTest = 12)>]
let ``Coupled states return from a trough of any depth`` (seed: int) =
    let draw = uniform seed
    let depth, mixing = round (10.0 ** draw 1.0 3.3), draw 0.1 5.0
    let rate (own: string) (other: string) = $"{2.0 * depth}*(t - 1)*{own} + {mixing}*({other} - {own})"
    let file = flow 2.0 [ state "e" (rate "e" "i") 0.0; state "i" (rate "i" "e") 1.0 ]
    isRight file "final(i)" ((1.0 + exp (-4.0 * mixing)) / 2.0)
    isRight file "at(log(e + i), 1)" -depth

[<SeededProperty(MaxTest = 12)>]
let ``A path along a saddle's stable arm is right or in doubt`` (seed: int) =
    let draw = uniform seed
    let k, horizon = draw 0.3 0.9, draw 1.0 150.0
    let file = flow horizon [ state "x" "y" 1.0; state "y" $"{k}^2*tanh(x)*x/tanh(x)" -k ]
    isHonest file "final(x)" (exp (-k * horizon)) |> ignore

[<SeededProperty(MaxTest = 12)>]
let ``No opening of a periodic switch is missed`` (seed: int) =
    let draw = uniform seed
    let period, level, count = draw 0.5 7.0, draw 0.0 0.999, round (draw 1.0 300.0)
    let file = flow (period * count) [ state "x" $"if(sin(2*pi*t/{period}) > {level}, 1, 0)" 0.0 ]
    isRight file "final(x)" (count * period * acos level / Math.PI)

[<SeededProperty(MaxTest = 12)>]
let ``A path slides along a trigger with Filippov's share`` (seed: int) =
    let draw = uniform seed
    let up, down, cap = draw 0.5 3.0, draw 0.1 3.0, draw 1.1 5.0
    let file = flow 10.0 [ state "x" $"if(x > {cap}, -{down}, {up})*x" 1.0 ]
    isRight file $"integral(x > {cap})" ((10.0 - log cap / up) * up / (up + down))

[<SeededProperty(MaxTest = 12)>]
let ``Repeated doses add up as a geometric series`` (seed: int) =
    let draw = uniform seed
    let k, every = draw 0.05 2.0, draw 0.1 3.0
    let file =
        flow (20.5 * every) [ state "x" $"-{k}*x" 0.0 ]
        + $"[[events]]\nat = 0\nevery = {every}\nset = {{ x = 'x + 1' }}"
    let left = exp (-k * every)
    isRight file "final(x)" (sqrt left * (1.0 - left ** 21.0) / (1.0 - left))

[<SeededProperty(MaxTest = 12)>]
let ``A pulse of any width has its area`` (seed: int) =
    let draw = uniform seed
    let date, width = draw 20.0 80.0, 10.0 ** round (draw -5.0 0.0)
    isRight (flow 100.0 [ state "x" $"exp(-((t - {date})/{width})^2)" 0.0 ]) "final(x)" (width * sqrt Math.PI)

[<SeededProperty(MaxTest = 12)>]
let ``A tank that drains as a root comes to rest`` (seed: int) =
    let draw = uniform seed
    let k, full = draw 0.5 3.0, draw 0.1 4.0
    isRight (flow 10.0 [ state "x" $"-{k}*sqrt(max(x, 0))" full ]) "integral(x)" (2.0 * full ** 1.5 / (3.0 * k))

[<SeededProperty(MaxTest = 12)>]
let ``A logistic epidemic has its limit, however near the threshold`` (seed: int) =
    let draw = uniform seed
    let excess = 10.0 ** round (draw -6.0 1.0)
    isRight
        (flow 1.0 [ state "i" $"(1 + {excess})*i*(1 - i) - i" (draw 0.001 0.9) ])
        "limit(i)"
        (excess / (1.0 + excess))

[<SeededProperty(MaxTest = 12)>]
let ``A total converges under a discount that is a state`` (seed: int) =
    let draw = uniform seed
    let r, k = draw 0.01 1.0, draw 0.1 2.0
    let file = "horizon = inf\n[states]\n" + state "D" $"{r} + 0*x" 0.0 + state "x" $"{k}*(1 - x)" 0.0
    isRight file "integral(exp(-D)*x)" (1.0 / r - 1.0 / (r + k))

[<SeededProperty(MaxTest = 12)>]
let ``The fully chaotic logistic map is right or in doubt`` (seed: int) =
    let draw = uniform seed
    let periods = int (draw 1.0 120.0)
    // x = sin^2(pi 2^t/7) has the period 3, and is unstable.
    let file = $"horizon = {periods}\n[states]\nx = {{ next = '4*x*(1 - x)', initial = 'sin(pi/7)^2' }}"
    let isSure = isHonest file "final(x)" (sin (Math.PI * pown 2.0 (periods % 3) / 7.0) ** 2.0)
    Assert.True(isSure || periods > 10)
