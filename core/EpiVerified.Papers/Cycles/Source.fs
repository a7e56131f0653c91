module EpiVerified.Papers.Cycles.Source

open EpiVerified.Claims

let citation: Citation = {
    Id = "cycles"
    Title = "Infectious disease and endogenous cycles: lockdown hits two birds with one stone"
    Authors = "David Desmarchelier, Magali Jaoul-Grammare, Guillaume Morel and Thi Kim Cuong Pham"
    Version = "EconomiX Working Paper 2022-14, 25 April 2022 (hal-04159807)"
}
