namespace EpiVerified.Claims.Files

open System
open EpiVerified.Numerics

/// The switches of one integration. Each is on the side -1 or 1 of its gap, or at 0 while the path rests on it, as a
/// stock does that has run out.
[<Sealed>]
type internal Board(system: PathSystem, valueOf: string -> float) =
    /// A gap this small against its sides is on the switch, and the direction of motion decides its side.
    static let onSwitch: float = 1e-13

    /// A gap's rate this small against that at which it arrived is rounding, as under a policy that holds it at zero.
    static let atRest: float = 1e-12

    let count = system.Switches.Length
    let inputs = system.Gaps.Inputs valueOf
    let jumpInputs = system.Jumps |> Option.map (fun code -> code, code.Inputs valueOf)
    let values: float[] = Array.zeroCreate (3 * count)
    let sides: float[] = Array.zeroCreate count
    let arrival: float[] = Array.zeroCreate count
    let watched = [ 0 .. count - 1 ] |> List.filter (fun j -> not system.IsDate[j])

    let mutable now = 0.0

    let measure (t: float) (y: float[]) =
        now <- t
        system.Gaps.Compiled.Kernel.Invoke(t, y, inputs, values)

    let gap (j: int) = values[3 * j]
    let speed (j: int) = values[3 * j + 2]

    /// The rounding of the gap's sides, and of the time.
    let slack (j: int) =
        onSwitch * values[3 * j + 1]
        + (if Double.IsFinite(speed j) then 4e-15 * abs (now * speed j) else 0.0)

    let isOn (j: int) = abs (gap j) <= slack j
    let signOf (value: float) = if Double.IsNaN value then nan else float (sign value)
    let heading (j: int) = if abs (speed j) > atRest * arrival[j] then signOf (speed j) else 0.0
    let modes () = Array.sub inputs 0 count

    let put (j: int) (side: float) =
        for twin, orientation in system.Twins[j] do
            sides[twin] <- orientation * side
            inputs[twin] <- Floating.binary (BinaryOp.Compare system.Switches[twin].Sides.Is) sides[twin] 0.0

    /// Puts one switch on a side. The others follow their gaps, inner ones first, since outer ones may depend on them.
    /// One that this stops on zero comes to rest there.
    let move (t: float) (y: float[]) (j: int) (side: float) =
        measure t y
        let wasResting = Array.init count (fun k -> isOn k && heading k = 0.0)
        put j side
        measure t y
        for k in 0 .. count - 1 do
            let wanted =
                if not (isOn k) then signOf (gap k)
                elif heading k = 0.0 && not wasResting[k] then 0.0
                else sides[k]
            if not (wanted.Equals sides[k]) && fst system.Twins[k].[0] <> fst system.Twins[j].[0] then
                put k wanted
                measure t y

    /// Moves a switch towards a side, and gives the states after that. It stops at 0 if the path then rests.
    let flip (t: float) (y: float[]) (j: int) (side: float) =
        let before, former = modes (), Array.copy sides
        let rests =
            sides[j] = -side
            && (move t y j 0.0
                isOn j && heading j = 0.0)
        if not rests then
            former |> Array.iteri put
            move t y j side
        match jumpInputs with
        | Some(code, passed) when before <> modes () ->
            Array.concat [ before; modes (); [| float (Hidden.numberOf system.Switches[j].Mode) |] ]
            |> Array.iteri (Array.set passed)
            code.Compiled.Evaluate(t, y, passed)
        | _ -> y

    /// Moves every switch that is on zero to the side that the path is heading for.
    let settle (t: float) (state: float[]) (trigger: int) =
        let rec next (y: float[]) (rounds: int) =
            measure t y
            let isMisplaced (j: int) = (j = trigger || isOn j) && heading j <> 0.0 && heading j <> sides[j]
            match Seq.tryFind isMisplaced (seq { 0 .. count - 1 }) with
            | None -> y
            | Some _ when rounds = 0 ->
                Bounded.giveUp
                    "ODE solver"
                    $"a switch chatters at t = {Notation.brief t}: each side of it drives the path to the other"
            | Some j -> next (flip t y j (heading j)) (rounds - 1)
        next state (3 * count + 4)

    /// An event leaves its gap off zero by rounding, which a stock that has run out would keep or even grow from.
    /// So one state is moved by that much, if that puts it on the switch.
    let snapped (course: Trajectory) (j: int) =
        let t, y = course.End, course.Final
        measure t y
        let left = gap j
        let candidates =
            seq {
                for i in system.StatesInGap[j] do
                    let size = abs y[i] + abs (course.AtNode(max 0 (course.Times.Length - 2), i))
                    for value in [ 0.0; y[i]; y[i] - left; y[i] + left ] do
                        if abs (value - y[i]) <= 10.0 * onSwitch * size then
                            Array.updateAt i value y
            }
        let isExact (state: float[]) =
            measure t state
            gap j = 0.0
        Seq.tryFind isExact candidates |> Option.defaultValue y

    member _.Modes: float[] = modes ()

    /// The states at the start. A switch that is on zero there counts as just crossed, so that derivatives in its date
    /// exist.
    member _.Start(initial: float[]) : float[] =
        for j in 0 .. count - 1 do
            put j 0.0
        measure 0.0 initial
        for j in 0 .. count - 1 do
            if not (isOn j || (signOf (gap j)).Equals sides[j]) then
                put j (signOf (gap j))
                measure 0.0 initial
        let leaving = [
            for j in 0 .. count - 1 do
                if sides[j] = 0.0 && heading j <> 0.0 then
                    j, heading j
        ]
        for j, side in leaving do
            put j -side
        let cross (y: float[]) (j: int, side: float) =
            measure 0.0 y
            if isOn j && sides[j] = -side then flip 0.0 y j side else y
        settle 0.0 (List.fold cross initial leaving) -1

    /// The states just after the end of a course, which a switch has brought about.
    member _.Pass(course: Trajectory, j: int) : float[] =
        let t = course.End
        measure t course.Final
        let beyond = if sides[j] = 0.0 || Double.IsNaN sides[j] then signOf (gap j) else -sides[j]
        let y = snapped course j
        measure t y
        for k in watched do
            if (k = j || isOn k) && Double.IsFinite(speed k) then
                arrival[k] <- max arrival[k] (abs (speed k))
        settle t (flip t y j beyond) j

    /// The states that reached a switch at a clear speed, and did not stir from it during a course since.
    member _.Pinned(course: Trajectory) : Map<int, Expr> =
        let stays (i: int) =
            Seq.forall (fun node -> course.AtNode(node, i) = course.Final[i]) (seq { 0 .. course.Times.Length - 1 })
        Map [
            for j in watched do
                match system.StatesInGap[j] with
                | [| i |] when
                    sides[j] = 0.0 && arrival[j] * course.Start > 1e-6 * (1.0 + abs course.Final[i]) && stays i
                    ->
                    measure course.End course.Final
                    match system.Levels[j] with
                    | Some level when gap j = 0.0 -> i, level
                    | _ when course.Final[i] = 0.0 -> i, Number 0.0
                    | _ -> ()
                | _ -> ()
        ]

    /// The next switch that comes at a known date, with that date.
    member _.NextDate(t: float, y: float[]) : (float * int) option =
        if count > 0 then
            measure t y
        [
            for j in 0 .. count - 1 do
                if system.IsDate[j] && sides[j] * heading j < 0.0 then
                    max t (t - gap j / speed j), j
        ]
        |> List.sort
        |> List.tryHead

    /// The other switches, which must be watched for.
    member _.Watched: int list = watched

    /// One for each watched switch, for a course that begins here.
    member _.Events(start: float, state: float[]) : OdeEvent list =
        if count > 0 then
            measure start state
        [
            for j in watched do
                // Rounding must not carry a path that rests on a switch across it.
                let isResting = isOn j && heading j = 0.0
                OdeEvent.stop Passing.Falling (fun t y ->
                    measure t y
                    // A gap that loses or gains its value is a switch too.
                    if Double.IsNaN(gap j) || Double.IsNaN sides[j] then
                        (if Double.IsNaN(gap j) = Double.IsNaN sides[j] then 1.0 else -1.0)
                    elif sides[j] = 0.0 then
                        2.0 * slack j + 1e-30 - abs (gap j)
                    else
                        sides[j] * gap j + (if isResting then 2.0 * slack j else 0.0) + 1e-300)
        ]
