using EpiVerified.Numerics;

namespace EpiVerified.Sbml;

/// <summary>
/// A formula of a model file, which prints as on paper. Its operators drop factors of 1 and terms of 0, and do nothing else that
/// could change a value.
/// </summary>
internal sealed class Formula
{
    private readonly string head;
    private readonly Rank rank;
    private readonly Formula[] parts;

    private Formula(string head, Rank rank, params Formula[] parts)
    {
        (this.head, this.rank, this.parts) = (head, rank, parts);
        Size = 1 + parts.Sum(part => part.Size);
    }

    /// <summary>How tightly a formula binds, from the weakest.</summary>
    private enum Rank { Iff, Implies, Or, And, Not, Comparison, Sum, Product, Negative, Power, Atom }

    public static Formula Time { get; } = Name("t");

    /// <summary>Model files have no word for "no value", but this has none.</summary>
    public static Formula Undefined { get; } = new("/", Rank.Product, 0, 0);

    /// <summary>The number of its nodes once written out. Parts are shared, so it may be far more than is in memory.</summary>
    public double Size { get; }

    /// <summary>Its value, if it is a plain number.</summary>
    public double? Value { get; private init; }

    /// <summary>Its name, if it is one.</summary>
    public string? Symbol => parts.Length == 0 && Value is null ? head : null;

    /// <summary>The date from which it is true, if it compares time with a plain number.</summary>
    public double? Date => (head, parts) switch
    {
        (">" or ">=" or "==", [{ Symbol: "t" }, var date]) => date.Value,
        ("<" or "<=" or "==", [var date, { Symbol: "t" }]) => date.Value,
        _ => null,
    };

    /// <summary>In SBML a number is true unless it is 0.</summary>
    public Formula AsCondition => rank <= Rank.Comparison || (head == "some" && parts.Length > 0) ? this : Value is { } known ? Compare("==", known == 0 ? 0 : 1, 1) : Compare("!=", this, 0);

    /// <summary>The sides of its equalities.</summary>
    public IEnumerable<Formula> Equated => head is "==" or "!=" ? parts : parts.SelectMany(part => part.Equated);

    private Formula? Negated => rank != Rank.Negative ? null : Value is { } known ? -known : parts[0];

    public static implicit operator Formula(double value) => new(Notation.number(value + 0.0), value < 0 ? Rank.Negative : Rank.Atom) { Value = value + 0.0 };

    public static Formula operator -(Formula x) => x.Value is { } known ? -known : x.Negated ?? new("-", Rank.Negative, x);

    public static Formula operator +(Formula x, Formula y) =>
        x.Value == 0 ? y : y.Value == 0 ? x : y.Negated is { } size ? x - size : new("+", Rank.Sum, x, y);

    public static Formula operator -(Formula x, Formula y) =>
        x.Value == 0 ? -y : y.Value == 0 ? x : y.Negated is { } size ? x + size : new("-", Rank.Sum, x, y);

    public static Formula operator *(Formula x, Formula y) =>
        x.Value == 1 ? y : y.Value == 1 ? x : x.Value == -1 ? -y : y.Value == -1 ? -x : new("*", Rank.Product, x, y);

    public static Formula operator /(Formula x, Formula y) => y.Value == 1 ? x : new("/", Rank.Product, x, y);

    public static Formula Name(string name) => new(name, Rank.Atom);

    public static Formula Call(string function, params Formula[] arguments) => new(function, Rank.Atom, arguments);

    public static Formula Power(Formula x, Formula y) =>
        y.Value == 1 ? x : x is { head: "exp", parts: [{ Value: 1 }] } ? Call("exp", y) : new("^", Rank.Power, x, y);

    public static Formula Compare(string relation, Formula x, Formula y) => new(relation, Rank.Comparison, x, y);

    public static Formula Not(Formula x) => new("not ", Rank.Not, x.AsCondition);

    /// <param name="word">and, or, implies or iff.</param>
    /// <param name="x">The left side.</param>
    /// <param name="y">The right side.</param>
    public static Formula Logic(string word, Formula x, Formula y) => new(word, Enum.Parse<Rank>(word, ignoreCase: true), x.AsCondition, y.AsCondition);

    public static Formula If(Formula condition, Formula x, Formula y) =>
        condition.Value is { } known ? (known != 0 ? x : y) : Call("if", condition.AsCondition, x, y);

    /// <summary>The names that it reads, t among them.</summary>
    public HashSet<string> Names()
    {
        HashSet<string> found = [];
        for (var left = new Stack<Formula>([this]); left.TryPop(out var part);)
        {
            if (part.Symbol is { } name)
                found.Add(name);
            Array.ForEach(part.parts, left.Push);
        }

        return found;
    }

    /// <summary>Puts formulas in the place of names. A name for which there is none stays.</summary>
    public Formula Replace(Func<string, Formula?> replacement) =>
        Symbol is { } name ? replacement(name) ?? this
        : parts.Length == 0 ? this
        : new(head, rank, [.. parts.Select(part => part.Replace(replacement))]);

    public override string ToString()
    {
        var text = new System.Text.StringBuilder();
        Write(text, Rank.Iff);
        return text.ToString();
    }

    private void Write(System.Text.StringBuilder text, Rank least)
    {
        text.Append(rank < least ? "(" : "");
        if (rank == Rank.Atom || parts.Length == 0)
        {
            text.Append(head);
            foreach (var (index, part) in parts.Index())
                part.Write(text.Append(index == 0 ? "(" : ", "), Rank.Iff);
            text.Append(parts.Length > 0 ? ")" : "");
        }
        else if (parts is [var only])
        {
            // -(a*b) and (-a)*b are the same number.
            only.Write(text.Append(head), rank == Rank.Negative && least <= Rank.Product ? Rank.Product : rank);
        }
        else
        {
            parts[0].Write(text, rank is Rank.Power or Rank.Comparison or Rank.Implies ? rank + 1 : rank);
            text.Append(rank > Rank.Sum ? head : $" {head} ");
            parts[1].Write(text, head is "+" or "*" or "and" or "or" && parts[1].head == head ? rank : rank == Rank.Product ? Rank.Power : rank + 1);
        }

        text.Append(rank < least ? ")" : "");
    }
}
