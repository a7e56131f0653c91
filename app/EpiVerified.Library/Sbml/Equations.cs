using System.Xml.Linq;

namespace EpiVerified.Sbml;

/// <summary>Gives each quantity its start, rule or rate, by the meaning that SBML gives to rules, species and reactions.</summary>
internal sealed class Equations(SbmlFile file, Quantities quantities, MathReader math)
{
    /// <summary>Each species' gains and losses by reactions, in substance per time.</summary>
    private readonly Dictionary<Quantity, List<(bool IsGain, Formula Flow)>> flows = [];

    /// <summary>Events must have been read, since what they set is a state.</summary>
    public void Read()
    {
        foreach (var element in file.Items(file.Model, "listOfInitialAssignments").Concat(file.Items(file.Model, "listOfRules")))
            ReadRule(element);
        foreach (var reaction in Declared("reaction"))
            ReadReaction(reaction);
        foreach (var (kind, attribute) in new[] { ("parameter", "value"), ("compartment", "size"), ("speciesReference", "stoichiometry") })
        {
            foreach (var quantity in Declared(kind))
                quantity.Start ??= Stated(quantity.Source, attribute);
        }

        foreach (var species in Declared("species"))
            ReadSpecies(species);
    }

    /// <summary>Defines the rates that formulas read. One of them may need another, so the list grows meanwhile.</summary>
    public void DefineRates()
    {
        for (var index = 0; index < quantities.Rates.Count; index++)
        {
            var (quantity, rate) = quantities.Rates.GetAt(index);
            rate.Rule = quantity switch
            {
                { Amount: { } amount, Room: { } room } => ((amount.Rate ?? 0) - quantity.Symbol * quantities.RateOf(room, rate.Source)) / room.Symbol,
                { Rule: null } => quantity.Rate ?? 0,
                _ => throw file.Refusal(rate.Source, $"<csymbol> rateOf reads {SbmlFile.Tag(quantity.Source)}, whose value a formula gives; SBML does not allow that"),
            };
        }
    }

    /// <summary>The quantity that a rule or an assignment changes.</summary>
    public Quantity Target(XElement element)
    {
        var isInitial = element.Name.LocalName == "initialAssignment";
        var target = quantities.Find(element, file.Text(element, isInitial ? "symbol" : "variable"));
        return target.Source.Name.LocalName == "reaction" || (!isInitial && file.Flag(target.Source, "constant") == true)
            ? throw file.Refusal(element, $"{SbmlFile.Tag(element)} sets a constant or a reaction")
            : target;
    }

    private List<Quantity> Declared(string kind) => quantities.All.FindAll(quantity => !quantity.IsHelper && quantity.Source.Name.LocalName == kind);

    private Formula? Stated(XElement element, string attribute) => file.Number(element, attribute) is { } value ? (Formula)value : null;

    private void ReadRule(XElement element)
    {
        var kind = element.Name.LocalName;
        if (math.Read(element) is not { } formula)
        {
            file.Note(element, $"{SbmlFile.Tag(element)} has no formula, and so no effect");
            return;
        }

        if (kind == "algebraicRule")
            throw file.Refusal(element, "<algebraicRule> cannot be imported: model files have no implicit equations. Solve it for one variable, as an <assignmentRule>");
        var target = Target(element);
        if (target.Rule is not null || (kind != "initialAssignment" && target.Rate is not null) || (kind != "rateRule" && target.Start is not null) || (kind == "assignmentRule" && target.Jumps))
            throw file.Refusal(element, $"{SbmlFile.Tag(element)} sets what another rule or assignment sets");
        if (kind == "initialAssignment")
            target.Start = formula;
        else if (kind == "rateRule")
            target.Rate = formula;
        else
            target.Rule = formula;
    }

    private void ReadReaction(Quantity reaction)
    {
        var element = reaction.Source;
        if (file.Flag(element, "fast") == true)
            throw file.Refusal(element, $"{SbmlFile.Tag(element)} is fast, and cannot be imported: model files have no implicit equations");
        var law = file.Child(element, "kineticLaw");
        Dictionary<string, Formula> locals = [];
        foreach (var parameter in file.Items(law, "listOfParameters").Concat(file.Items(law, "listOfLocalParameters")))
        {
            var local = quantities.Helper($"{reaction.Name}_{quantities.Id(parameter)}", parameter, Quantities.About(parameter));
            local.Start = Stated(parameter, "value");
            if (!locals.TryAdd(quantities.Id(parameter), local.Symbol))
                throw file.Refusal(parameter, $"the id of {SbmlFile.Tag(parameter)} is taken already");
        }

        reaction.Rule = math.Read(law, locals) ?? throw file.Refusal(element, $"{SbmlFile.Tag(element)} has no <kineticLaw> with a formula, so its rate is unknown");
        foreach (var (list, isGain) in new[] { ("listOfReactants", false), ("listOfProducts", true) })
        {
            foreach (var reference in file.Items(element, list))
            {
                var species = Typed(reference, "species", "species");
                if (file.Flag(species.Source, "boundaryCondition") == true)
                    continue;
                if (species.Rule is not null || species.Rate is not null || file.Flag(species.Source, "constant") == true)
                    throw file.Refusal(reference, $"{SbmlFile.Tag(element)} changes '{species.Name}', which is constant or has a rule, and is no boundary condition");
                flows.TryAdd(species, []);
                flows[species].Add((isGain, Stoichiometry(reference) * reaction.Symbol));
            }
        }
    }

    private Formula Stoichiometry(XElement reference) =>
        file.Level == 2 ? math.Read(file.Child(reference, "stoichiometryMath")) ?? Stated(reference, "stoichiometry") ?? 1
        : reference.Attribute("id") is not null ? quantities.Find(reference, quantities.Id(reference)).Symbol
        : Stated(reference, "stoichiometry") ?? throw file.Refusal(reference, "<speciesReference> has no stoichiometry, and Level 3 has no default");

    private Quantity Typed(XElement element, string attribute, string kind) =>
        quantities.Find(element, file.Text(element, attribute)) is var found && found.Source.Name.LocalName == kind
            ? found
            : throw file.Refusal(element, $"'{attribute}' of {SbmlFile.Tag(element)} must name a <{kind}>");

    private void ReadSpecies(Quantity species)
    {
        var element = species.Source;
        var room = Typed(element, "compartment", "compartment");
        var (amount, concentration, change) = (Stated(element, "initialAmount"), Stated(element, "initialConcentration"), NetFlow(species));
        if (amount is not null && concentration is not null)
            throw file.Refusal(element, $"{SbmlFile.Tag(element)} has both an initial amount and an initial concentration");
        Formula? InRoom(Formula? density) => density is null or { Value: 0 } ? density : density * room.Symbol;
        if (file.Flag(element, "hasOnlySubstanceUnits") == true || file.Number(room.Source, "spatialDimensions") == 0)
        {
            species.Start ??= amount ?? InRoom(concentration);
            species.Rate ??= change;
            return;
        }

        species.Room = room;
        if (species.Rule is null && species.Rate is null && (room.Rule is not null || room.IsState))
        {
            var held = species.Amount = quantities.Helper($"{species.Name}_amount", element, $"the amount of {species.Name}");
            (held.Start, held.Rate, held.Jumps) = (InRoom(species.Start) ?? amount ?? InRoom(concentration), change, species.Jumps);
            (species.Start, species.Rule) = (null, held.Symbol / room.Symbol);
        }
        else
        {
            species.Start ??= concentration ?? (amount is null or { Value: 0 } ? amount : amount / room.Symbol);
            species.Rate ??= change is null ? null : change / room.Symbol;
        }
    }

    private Formula? NetFlow(Quantity species)
    {
        if (!flows.TryGetValue(species, out var terms))
            return null;
        var net = terms.OrderBy(term => !term.IsGain).Aggregate((Formula)0, (sum, term) => term.IsGain ? sum + term.Flow : sum - term.Flow);
        var holder = new[] { species.Source, file.Model }.FirstOrDefault(element => element.Attribute("conversionFactor") is not null);
        return holder is null ? net : Typed(holder, "conversionFactor", "parameter").Symbol * net;
    }
}
