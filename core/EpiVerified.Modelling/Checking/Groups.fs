// Indices and their members. A key such as "C[a,b]" declares a family, and a formula picks members from it.
namespace EpiVerified.Modelling

open System
open System.Collections.Generic

/// An index at one of its members. Positions run from 1.
[<NoEquality; NoComparison>]
type internal Bound = {
    Members: string[]
    Position: int
} with

    member this.Member: string = this.Members[this.Position - 1]

/// The indices that have a member here.
type internal Binding = Map<string, Bound>

[<Sealed>]
type internal Groups(declared: Declared<IndexSource> list, diagnostics: Diagnostics) =
    let sets = Dictionary<string, string[]>()
    let families = Dictionary<string, string[] list>()
    let mutable members = 0L

    do
        for index in declared do
            match index.Item with
            | IndexSource.Members all ->
                if (List.distinct all).Length < all.Length then
                    diagnostics.Error(index.Place, $"the index {index.Name} has a member twice")
                elif all |> List.exists (fun name -> name = "" || name.IndexOfAny [| '['; ']'; ',' |] >= 0) then
                    diagnostics.Error(
                        index.Place,
                        $"a member of {index.Name} is empty, or has a comma or a square bracket"
                    )
                sets[index.Name] <- Array.ofList all
            | IndexSource.SameAs _ -> ()
        let aliases =
            dict [
                for index in declared do
                    match index.Item with
                    | IndexSource.SameAs other -> index.Name, other
                    | _ -> ()
            ]
        for index in declared |> List.filter _.Item.IsSameAs do
            let target =
                Seq.replicate aliases.Count ()
                |> Seq.fold (fun name () -> if aliases.ContainsKey name then aliases[name] else name) index.Name
            if not (sets.ContainsKey target) then
                diagnostics.Unknown(
                    index.Place,
                    "index",
                    aliases[index.Name],
                    sets.Keys,
                    "give a list of members or a count"
                )
            sets[index.Name] <- sets.GetValueOrDefault(target, [| "1" |])

    member _.Names: seq<string> = sets.Keys
    member _.IsIndex(name: string) : bool = sets.ContainsKey name
    member _.Members(index: string) : string[] = sets[index]
    member _.Family(name: string) : string[] list option =
        if families.ContainsKey name then Some families[name] else None

    /// The position that a member's name stands for, if all sets that have it agree.
    member _.Position(name: string) : int option =
        match
            sets.Values
            |> Seq.map (fun all -> Array.IndexOf(all, name) + 1)
            |> Seq.filter (fun found -> found > 0)
            |> Seq.distinct
            |> List.ofSeq
        with
        | [ position ] -> Some position
        | _ -> None

    /// How many bindings `Over` would give.
    member _.Count(indices: string list) : float =
        indices |> List.distinct |> List.fold (fun count index -> count * float sets[index].Length) 1.0

    /// Every way of binding some more indices, the last one fastest.
    member _.Over(binding: Binding, indices: string list) : Binding list =
        let extend (known: Binding list) (index: string) = [
            for one in known do
                for position in 1 .. sets[index].Length ->
                    one.Add(index, { Members = sets[index]; Position = position })
        ]
        List.distinct indices |> List.fold extend [ binding ]

    /// The members that a key stands for, each with its binding. Too many are refused before any is made.
    member this.Expand(binding: Binding, key: Declared<'T>) : (string * Binding) list =
        let free =
            key.Subscripts
            |> List.filter (fun subscript -> sets.ContainsKey subscript && not (binding.ContainsKey subscript))
        for subscript in key.Subscripts do
            if not (sets.ContainsKey subscript || sets.Values |> Seq.exists (Array.contains subscript)) then
                diagnostics.Unknown(
                    key.Place,
                    "index",
                    subscript,
                    Seq.append sets.Keys (Seq.concat sets.Values),
                    "declare it under [indices]"
                )
        members <- members + int64 (min 1e12 (this.Count free))
        if members > int64 Limits.Members then
            refuseAt key.Place $"with {key.Key} written out there are over {Limits.Members} names, which is the limit"
        [
            for one in this.Over(binding, free) ->
                Formula.memberName key.Name [
                    for subscript in key.Subscripts ->
                        if one.ContainsKey subscript then one[subscript].Member else subscript
                ],
                one
        ]

    /// Notes the sets over which a name runs.
    member _.Declare(key: Declared<'T>) : unit =
        let setOf (subscript: string) =
            if sets.ContainsKey subscript then
                sets[subscript]
            else
                sets.Values |> Seq.tryFind (Array.contains subscript) |> Option.defaultValue [| subscript |]
        if not key.Subscripts.IsEmpty then
            let own = List.map setOf key.Subscripts
            // Keys may share out a family among them, as "E[1]" and "E[later]" do.
            families[key.Name] <-
                match families.TryGetValue key.Name with
                | true, known when known.Length = own.Length ->
                    List.map2 (fun first second -> Array.distinct (Array.append first second)) known own
                | _ -> own

    /// The indices in a formula that no sum within it binds.
    member _.FreeIn(formula: Formula) : string list =
        let rec free (part: Formula) =
            let below = Formula.children part
            match part.Shape with
            | Shape.Name(name, []) when sets.ContainsKey name -> [ name ]
            | Shape.Call(callee, body :: indices) when
                Builtins.find callee |> Option.exists (fun found -> found.IsSum || found.IsOverGroup)
                ->
                free body |> List.except (List.collect free indices)
            | _ -> List.collect free below
        List.distinct (free formula)
