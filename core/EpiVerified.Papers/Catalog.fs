/// The built-in papers. Each is built only when it is asked for.
[<RequireQualifiedAccess>]
module EpiVerified.Papers.Catalog

open EpiVerified.Claims

let private entries: (Citation * Lazy<Paper> * Lazy<Review>) list = [
    Altruism.Source.citation, lazy Altruism.Definition.paper, lazy Altruism.Findings.review
    Cycles.Source.citation, lazy Cycles.Definition.paper, lazy Cycles.Findings.review
    Activity.Source.citation, lazy Activity.Definition.paper, lazy Activity.Findings.review
    Quarantine.Source.citation, lazy Quarantine.Definition.paper, lazy Quarantine.Findings.review
    Mitigation.Source.citation, lazy Mitigation.Definition.paper, lazy Mitigation.Findings.review
]

let papers: (Citation * Lazy<Paper>) list = [ for citation, paper, _ in entries -> citation, paper ]

let internal review (id: string) : Review =
    let _, _, found = entries |> List.find (fun (citation, _, _) -> citation.Id = id)
    found.Value
