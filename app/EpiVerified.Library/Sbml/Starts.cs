namespace EpiVerified.Sbml;

/// <summary>
/// SBML reads an initial assignment at t = 0, whatever it names. A constant of a model file cannot read what moves, so the value
/// of x at t = 0 gets a name of its own, x_0.
/// </summary>
internal static class Starts
{
    public static void Freeze(Quantities quantities)
    {
        Dictionary<Quantity, Quantity> frozen = [];
        Formula? AtStart(string name)
        {
            if (name == "t")
                return 0;
            if (quantities.Named(name) is not { } moving || quantities.Movers(moving.Symbol).Count == 0)
                return null;
            if (!frozen.TryGetValue(moving, out var start))
            {
                frozen[moving] = start = quantities.Helper($"{name}_0", moving.Source, $"{name} at t = 0");
                start.Start = (moving.Rule ?? moving.Start)?.Replace(AtStart);
            }

            return start.Symbol;
        }

        foreach (var quantity in quantities.All.FindAll(quantity => quantity.Rule is null))
            quantity.Start = quantity.Start?.Replace(AtStart);
        foreach (var (moving, start) in frozen)
            moving.Start = start.Symbol;
    }

    /// <summary>Refuses a quantity that is needed and has no value, and drops one that is not needed.</summary>
    public static void Require(SbmlFile file, Quantities quantities, IEnumerable<Formula> others)
    {
        var formulas = quantities.All.SelectMany(quantity => new[] { quantity.Rule ?? quantity.Start, quantity.Rate }).OfType<Formula>().Concat(others);
        var read = formulas.SelectMany(formula => formula.Names()).ToHashSet();
        foreach (var quantity in quantities.All.FindAll(quantity => (quantity.Rule ?? quantity.Start) is null))
        {
            var tag = SbmlFile.Tag(quantity.Source);
            if (quantity.Source.Name.LocalName == "compartment" && !quantity.IsState)
            {
                quantity.Start = 1;
                if (file.Number(quantity.Source, "spatialDimensions") != 0)
                    file.Note(quantity.Source, $"{tag} has no size, and is given 1");
            }
            else if (quantity.IsState || read.Contains(quantity.Name))
            {
                throw file.Refusal(quantity.Source, $"{tag} has no value to start from");
            }
            else
            {
                file.Note(quantity.Source, $"{tag} has no value, and is left out since nothing reads it");
                quantities.All.Remove(quantity);
            }
        }
    }
}
