/// An optimum in words: its value, the shape of its policy with dates, and the evidence for it.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Policies

open EpiVerified.Numerics
open EpiVerified.Numerics.Optimal

/// A policy with more arcs than this is better seen in a plot.
[<Literal>]
let private MostArcs: int = 8

/// A gain from deviating below this share of the value is rounding, and is not reported.
[<Literal>]
let private NoGain: float = 1e-12

let private date (t: float) : string =
    Notation.brief (float (t.ToString("G4", System.Globalization.CultureInfo.InvariantCulture)))

let private shape (control: string) (curve: Curve) (arcs: Arc list) : string =
    let words (arc: Arc) =
        let level = Notation.brief (curve.At arc.From)
        match arc.Regime with
        | Regime.AtLower -> $"at its lower bound {level}"
        | Regime.AtUpper -> $"at its upper bound {level}"
        | Regime.Interior -> "interior"
        | Regime.OnConstraint _ -> "held by a constraint"
        | Regime.OnPeak -> "holding the peak level"
    match arcs with
    | [ only ] -> $"{control} is {words only} throughout."
    | _ ->
        let parts =
            arcs
            |> List.mapi (fun place arc ->
                words arc + (if place = arcs.Length - 1 then "" else $" until t = {date arc.Until}"))
        $"""{control} is {String.concat ", then " (List.truncate MostArcs parts)}{(if arcs.Length > MostArcs then $", and changes {arcs.Length - MostArcs} more times" else "")}."""

/// `controls` are the names of the controls that it chooses.
let describe (problem: EpiVerified.Modelling.Problem) (controls: string list) (found: Found) : string =
    let chosen =
        List.map2
            (fun name (value: Bounded) -> $"It chooses {name} = {Notation.brief value.Value}.")
            problem.Chosen
            (List.ofArray found.Chosen)
    let values (others: float list) = others |> List.map ((+) 0.0 >> Notation.brief) |> String.concat ", "
    let equilibria (starts: string) (others: string) (gain: float) = [
        if gain > NoGain * abs found.Value.Value then
            $"One chooser could gain at most {date gain} by deviating."
        else
            "No deviation was found by which one chooser would gain."
        if others = "" then
            $"No other equilibrium was found from {starts}."
        else
            $"There are other equilibria, with the values {others}, so what differs between them is in doubt."
    ]
    let rest =
        match found.Solution, problem.Task with
        | Solution.Policy(optimum, path), Task.Policy task -> [
            yield! controls |> List.mapi (fun k control -> shape control path.Controls[k] path.Arcs[k])
            let starts = if optimum.Starts = 1 then "one start" else $"{optimum.Starts} starts"
            let others = values [ for rival in optimum.Rivals -> rival.Path.Value.Value ]
            if not task.Statement.Externals.IsEmpty then
                yield! equilibria starts others optimum.Deviation
            else
                $"No better policy was found from {starts}."
                if not optimum.Rivals.IsEmpty then
                    $"Other local optima have the values {others}."
                if optimum.Rivals |> List.exists _.Ties then
                    "One of them ties with it, so what differs between them is in doubt."
          ]
        | Solution.Parameters(optima, scanned), Task.Parameters task -> [
            let others =
                values [ for other in optima.Tail -> (if task.Maximises then -1.0 else 1.0) * other.Best.Cost.Value ]
            if task.Own.IsEmpty then
                $"No better values were found from a scan of {scanned} points."
                if optima.Length > 1 then
                    $"Other local optima have the values {others}."
            else
                yield! equilibria $"a scan of {scanned} points" others 0.0
          ]
        | _ -> []
    String.concat
        " "
        ($"The problem {problem.Name} has the value {Notation.brief (found.Value.Value + 0.0)}." :: chosen
         @ rest)
