using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml;
using System.Xml.Linq;

namespace EpiVerified.Sbml;

/// <summary>An SBML file as XML, within stated limits and with no element that the import would pass over.</summary>
internal sealed partial class SbmlFile
{
    private const int MostBytes = 16 << 20;
    private const int MostNesting = 300;

    /// <summary>The children that each element of the core may have, beside notes and annotations.</summary>
    private static readonly Dictionary<string, string[]> Children = new Dictionary<string, string>
    {
        ["sbml"] = "model",
        ["model"] = "listOfFunctionDefinitions listOfUnitDefinitions listOfCompartmentTypes listOfSpeciesTypes listOfCompartments listOfSpecies "
            + "listOfParameters listOfInitialAssignments listOfRules listOfConstraints listOfReactions listOfEvents",
        ["listOfFunctionDefinitions"] = "functionDefinition",
        ["listOfUnitDefinitions"] = "unitDefinition",
        ["unitDefinition"] = "listOfUnits",
        ["listOfUnits"] = "unit",
        ["listOfCompartmentTypes"] = "compartmentType",
        ["listOfSpeciesTypes"] = "speciesType",
        ["listOfCompartments"] = "compartment",
        ["listOfSpecies"] = "species",
        ["listOfParameters"] = "parameter",
        ["listOfInitialAssignments"] = "initialAssignment",
        ["listOfRules"] = "assignmentRule rateRule algebraicRule",
        ["listOfConstraints"] = "constraint",
        ["constraint"] = "math message",
        ["listOfReactions"] = "reaction",
        ["reaction"] = "listOfReactants listOfProducts listOfModifiers kineticLaw",
        ["listOfReactants"] = "speciesReference",
        ["listOfProducts"] = "speciesReference",
        ["listOfModifiers"] = "modifierSpeciesReference",
        ["speciesReference"] = "stoichiometryMath",
        ["kineticLaw"] = "math listOfParameters listOfLocalParameters",
        ["listOfLocalParameters"] = "localParameter",
        ["listOfEvents"] = "event",
        ["event"] = "trigger delay priority listOfEventAssignments",
        ["listOfEventAssignments"] = "eventAssignment",
    }.Concat("functionDefinition initialAssignment assignmentRule rateRule algebraicRule stoichiometryMath trigger delay priority eventAssignment"
        .Split(' ').Select(name => KeyValuePair.Create(name, "math"))).ToDictionary(row => row.Key, row => row.Value.Split(' '));

    private readonly string path;
    private readonly XNamespace core;
    private readonly HashSet<XNamespace> optionalPackages = [];

    public SbmlFile(string path)
    {
        this.path = path;
        var root = Load();
        core = root.Name.Namespace;
        if (root.Name.LocalName != "sbml")
            throw Refusal(root, $"this is not SBML: its root is <{root.Name.LocalName}>, not <sbml>");
        Level = Number(root, "level") switch
        {
            2 => 2,
            3 => 3,
            _ => throw Refusal(root, $"<sbml> has level '{root.Attribute("level")?.Value}', and Levels 2 and 3 can be imported"),
        };
        foreach (var package in root.Attributes().Where(attribute => attribute.Name.LocalName == "required"))
        {
            var name = root.GetPrefixOfNamespace(package.Name.Namespace);
            if (Flag(root, package.Name) == true)
                throw Refusal(package, $"<sbml> requires the package '{name}', and only the core can be imported");
            optionalPackages.Add(package.Name.Namespace);
            if (name is not ("layout" or "render"))
                Note(package, $"the package '{name}' is left out; the file says that the mathematics does not need it");
        }

        CheckChildren(root);
        Model = Child(root, "model") ?? throw Refusal(root, "<sbml> has no <model>");
    }

    public int Level { get; }

    public XElement Model { get; }

    public string Name => Path.GetFileName(path);

    /// <summary>What was left out or assumed, each with its line.</summary>
    public List<(int Line, string Text)> Notes { get; } = [];

    /// <summary>An element as a message names it.</summary>
    public static string Tag(XElement element) =>
        $"<{element.Name.LocalName}>" + ((element.Attribute("id") ?? element.Attribute("variable") ?? element.Attribute("symbol")) is { } id ? $" '{id.Value}'" : "");

    public static XElement? Math(XElement? holder) => holder?.Elements().FirstOrDefault(child => child.Name.LocalName == "math" && child.HasElements);

    public XElement? Child(XElement parent, string name) => parent.Element(core + name);

    public IEnumerable<XElement> Items(XElement? parent, string list) =>
        parent?.Elements(core + list).Elements().Where(item => item.Name.Namespace == core && !IsRemark(item)) ?? [];

    public string Text(XElement element, string attribute) =>
        element.Attribute(attribute)?.Value.Trim() ?? throw Refusal(element, $"{Tag(element)} has no '{attribute}'");

    public bool? Flag(XElement element, XName attribute) => element.Attribute(attribute)?.Value.Trim() switch
    {
        null => null,
        "true" or "1" => true,
        "false" or "0" => false,
        var other => throw Refusal(element, $"'{attribute.LocalName}' of {Tag(element)} must be true or false, not '{other}'"),
    };

    /// <summary>Null where it is absent, or is the NaN by which some programs write that.</summary>
    public double? Number(XElement element, string attribute) =>
        element.Attribute(attribute)?.Value.Trim() is { } text and not "NaN" ? Parse(element, text) : null;

    public double Parse(XElement element, string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && double.IsFinite(value)
            ? value
            : throw Refusal(element, $"{Tag(element)} has '{text}' where a finite number with a decimal point belongs");

    public void Note(IXmlLineInfo at, string text) => Notes.Add((at.LineNumber, Words.OneLine(text)));

    public InputException Refusal(IXmlLineInfo at, string message) => Refusal(at.LineNumber, at.LinePosition, message);

    private static bool IsRemark(XElement element) => element.Name.LocalName is "notes" or "annotation";

    private InputException Refusal(int line, int column, string message) =>
        new(Words.OneLine($"{path}:{int.Max(line, 1)}:{int.Max(column, 1)}: {(message.Length > 400 ? message[..400] + "..." : message)}"));

    private XElement Load()
    {
        using var file = TextFile.Open(path);
        var bytes = new byte[MostBytes + 1];
        var length = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        if (length > MostBytes)
            throw Refusal(1, 1, "the file is larger than the limit of 16 MB");
        if (bytes is [(byte)'P', (byte)'K', 3, 4, ..] or [0x1F, 0x8B, ..])
            throw Refusal(1, 1, "this is an archive; unpack it, and import the SBML file inside");
        using var decoded = TextFile.Decode(new MemoryStream(bytes, 0, length));
        // An editor that changes the encoding leaves the declaration as it was, so that is blanked.
        var text = Declaration().Replace(decoded.ReadToEnd().TrimEnd('\u001A'), found => string.Concat(found.Value.Select(letter => letter is '\n' or '\r' ? letter : ' ')));
        XmlReader Reader() => XmlReader.Create(new StringReader(text), new XmlReaderSettings { DtdProcessing = DtdProcessing.Prohibit, XmlResolver = null });
        var hasRoot = false;
        try
        {
            using var scout = Reader();
            while (scout.Read())
            {
                hasRoot |= scout.NodeType == XmlNodeType.Element;
                if (scout.Depth > MostNesting)
                    throw Refusal((IXmlLineInfo)scout, $"elements are nested more than {MostNesting} levels deep, which is the limit");
            }

            using var reader = Reader();
            return XElement.Load(reader, LoadOptions.SetLineInfo);
        }
        catch (XmlException) when (!hasRoot && text.IndexOf("<!DOCTYPE", StringComparison.OrdinalIgnoreCase) is >= 0 and var place)
        {
            throw Refusal(1 + text.AsSpan(0, place).Count('\n'), 1, "a <!DOCTYPE> is never read, and SBML has none; if this is SBML, remove it");
        }
        catch (XmlException error)
        {
            throw Refusal(error.LineNumber, error.LinePosition, $"this is not well-formed XML: {error.Message}");
        }
    }

    private void CheckChildren(XElement parent)
    {
        HashSet<string> seen = [];
        foreach (var child in parent.Elements().Where(child => !IsRemark(child) && !optionalPackages.Contains(child.Name.Namespace)))
        {
            var name = child.Name.LocalName;
            if (!Children.GetValueOrDefault(parent.Name.LocalName, []).Contains(name) || (child.Name.Namespace != core && name != "math"))
                throw Refusal(child, $"<{name}> has no place in {Tag(parent)} in the core of SBML");
            if (!seen.Add(name) && !parent.Name.LocalName.StartsWith("listOf", StringComparison.Ordinal))
                throw Refusal(child, $"{Tag(parent)} has <{name}> twice");
            if (name is not ("math" or "message"))
                CheckChildren(child);
        }
    }

    [GeneratedRegex(@"\A[\s\uFEFF]*<\?xml\s[^>]*\?>")]
    private static partial Regex Declaration();
}
