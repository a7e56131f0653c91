/// From a file's sections to the checked model.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Checker

/// The checked model. None if the file has errors, which `diagnostics` then holds.
val check: diagnostics: Diagnostics -> source: Source -> Checked option
