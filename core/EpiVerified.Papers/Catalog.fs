/// The built-in papers. Each is built only when it is asked for.
[<RequireQualifiedAccess>]
module EpiVerified.Papers.Catalog

open EpiVerified.Claims

let papers: (Citation * Lazy<Paper>) list = [
    Altruism.Source.citation, lazy Altruism.Definition.paper
    Cycles.Source.citation, lazy Cycles.Definition.paper
    Activity.Source.citation, lazy Activity.Definition.paper
    Quarantine.Source.citation, lazy Quarantine.Definition.paper
    Mitigation.Source.citation, lazy Mitigation.Definition.paper
]
