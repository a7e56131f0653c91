using EpiVerified;

// The paper says that a selfish society chooses no lockdown.
var selfish = Altruism.Solve(new Altruism.BaselineParameters() with { Alpha = 0 });
Console.WriteLine($"It chooses {selfish.LambdaStar:P0}.");

// Hold your own formula to our solver. This throws a shrunk counterexample if they differ.
Claim.Over("R0", 1.5, 6).And("alpha", 0, 0.5).Assert(
    draw => Sides.Equal(1 - 1 / draw["R0"], Altruism.Model.Solve("ramsey", draw.Values)["lambda1"]));
