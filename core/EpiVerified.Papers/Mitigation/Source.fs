module EpiVerified.Papers.Mitigation.Source

open EpiVerified.Claims

let citation: Citation = {
    Id = "mitigation"
    Title = "An Analytical Model of Covid-19 Lockdowns"
    Authors = "Rachel"
    Version = "the working paper of 2020, in a text copy without its figures."
}
