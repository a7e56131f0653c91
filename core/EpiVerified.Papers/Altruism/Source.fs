module EpiVerified.Papers.Altruism.Source

open EpiVerified.Claims

let citation: Citation = {
    Id = "altruism"
    Title = "Optimal lockdown in altruistic economies"
    Authors = "Bosi, Camacho and Desmarchelier"
    Version = "a manuscript that seems to be earlier than the article in the Journal of Mathematical Economics (2021)."
}
