/// From a file's sections to the checked model.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Checker

/// None if the file has errors.
val check: diagnostics: Diagnostics -> source: Source -> Checked option
