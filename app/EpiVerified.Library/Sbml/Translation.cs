namespace EpiVerified.Sbml;

/// <summary>An SBML model in the terms of a model file. Its constraints are claims.</summary>
internal sealed record Translation(SbmlFile File, Quantities Quantities, List<Event> Events, List<(string About, Formula Condition)> Constraints)
{
    public static Translation Of(SbmlFile file)
    {
        var quantities = new Quantities(file);
        var math = new MathReader(file, quantities);
        var equations = new Equations(file, quantities, math);
        var reader = new Events(file, quantities, math, equations);
        reader.Read();
        equations.Read();
        List<(string About, Formula Condition)> constraints = [];
        foreach (var constraint in file.Items(file.Model, "listOfConstraints"))
        {
            if (math.Read(constraint) is { } condition)
                constraints.Add((file.Child(constraint, "message")?.Value ?? "", condition.AsCondition));
            else
                file.Note(constraint, "<constraint> has no formula, and so no effect");
        }

        equations.DefineRates();
        quantities.RefuseCircles(quantity => quantity.Rule ?? quantity.Start);
        var events = reader.Translate();
        Starts.Freeze(quantities);
        Starts.Require(file, quantities, events.SelectMany(one => one.Set.Values.Append(one.When)).Concat(constraints.Select(constraint => constraint.Condition)));
        return new(file, quantities, events, constraints);
    }
}
