using System.Xml.Linq;

namespace EpiVerified.Sbml;

/// <summary>One name of the model file: a definition if it has a rule, a state if it has a rate or an event sets it, and otherwise a constant.</summary>
internal sealed class Quantity(string name, XElement source, string about)
{
    public string Name => name;

    public Formula Symbol { get; } = Formula.Name(name);

    /// <summary>The element that a message about it points to.</summary>
    public XElement Source => source;

    public string About => about;

    /// <summary>Whether the import made it up, so that no SBML id stands for it.</summary>
    public bool IsHelper { get; init; }

    /// <summary>Its value at all times.</summary>
    public Formula? Rule { get; set; }

    /// <summary>Its value at t = 0.</summary>
    public Formula? Start { get; set; }

    public Formula? Rate { get; set; }

    public bool Jumps { get; set; }

    /// <summary>For a species whose name means its concentration: the compartment.</summary>
    public Quantity? Room { get; set; }

    /// <summary>For a concentration in a compartment that changes: the amount, which is what reactions change and what otherwise stays.</summary>
    public Quantity? Amount { get; set; }

    public bool IsState => Rule is null && (Rate is not null || Jumps);
}
