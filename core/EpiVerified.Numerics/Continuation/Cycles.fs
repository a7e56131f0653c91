namespace EpiVerified.Numerics.Continuation

open System
open EpiVerified.Numerics

/// Periodic orbits of a field with one free parameter, whose states are of order one.
type CycleProblem = {
    Field: Field
    /// The distance over which the parameter may change much, near a value.
    Span: float -> float
}

/// Families of periodic orbits. Most attract in neither direction of time, so they are solved for, not integrated.
[<RequireQualifiedAccess>]
module Cycles =
    [<Literal>]
    let private Solver: string = "periodic orbits"

    /// The error aimed at along a family, relative to the orbit's size.
    [<Literal>]
    let private Accuracy: float = 1e-7

    [<Literal>]
    let private MostIntervals: int = 600

    /// An orbit this small, and shrinking, has reached a Hopf point.
    [<Literal>]
    let private Vanished: float = 1e-4

    let internal orbitOf (problem: CycleProblem) (mesh: float[]) (values: float[]) : Orbit = {
        Size = problem.Field.Size
        Mesh = mesh
        Values = values
    }

    /// The mean square over time for the states, each against its swing if that is large.
    let private weights (problem: CycleProblem) (orbit: Orbit) : float[] =
        let least, greatest = Orbit.bounds orbit
        let ofState = Array.map2 (fun low high -> max 1.0 (high - low) ** -2.0) least greatest
        let stride = orbit.Size * Orbit.Degree
        let ofValue (k: int) =
            (orbit.Mesh[k / stride + 1] - orbit.Mesh[k / stride]) / float Orbit.Degree * ofState[k % orbit.Size]
        Array.append (Array.init (orbit.Values.Length - 2) ofValue) [| 0.25; problem.Span orbit.Parameter ** -2.0 |]

    /// The root mean square distance from the orbit's mean, and its rate of change along the family.
    let private amplitude (problem: CycleProblem) (node: Node<float[]>) : float * float =
        let n = problem.Field.Size
        let weights = weights problem (orbitOf problem node.Chart node.Point)
        let count = node.Point.Length - 2
        let sums, masses = Array.zeroCreate<float> n, Array.zeroCreate<float> n
        for k in 0 .. count - 1 do
            sums[k % n] <- sums[k % n] + weights[k] * node.Point[k]
            masses[k % n] <- masses[k % n] + weights[k]
        let swing =
            node.Point |> Array.mapi (fun k x -> if k < count then x - sums[k % n] / masses[k % n] else 0.0)
        let size = Arclength.length weights swing
        size, (if size > 1e-12 then Arclength.inner weights swing node.Tangent / size else 1.0)

    let private curve (problem: CycleProblem) : Curve<float[]> = {
        Linearise = fun mesh values -> PeriodicCollocation.linearise problem.Field (orbitOf problem mesh values)
        Weights = fun mesh values -> weights problem (orbitOf problem mesh values)
        Recentre =
            fun node ->
                let mesh = Orbit.adaptedMesh Accuracy (orbitOf problem node.Chart node.Point)
                let moved (values: float[]) = (Orbit.onMesh mesh (orbitOf problem node.Chart values)).Values
                if mesh.Length > MostIntervals then
                    Error $"the orbit needs more than {MostIntervals} intervals"
                else
                    Ok { node with Chart = mesh; Point = moved node.Point; Tangent = moved node.Tangent }
        LongestStep =
            fun node ->
                // A step through zero amplitude would come out on the same family, half a period later.
                let size, growth = amplitude problem node
                if growth < 0.0 then min 0.05 (0.5 * size / -growth) else 0.05
        Tolerance = 1e-8
    }

    /// The Hopf point as an orbit of no size, heading along its eigenvector.
    let internal birth (u: float[]) (form: HopfNormalForm) : Node<float[]> =
        let n = form.Eigenvector.Length
        let mesh = Array.init 15 (fun j -> float j / 14.0)
        let wave (t: float) =
            form.Eigenvector
            |> Array.map (fun q -> q.Real * cos (Math.Tau * t) - q.Imaginary * sin (Math.Tau * t))
        {
            Chart = mesh
            Point = (Orbit.sample mesh (log (Math.Tau / form.Omega)) u[n] (fun _ -> u[.. n - 1])).Values
            Tangent = (Orbit.sample mesh 0.0 0.0 wave).Values
            Orientation = 1.0
        }

    let internal follow
        (problem: CycleProblem)
        (start: Node<float[]>)
        (visit: Segment<float[]> -> Onward<'End>)
        : Result<'End, Node<float[]> * string> =
        Arclength.follow (curve problem) 1500 2e-3 start visit

    /// Whether the family comes to its own end with this step.
    let internal naturalEnd (problem: CycleProblem) (piece: Segment<float[]>) : Ending option =
        let orbit = orbitOf problem piece.To.Chart piece.To.Point
        let size, growth = amplitude problem piece.To
        let speed (k: int) =
            Dense.norm (fst (problem.Field.Linearise(Array.append (Orbit.node orbit k) [| orbit.Parameter |])))
        let speeds = Array.init (piece.To.Chart.Length - 1) (fun j -> speed (j * Orbit.Degree))
        let slowing = piece.To.Tangent[orbit.Values.Length - 2] > 0.0
        if size < Vanished && growth < 0.0 then
            Some Ending.AtHopf
        elif slowing && Array.min speeds < 1e-6 * Array.max speeds && abs (Array.last piece.To.Tangent) < 1e-3 then
            Some Ending.UnboundedPeriod
        else
            None

    /// The orbit near a guess, at the guess's own parameter.
    let private settle (problem: CycleProblem) (guess: Orbit) : Node<float[]> option =
        let count = guess.Values.Length
        Arclength.correct (curve problem) guess.Mesh (weights problem guess) (Dense.axis count (count - 1)) guess.Values

    /// The same orbit on a mesh that makes its relative error about `accuracy`.
    let refine (problem: CycleProblem) (accuracy: float) (orbit: Orbit) : Solved<Orbit> =
        match settle problem (Orbit.onMesh (Orbit.adaptedMesh accuracy orbit) orbit) with
        | Some node -> Ok(orbitOf problem node.Chart node.Point)
        | None -> Solved.giveUp Solver "the orbit did not converge on a finer mesh"

    /// The small orbit beside a Hopf point that reaches about `radius` along the unit eigenvector.
    let beside (problem: CycleProblem) (u: float[]) (form: HopfNormalForm) (radius: float) : Solved<Orbit> =
        let start = birth u form
        let guess = orbitOf problem start.Chart (Dense.add start.Point radius start.Tangent)
        match Arclength.correct (curve problem) guess.Mesh (weights problem guess) start.Tangent guess.Values with
        | Some node -> Ok { guess with Values = node.Point }
        | None -> Solved.giveUp Solver "no small orbit converged beside the Hopf point"

    let private reach (problem: CycleProblem) (target: float) (start: Node<float[]>) : Solved<Orbit option> =
        let gap (node: Node<float[]>) = Array.last node.Point - target
        let slope (node: Node<float[]>) = Array.last node.Tangent
        let heading = -float(sign (gap start))
        let stuck (node: Node<float[]>) (reason: string) =
            let orbit = orbitOf problem node.Chart node.Point
            Solved.giveUp
                Solver
                $"at the parameter value {Notation.brief orbit.Parameter} and period {Notation.brief orbit.Period}, {reason}"
        let arrive (piece: Segment<float[]>) (distance: float, last: Node<float[]>) =
            match Arclength.locate piece (0.0, gap piece.From) (distance, gap last) gap with
            | Some(_, node) ->
                Ok(Some(orbitOf problem node.Chart (Array.updateAt (node.Point.Length - 1) target node.Point)))
            | None -> stuck last "the orbit at the wanted value did not converge"
        let visit (piece: Segment<float[]>) =
            if heading * gap piece.To >= 0.0 then
                Onward.Stop(arrive piece (piece.Length, piece.To))
            elif heading * slope piece.To >= 0.0 then
                match naturalEnd problem piece with
                // Near a Hopf point the parameter still has about amplitude * slope / 2 to go.
                | Some Ending.AtHopf when abs (gap piece.To) > 10.0 * Vanished * abs (slope piece.To) ->
                    Onward.Stop(Ok None)
                | Some Ending.AtHopf -> Onward.Stop(stuck piece.To "the orbit is too small to resolve")
                | Some _ -> Onward.Stop(stuck piece.To "the period grows without bound")
                | None -> Onward.Continue
            elif abs (slope piece.To) < 1e-7 then
                Onward.Stop(stuck piece.To "the family is too nearly vertical to tell whether it folds")
            else
                match Arclength.locate piece (0.0, slope piece.From) (piece.Length, slope piece.To) slope with
                | Some(distance, fold) when heading * gap fold >= 0.0 -> Onward.Stop(arrive piece (distance, fold))
                | Some _ -> Onward.Stop(Ok None)
                | None -> Onward.Shorten
        match follow problem start visit with
        | Ok outcome -> outcome
        | Error(node, reason) -> stuck node reason

    /// The member at `target` of the family born at a Hopf point, followed up to its first fold. None if the family
    /// lies on the other side, or folds or shrinks to another Hopf point first.
    let fromHopf (problem: CycleProblem) (u: float[]) (form: HopfNormalForm) (target: float) : Solved<Orbit option> =
        if abs (target - Array.last u) <= 1e-11 * problem.Span target then
            Solved.giveUp Solver "the parameter is too close to the Hopf point to tell on which side it lies"
        else
            reach problem target (birth u form)

    /// The same, starting from an orbit. `parameter` is the value at that orbit of the parameter that is now free.
    let fromOrbit (problem: CycleProblem) (orbit: Orbit) (parameter: float) (target: float) : Solved<Orbit option> =
        match
            settle problem { orbit with Values = Array.updateAt (orbit.Values.Length - 1) parameter orbit.Values }
        with
        | None -> Solved.giveUp Solver "the starting orbit did not converge"
        | Some node when target = parameter -> Ok(Some(orbitOf problem node.Chart node.Point))
        | Some node ->
            reach problem target { node with Tangent = Dense.scale (float (sign (target - parameter))) node.Tangent }
