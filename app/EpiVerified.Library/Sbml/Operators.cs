using static EpiVerified.Sbml.Formula;

namespace EpiVerified.Sbml;

/// <summary>The operators of SBML's MathML, in the functions that model files have.</summary>
internal static class Operators
{
    private static readonly Dictionary<string, string> Relations = new() { ["eq"] = "==", ["neq"] = "!=", ["lt"] = "<", ["leq"] = "<=", ["gt"] = ">", ["geq"] = ">=" };

    /// <summary>Each of these is one over another function, and its inverse is that function's inverse of 1/x.</summary>
    private static readonly Dictionary<string, string> Reciprocals = new() { ["sec"] = "cos", ["csc"] = "sin", ["cot"] = "tan", ["sech"] = "cosh", ["csch"] = "sinh", ["coth"] = "tanh" };

    /// <summary>Null if there is no such operator of so many arguments. A root's degree and a logarithm's base come last.</summary>
    public static Formula? Apply(string name, Formula[] all) => (name, all) switch
    {
        ("plus", _) => all.Aggregate((Formula)0, (x, y) => x + y),
        ("times", _) => all.Aggregate((Formula)1, (x, y) => x * y),
        ("minus", [var x]) => -x,
        ("minus", [var x, var y]) => x - y,
        ("divide", [var x, var y]) => x / y,
        ("power", [var x, var y]) => Power(x, y),
        ("root", [_] or [_, { Value: 2 }]) => Call("sqrt", all[0]),
        ("root", [var x, { Value: { } degree }]) when double.IsOddInteger(degree) && degree > 1 => If(Compare("<", x, 0), -Power(-x, 1 / all[1]), Power(x, 1 / all[1])),
        ("root", [var x, var degree]) => Power(x, 1 / degree),
        ("log", [_] or [_, { Value: 10 }]) => Call("log10", all[0]),
        ("log", [var x, var radix]) => Call("ln", x) / Call("ln", radix),
        ("quotient", [var x, var y]) => Call("sign", x / y) * Call("floor", Call("abs", x / y)),
        ("rem", [var x, var y]) => Call("sign", x) * Call("mod", Call("abs", x), Call("abs", y)),
        ("min" or "max", [var x]) => x,
        ("min" or "max", [_, ..]) => Call(name, all),
        ("and", []) => 1,
        ("or" or "xor", []) => 0,
        ("and" or "or" or "xor", [var x]) => x.AsCondition,
        ("and" or "or", _) or ("implies", [_, _]) => all.Aggregate((x, y) => Logic(name, x, y)),
        ("xor", _) => all.Aggregate((x, y) => Not(Logic("iff", x, y))),
        ("not", [var x]) => Not(x),
        ("neq", not [_, _]) => null,
        (_, [_, ..]) when Relations.TryGetValue(name, out var relation) => Apply("and", [.. all.Zip(all.Skip(1), (x, y) => Compare(relation, x, y))]),
        (_, [var x]) => OfOne(name, x),
        _ => null,
    };

    /// <summary>A product over an index. It has no value unless x is 0 or one of the index's members.</summary>
    public static Formula Factorial(Formula x, Formula index) =>
        If(Logic("or", Compare("==", x, 0), Call("some", Compare("==", x, index), index)), Call("product", If(Compare("<=", index, x), index, 1), index), Undefined);

    private static Formula? OfOne(string name, Formula x) => name switch
    {
        "abs" or "exp" or "ln" or "floor" or "sin" or "cos" or "tan" or "sinh" or "cosh" or "tanh" => Call(name, x),
        "ceiling" => Call("ceil", x),
        "arcsin" or "arccos" or "arctan" => Call("a" + name[3..], x),
        "arcsinh" => Call("ln", x + Call("sqrt", Power(x, 2) + 1)),
        "arccosh" => Call("ln", x + Call("sqrt", Power(x, 2) - 1)),
        "arctanh" => Call("ln", (1 + x) / (1 - x)) / 2,
        "cot" => Call("cos", x) / Call("sin", x),
        _ when Reciprocals.TryGetValue(name, out var other) => 1 / Call(other, x),
        ['a', 'r', 'c', .. var rest] when Reciprocals.TryGetValue(rest, out var other) => OfOne("arc" + other, 1 / x),
        _ => null,
    };
}
