using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace EpiVerified.Sbml;

/// <summary>The names of the model file, and what each of them depends on.</summary>
internal sealed partial class Quantities
{
    /// <summary>The largest argument of a factorial. Each factor is a switch for the solver to watch, so they are few.</summary>
    public const int Factors = 20;

    private const int MostNames = 10_000;
    private static readonly string[] Reserved = ["t", "and", "or", "not", "implies", "iff"];

    private readonly SbmlFile file;
    private readonly Dictionary<string, Quantity> byId = [];
    private readonly Dictionary<string, Quantity> byName = [];
    private readonly HashSet<string> taken = [.. Reserved];
    private readonly Dictionary<Quantity, HashSet<string>> movers = [];

    /// <summary>Declares every id that a formula may read.</summary>
    public Quantities(SbmlFile file)
    {
        this.file = file;
        var reactions = file.Items(file.Model, "listOfReactions").ToList();
        var references = reactions.SelectMany(reaction => file.Items(reaction, "listOfReactants").Concat(file.Items(reaction, "listOfProducts")));
        List<XElement> declared =
        [
            .. new[] { "listOfCompartments", "listOfSpecies", "listOfParameters" }.SelectMany(list => file.Items(file.Model, list)),
            .. reactions,
            .. references.Where(reference => file.Level == 3 && reference.Attribute("id") is not null),
        ];
        HashSet<string> ids = [];
        if (declared.Concat(file.Items(file.Model, "listOfFunctionDefinitions")).FirstOrDefault(element => !ids.Add(Id(element))) is { } second)
            throw file.Refusal(second, $"the id of {SbmlFile.Tag(second)} is taken already");
        taken.UnionWith(declared.Select(Id));
        foreach (var element in declared)
            byId[Id(element)] = Add(new Quantity(Reserved.Contains(Id(element)) ? Fresh(Id(element)) : Id(element), element, About(element)));
    }

    public List<Quantity> All { get; } = [];

    /// <summary>The quantities whose rates a formula reads, each with the definition that stands for its rate.</summary>
    public OrderedDictionary<Quantity, Quantity> Rates { get; } = [];

    /// <summary>The index over which factorials multiply, if there are any.</summary>
    public string? Index { get; private set; }

    /// <summary>An element's name, unless it only repeats the id.</summary>
    public static string About(XElement element) => element.Attribute("name")?.Value.Trim() is { } name && name != element.Attribute("id")?.Value ? name : "";

    public string Id(XElement element) =>
        file.Text(element, "id") is var id && ValidId().IsMatch(id) ? id : throw file.Refusal(element, $"the id of {SbmlFile.Tag(element)} must be letters, digits and _, and not start with a digit");

    public Quantity Find(XElement at, string id) => byId.GetValueOrDefault(id) ?? throw file.Refusal(at, $"<{at.Name.LocalName}> names '{id}', which the model does not declare");

    public Quantity? Named(string name) => byName.GetValueOrDefault(name);

    public string Fresh(string wish)
    {
        var name = wish;
        for (var count = 1; !taken.Add(name); count++)
            name = count == 1 ? $"{wish}_" : $"{wish}_{count}";
        return name;
    }

    public Quantity Helper(string wish, XElement source, string about) => Add(new Quantity(Fresh(wish), source, about) { IsHelper = true });

    public Formula Factor(XElement at)
    {
        if (Index is null)
            file.Note(at, $"<factorial> is written as a product, and has no value past {Factors}");
        return Formula.Name(Index ??= Fresh("factor"));
    }

    public Formula RateOf(Quantity quantity, XElement at)
    {
        if (!Rates.TryGetValue(quantity, out var rate))
            Rates[quantity] = rate = Helper($"{quantity.Name}_rate", at, $"the rate of change of {quantity.Name}");
        return rate.Symbol;
    }

    /// <summary>The states that a formula reads, also through definitions, and t if it reads that.</summary>
    public HashSet<string> Movers(Formula formula) =>
        [.. formula.Names().SelectMany(IEnumerable<string> (name) => name == "t" ? [name] : Named(name) is { } quantity ? Movers(quantity) : [])];

    /// <summary>Refuses a quantity that depends on itself by the formulas that are picked.</summary>
    public void RefuseCircles(Func<Quantity, Formula?> pick)
    {
        Dictionary<Quantity, bool> isDone = [];
        void Visit(Quantity quantity)
        {
            if (isDone.TryAdd(quantity, false))
            {
                foreach (var read in (pick(quantity)?.Names() ?? []).Select(Named).OfType<Quantity>())
                    Visit(read);
                isDone[quantity] = true;
            }
            else if (!isDone[quantity])
            {
                throw file.Refusal(quantity.Source, $"{SbmlFile.Tag(quantity.Source)} is circular: its value depends on itself");
            }
        }

        All.ForEach(Visit);
    }

    private HashSet<string> Movers(Quantity quantity)
    {
        if (!movers.TryGetValue(quantity, out var found))
            movers[quantity] = found = quantity.Rule is { } rule ? Movers(rule) : quantity.IsState ? [quantity.Name] : [];
        return found;
    }

    private Quantity Add(Quantity quantity)
    {
        if (All.Count == MostNames)
            throw file.Refusal(quantity.Source, $"the model has more than {Words.Count(MostNames)} names, which is the limit");
        All.Add(quantity);
        return byName[quantity.Name] = quantity;
    }

    [GeneratedRegex(@"\A[A-Za-z_][A-Za-z0-9_]*\z")]
    private static partial Regex ValidId();
}
