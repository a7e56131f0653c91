/// `everywhere` as a value: a condition is shown true throughout a box by intervals, or false by one point in it.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Boxes

open System.Collections.Generic
open EpiVerified.Numerics

/// A condition that is tight somewhere is never shown by intervals, so the search must end.
[<Literal>]
let private MostBoxes: int = 2000

let everywhere (scope: Scope) (condition: Expr) (ranges: (string * (float * float)) list) : Bounded =
    let truthOver (box: Interval[]) =
        scope
            .Adding(readOnlyDict (Seq.zip (Seq.map fst ranges) (box |> Seq.map (fun x -> Bounded.between x.Lo x.Hi))))
            .Read
            condition
    let whole = [| for _, (lo, hi) in ranges -> Interval.between lo hi |]
    let pending = Queue [ whole ]
    let rec search (left: int) : Bounded =
        if pending.Count = 0 then
            Bounded.ofDouble 1.0
        elif left = 0 then
            Bounded.doubted
                "no point was found at which it fails, but intervals could not show it; state it as a claim of its own, and use --prove"
                (Bounded.ofDouble 1.0)
        else
            let box = pending.Dequeue()
            let atMiddle = lazy (truthOver (box |> Array.map (fun x -> Interval.ofDouble x.Middle)))
            if Enclosure.isTrue (truthOver box).Bounds then
                search (left - 1)
            elif Enclosure.isNeverTrue atMiddle.Value.Bounds || box.Length = 0 then
                atMiddle.Value
            else
                let widest =
                    [ 0 .. box.Length - 1 ] |> List.maxBy (fun i -> box[i].Width / (whole[i].Width + Doubles.Tiny))
                pending.Enqueue(Array.updateAt widest { box[widest] with Hi = box[widest].Middle } box)
                pending.Enqueue(Array.updateAt widest { box[widest] with Lo = box[widest].Middle } box)
                search (left - 1)
    search MostBoxes
