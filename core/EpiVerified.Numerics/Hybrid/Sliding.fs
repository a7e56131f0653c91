// Where each side of a switch drives the path to the other, the path slides along it. Its rates are then the mixture of
// the two sides' that keeps it there (Filippov, Differential Equations with Discontinuous Righthand Sides, 1988).
namespace EpiVerified.Numerics.Hybrid

open System
open EpiVerified.Numerics
open EpiVerified.Numerics.Continuation

/// The places in `HybridSystem.Gaps` of what it gives for a switch.
[<RequireQualifiedAccess>]
module internal GapOutput =
    [<Literal>]
    let Count: int = 5

    let inline gap (switch: int) : int = Count * switch
    let inline size (switch: int) : int = Count * switch + 1
    let inline speed (switch: int) : int = Count * switch + 2
    let inline acceleration (switch: int) : int = Count * switch + 3
    let inline speedSize (switch: int) : int = Count * switch + 4

/// Mixes any formulas as the rates are mixed. It belongs to one thread.
[<Sealed>]
type internal Mixture(system: HybridSystem, valueOf: string -> float) =
    let gaps = lazy (Machine(system.Gaps, valueOf))
    let mutable modes: float[] = [||]
    let mutable slides: Slide[] = [||]

    member _.Modes: float[] = modes
    member _.Slides: Slide[] = slides

    member _.Enter(baseModes: float[], sliding: Slide[]) : unit =
        modes <- baseModes
        slides <- sliding

    /// For each slide, the share of the time that the path spends on its positive side.
    member _.Shares(t: float, state: StateVector) : float[] =
        let held (under: float[]) =
            gaps.Value.SetModes under
            let values = gaps.Value.Run(t, state).Plain
            slides
            |> Array.map (fun slide ->
                values[(if slide.HoldsAcceleration then GapOutput.acceleration else GapOutput.speed) slide.Switch])
        let below = held modes
        let effects = slides |> Array.map (fun slide -> Dense.add (held slide.Modes) -1.0 below)
        if slides.Length = 1 then
            [| -below[0] / effects[0][0] |]
        else
            Dense.solve (Array.transpose effects) (Dense.scale -1.0 below)
            |> Option.defaultValue (Array.create slides.Length nan)

    /// A machine's outputs in the present modes. Where the two sides cancel to rounding, the mixture is exactly zero.
    member this.Run(machine: Machine, t: float, state: StateVector) : StateVector =
        machine.SetModes modes
        if slides.Length = 0 then
            machine.Run(t, state)
        else
            let shares, below = this.Shares(t, state), machine.Run(t, state).Copy()
            let mixed = below.Copy()
            for k in 0 .. slides.Length - 1 do
                machine.SetModes slides[k].Modes
                let above = machine.Run(t, state)
                for i in 0 .. mixed.Plain.Length - 1 do
                    if above.Plain[i] <> below.Plain[i] then
                        let change =
                            Wide.multiply (Wide.ofFloat shares[k]) (Wide.binary BinaryOp.Subtract above[i] below[i])
                        let sum = Wide.binary BinaryOp.Add mixed[i] change
                        let cancels = abs (Wide.inUnits change.Exponent sum) <= Thresholds.AtRest * abs change.Mantissa
                        mixed[i] <- if cancels then Wide.ofFloat 0.0 else sum
            machine.SetModes modes
            machine.Result.CopyFrom mixed
            machine.Result

    /// How far every slide is from ending: negative once one side no longer drives the path back.
    member this.Grip(t: float, state: StateVector) : float =
        this.Shares(t, state)
        |> Array.fold (fun least share -> Math.Min(least, Math.Min(share, 1.0 - share))) 1.0
