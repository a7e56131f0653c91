module EpiVerified.Papers.Quarantine.Source

open EpiVerified.Claims

let citation: Citation = {
    Id = "quarantine"
    Title = "Modeling optimal quarantines under infectious disease related mortality"
    Authors = "Goenka, Liu and Nguyen"
    Version = "the working paper of 22 September 2020, in a copy without its figures or its Appendix 1."
}
