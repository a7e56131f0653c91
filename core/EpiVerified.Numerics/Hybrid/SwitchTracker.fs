// The side of each switch that the path is on. A side is -1 or 1 by the sign of the gap, 0 while the path rests on the
// switch as a stock does that has run out, and NaN while the gap has no value. Inner comparisons come before those
// that contain them, so one pass in order puts all of them right.
namespace EpiVerified.Numerics.Hybrid

open System
open EpiVerified.Numerics

[<Sealed>]
type internal SwitchTracker(system: HybridSystem, valueOf: string -> float) =
    let switches = system.Switches
    let count = switches.Length
    let machine, mixture = Machine(system.Gaps, valueOf), Mixture(system, valueOf)
    let sides: float[] = Array.zeroCreate count
    let modes: float[] = Array.zeroCreate count

    /// The greatest speed at which each gap has reached zero.
    let arrivals: float[] = Array.zeroCreate count
    let mutable slides: Slide[] = [||]
    let mutable values: float[] = [||]
    let mutable now = 0.0

    static let signOf (value: float) : float = if Double.IsNaN value then nan else float (sign value)

    member _.Count: int = count
    member _.Modes: float[] = modes
    member _.Sides: float[] = sides

    member _.Slides
        with get (): Slide[] = slides
        and set (value: Slide[]) = slides <- value

    /// Reads the gaps. The members below refer to this time and state. Call it again after a side changes.
    member _.Measure(t: float, state: StateVector) : unit =
        now <- t
        mixture.Enter(modes, slides)
        values <- mixture.Run(machine, t, state).Plain

    member _.Shares(t: float, state: StateVector) : float[] =
        mixture.Enter(modes, slides)
        mixture.Shares(t, state)

    member _.Gap(j: int) : float = values[GapOutput.gap j]
    member _.Size(j: int) : float = values[GapOutput.size j]
    member _.Speed(j: int) : float = values[GapOutput.speed j]
    member _.Acceleration(j: int) : float = values[GapOutput.acceleration j]
    member _.Arrival(j: int) : float = arrivals[j]

    /// The rounding of the gap's sides, and of the time.
    member this.Slack(j: int) : float =
        (if switches[j].Timing.IsDate then Thresholds.SameInstant else Thresholds.OnSwitch) * this.Size j
        + (if Double.IsFinite(this.Speed j) then Thresholds.SameInstant * abs (now * this.Speed j) else 0.0)

    member this.IsOn(j: int) : bool = abs (this.Gap j) <= this.Slack j && Double.IsFinite(this.Gap j)
    member this.SideOfGap(j: int) : float = signOf (this.Gap j)

    /// The side that the gap is moving towards, or 0 if it rests.
    member this.Heading(j: int) : float =
        if abs (this.Speed j) > Thresholds.AtRest * max arrivals[j] values[GapOutput.speedSize j] then
            signOf (this.Speed j)
        else
            0.0

    member _.AreTwins(j: int, k: int) : bool = fst switches[j].Twins[0] = fst switches[k].Twins[0]
    member this.IsSliding(j: int) : bool = slides |> Array.exists (fun slide -> this.AreTwins(slide.Switch, j))

    member this.NoteArrival(j: int) : unit =
        if Double.IsFinite(this.Speed j) then
            arrivals[j] <- max arrivals[j] (abs (this.Speed j))

    /// Puts a switch and its twins on a side, and no other.
    member _.Put(j: int, side: float) : unit =
        for twin, orientation in switches[j].Twins do
            sides[twin] <- orientation * side
            modes[twin] <- Floating.binary (BinaryOp.Compare switches[twin].Relation) sides[twin] 0.0

    member this.Restore(saved: float[]) : unit = saved |> Array.iteri (fun j side -> this.Put(j, side))

    /// Puts every switch that is off zero on the side of its gap, except those that `keeps` names.
    member this.Follow(t: float, state: StateVector, keeps: int -> bool, comesToRest: int -> bool) : unit =
        this.Measure(t, state)
        for k in 0 .. count - 1 do
            let wanted =
                if not (this.IsOn k) then this.SideOfGap k
                elif this.Heading k = 0.0 && comesToRest k then 0.0
                else sides[k]
            if not (wanted.Equals sides[k] || keeps k || this.IsSliding k) then
                this.Put(k, wanted)
                this.Measure(t, state)

    /// Puts one switch on a side, and lets the others follow. A gap that this change stops at zero is then at rest.
    member this.Move(t: float, state: StateVector, j: int, side: float) : unit =
        this.Measure(t, state)
        let wasResting = Array.init count (fun k -> this.IsOn k && this.Heading k = 0.0)
        this.Put(j, side)
        this.Follow(t, state, (fun k -> this.AreTwins(j, k)), (fun k -> not wasResting[k]))

    /// Takes a switch across zero, or only onto it if the path would rest there.
    member this.Cross(t: float, state: StateVector, j: int, side: float) : unit =
        let before = Array.copy sides
        let rests =
            sides[j] = -side
            && switches[j].Timing.IsState
            && (this.Move(t, state, j, 0.0)
                this.IsOn j && this.Heading j = 0.0)
        if not rests then
            this.Restore before
            this.Move(t, state, j, side)

    /// The modes as they would be with these switches on a side. No side is changed.
    member this.Supposing(t: float, state: StateVector, changed: int list, side: float) : float[] =
        let before = Array.copy sides
        for j in changed do
            this.Put(j, side)
        this.Follow(t, state, (fun k -> changed |> List.exists (fun j -> this.AreTwins(j, k))), (fun _ -> false))
        let supposed = Array.copy modes
        this.Restore before
        this.Measure(t, state)
        supposed

    /// The next switch whose date can be computed, with that date.
    member this.NextDate() : (float * int) option =
        let mutable next = None
        for j in 0 .. count - 1 do
            if switches[j].Timing.IsDate && sides[j] * this.Heading j < 0.0 then
                let date = max now (now - this.Gap j / this.Speed j)
                if next.IsNone || date < fst next.Value then
                    next <- Some(date, j)
        next
