/// What the tests of the prover share.
module EpiVerified.Properties.Proofs

open System
open System.Diagnostics
open System.IO
open EpiVerified.Numerics
open EpiVerified.Modelling
open EpiVerified.Claims

/// A test that is skipped, and says so, where Z3 is not on the PATH.
type NeedsZ3Attribute() as this =
    inherit Xunit.FactAttribute()

    do
        let folders = (Environment.GetEnvironmentVariable "PATH").Split Path.PathSeparator
        if not (folders |> Array.exists (fun folder -> File.Exists(Path.Combine(folder, "z3")))) then
            this.Skip <- "z3 is not installed."

/// Z3, where it is installed, limited by its own count of work so that every run is the same.
let z3 =
    let run (script: string) =
        let start =
            ProcessStartInfo(
                "z3",
                [ "-in"; "rlimit=500000"; "-T:30" ],
                RedirectStandardInput = true,
                RedirectStandardOutput = true
            )
        try
            use solver = Process.Start start
            let output = solver.StandardOutput.ReadToEndAsync()
            solver.StandardInput.Write script
            solver.StandardInput.Close()
            Ok output.Result
        with :? ComponentModel.Win32Exception ->
            Error "is not installed"
    { Name = "Z3"; Run = Func<_, _> run }

/// The prover is told that one draw held, so that sampling cannot shield it from a false claim.
let proves solver (paper: Paper) condition =
    let claim =
        Claim.stated "it" "here" "" |> Claim.over paper.Parameters |> Claim.byFormula "evaluate" condition
    let finding = {
        Plan = Plan.create Choices.defaults paper claim
        Tally = { Tally.empty with Counts = { Tally.empty.Counts with Held = 1 } }
        Verdict = Verdict.Held
        Witness = None
        BaselineGap = None
    }
    (Prover.attempt Choices.defaults solver finding).Proof.IsSome

/// A formula as in a model file, with the functions that are written in others, and `diff`.
let parse (text: string) =
    let expand (part: Expr) =
        match part with
        | Variable "pi" -> Pi
        | Call("diff", [ x; Variable name ]) -> Derivative.by name x
        | Call(name, arguments) ->
            match Builtins.find name with
            | Some(Builtin.Composite build) -> build arguments
            | _ -> failwith $"{name} is no function."
        | _ -> part
    match Parser.parse text with
    | Ok formula -> List.head (Graph.rewrite expand [ Formula.toExpr formula ])
    | Error(_, message) -> failwith message

/// High precision in which sides that agree to thirty places are equal, so that a strict comparison fails at a tie.
let withTies: IArithmetic<Precise> =
    let plain = PreciseEnclosure.arithmetic
    {
        new IArithmetic<Precise> with
            member _.Constant value = plain.Constant value
            member _.Pi = plain.Pi
            member _.Unary(op, x) = plain.Unary(op, x)
            member _.Select(condition, x, y) = plain.Select(condition, x, y)

            member _.Binary(op, x, y) =
                match plain.Binary(op, x, y) with
                | Precise.Unknown when op.IsCompare && (Precise.toEstimate (Precise.subtract x y)).Error < 1e-30 ->
                    plain.Binary(op, Precise.ofInt 0, Precise.ofInt 0)
                | known -> known
    }

/// Several formulas at a point.
let valuesAt (arithmetic: IArithmetic<Precise>) (point: Map<string, float>) (formulas: Expr list) =
    let tape = Tape.record (List.ofSeq point.Keys) formulas
    List.ofArray (Tape.run arithmetic tape [| for value in point.Values -> arithmetic.Constant value |])
