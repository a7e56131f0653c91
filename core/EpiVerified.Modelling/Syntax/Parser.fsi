/// From the text of a formula to its syntax tree.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Parser

/// The formula, or the offset and the nature of its first mistake.
val parse: text: string -> Result<Formula, int * string>

/// A number in the place of a formula.
val standIn: value: float -> text: string -> at: Place -> Written

/// A formula that does not parse is noted, and stands as NaN so that the rest of the file can still be checked.
val written: diagnostics: Diagnostics -> placeOf: (int -> Place) -> text: string -> Written
