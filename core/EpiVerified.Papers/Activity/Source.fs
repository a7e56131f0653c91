module EpiVerified.Papers.Activity.Source

open EpiVerified.Claims

let citation: Citation = {
    Id = "activity"
    Title = "Optimally Controlling an Epidemic"
    Authors = "Gonzalez-Eiras and Niepelt"
    Version = "Study Center Gerzensee Working Paper 20.06, December 2020"
}
