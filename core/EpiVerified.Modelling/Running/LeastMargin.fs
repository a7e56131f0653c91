/// `always` and `eventually`: a condition's margin is judged with its errors where it is lowest.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.LeastMargin

open System
open EpiVerified.Numerics

/// How many of the lowest places are judged with their errors before the rest are taken to be like them.
[<Literal>]
let private MostJudged: int = 64

/// The least margin along the path. One that is within its error of zero reads as just positive, so that `solve` does
/// not report rounding as a failure. Its bounds still show a claim the doubt.
let find (observer: Observer) (first: float, last: float) (clause: Clause) : Bounded =
    let surveys =
        observer.Pieces(first, last) |> Array.map (fun piece -> piece, Margins.survey observer clause piece)
    // The lows of the margin, both ends of a level stretch among them. NaN sorts first.
    let lows = [|
        for piece, found in surveys do
            let times, margins, final = found.Times, found.Margins, found.Times.Length - 1
            for i in 0..final do
                let before, after =
                    (if i = 0 then infinity else margins[i - 1]), (if i = final then infinity else margins[i + 1])
                let isLow =
                    if Double.IsNaN margins[i] then
                        not (Double.IsNaN before && Double.IsNaN after) || i = final / 2
                    else
                        margins[i] <= before
                        && margins[i] <= after
                        && (margins[i] < before || margins[i] < after || i = final / 2)
                if isLow then
                    (if Double.IsNaN margins[i] then -infinity else margins[i]),
                    (piece.First.Segment, times[i], (i = 0 && piece.IsOpenAtFirst) || (i = final && piece.IsOpenAtLast))
    |]
    let readings = ResizeArray<Bounded>()
    for _, (segment, t, isOpen) in lows |> Array.sortBy fst |> Array.truncate MostJudged do
        let isOver =
            readings.Count > 0
            && (let latest = readings[readings.Count - 1] in
                Margins.surelyFails latest || (Margins.surelyHolds latest && not (Margins.isHair latest)))
        if not isOver then
            let margin = Margins.judged observer clause segment t
            // At an open end the margin is only a limit, so a zero there breaks no condition.
            readings.Add(if isOpen && (margin.MayBeZero || Margins.isHair margin) then Margins.hair true else margin)
    let shown (margin: Bounded) =
        if Margins.isHair margin && (margin.Value > 0.0) = Clause.isWeak clause then
            Bounded.ofDouble 0.0
        elif margin.Exponent = 0.0 && abs margin.Value = Gaps.Decided then
            Bounded.ofDouble (float (sign margin.Value))
        else
            margin
    // A margin's error is measured against the size of the gaps along the whole path.
    let sized (margin: Bounded) =
        if margin.Exponent = 0.0 then
            {
                margin with
                    Terms = surveys |> Array.fold (fun size (_, one) -> max size one.Largest) margin.Terms
            }
        else
            margin
    let find (test: Bounded -> bool) = Seq.tryFind test readings
    match find Margins.surelyFails, find (fun margin -> not margin.Bounds.Defined), find _.MayBeZero with
    | _ when readings.Count = 0 -> Bounded.none
    | _ when surveys |> Array.exists (snd >> _.HasPole) && (find Margins.surelyFails).IsNone ->
        Bounded.doubted "the condition has a pole along the path" readings[0]
    | Some failure, _, _ -> shown failure
    | _, Some unknown, _ -> find _.Bounds.IsEmpty |> Option.defaultValue unknown
    | _ when last >= observer.Path.Parted -> Bounded.doubted (Paths.whyParted observer.Path) readings[0]
    | _, _, Some near -> sized { Bounded.flat near with Value = max (Bounded.flat near).Value Double.Epsilon }
    | _ -> sized (shown readings[0])
