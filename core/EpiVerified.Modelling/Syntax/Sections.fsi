/// From a TOML document to the sections of a model file.
[<RequireQualifiedAccess>]
module internal EpiVerified.Modelling.Sections

/// The sections, with their errors noted. None if the file is of a later format or over a limit, so that nothing more
/// should be said of it.
val read: diagnostics: Diagnostics -> root: Node -> Source option
