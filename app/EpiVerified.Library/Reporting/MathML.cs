using System.Text.RegularExpressions;
using EpiVerified.Numerics;

namespace EpiVerified;

/// <summary>Formulas typeset, from the same values that are solved.</summary>
internal static partial class MathML
{
    /// <summary>A formula longer than this is no easier to read typeset, and is shown as text.</summary>
    private const int Longest = 900;

    private static readonly Dictionary<string, char> Greek =
        "alpha beta gamma delta epsilon eps zeta eta theta kappa lambda mu nu xi pi rho sigma tau phi chi psi omega Gamma Delta Theta Lambda Phi Psi Omega"
            .Split(' ').Zip("αβγδεεζηθκλμνξπρστφχψωΓΔΘΛΦΨΩ").ToDictionary();

    private static readonly Dictionary<string, string> Signs = new() { ["-"] = "−", ["*"] = "·", ["<="] = "≤", [">="] = "≥", ["=="] = "=", ["!="] = "≠" };

    private static readonly Dictionary<string, string> Functions = new() { ["log"] = "ln", ["sign"] = "sgn", ["asin"] = "arcsin", ["acos"] = "arccos", ["atan"] = "arctan", ["normcdf"] = "Φ" };

    public static string Equation(string defines, Expr formula)
    {
        if (Notation.textUpTo(Longest, formula) is { Length: > Longest } text)
            return $"<code>{Html.Text(defines)} = {Html.Text(text)}</code>";
        var left = defines.EndsWith('\'') ? $"<mfrac><mrow><mi>d</mi>{Name(defines[..^1])}</mrow><mrow><mi>d</mi><mi>t</mi></mrow></mfrac>" : Name(defines);
        return $"<math displaystyle=\"true\">{left}<mo>=</mo>{Of(formula)}</math>";
    }

    public static bool IsGreek(string name) => Greek.ContainsKey(name);

    public static string Name(string name)
    {
        static string Symbol(string stem) => $"<mi>{Html.Text(Greek.TryGetValue(stem, out var letter) ? letter.ToString() : stem)}</mi>";
        if (name.Split('[') is [{ Length: > 0 } group, [.. var members, ']']])
            return $"<msub>{Name(group)}<mtext>{Html.Text(members)}</mtext></msub>";
        var parts = Decorated().Match(name);
        var (stem, ending) = (parts.Groups[1].Value, parts.Groups[2].Value);
        return !parts.Success || (stem.Length > 1 && !Greek.ContainsKey(stem)) ? Symbol(name) : ending switch
        {
            "Star" => $"<msup>{Symbol(stem)}<mo>∗</mo></msup>",
            "Bar" or "Hat" or "Tilde" => $"<mover accent=\"true\">{Symbol(stem)}<mo>{(ending == "Bar" ? "¯" : ending == "Hat" ? "ˆ" : "˜")}</mo></mover>",
            _ => $"<msub>{Symbol(stem)}<mtext>{Html.Text(ending)}</mtext></msub>",
        };
    }

    private static string Sign(string name) =>
        char.IsLetter(name[0]) ? $"<mo lspace=\".4em\" rspace=\".4em\">{name}</mo>" : $"<mo>{Html.Text(Signs.GetValueOrDefault(name, name))}</mo>";

    /// <summary>Without a mathematical font, browsers stretch brackets even round one line.</summary>
    private static string Brackets(string inside)
    {
        var sign = Tall().IsMatch(inside) ? "<mo>" : "<mo stretchy=\"false\">";
        return $"<mrow>{sign}(</mo>{inside}{sign})</mo></mrow>";
    }

    private static string Applied(string name, params IEnumerable<Expr> arguments) =>
        $"<mrow><mi mathvariant=\"normal\">{Html.Text(Functions.GetValueOrDefault(name, name))}</mi>{Brackets(string.Join("<mo>,</mo>", arguments.Select(Of)))}</mrow>";

    private static string Fenced(char opening, Expr inside, char closing) => $"<mrow><mo>{opening}</mo>{Of(inside)}<mo>{closing}</mo></mrow>";

    /// <summary>The brackets say where the sum ends.</summary>
    private static string OverGroup(char sign, Expr term, IEnumerable<Expr> indices) =>
        $"<mrow><munder><mo>{sign}</mo><mrow>{string.Join("<mo>,</mo>", indices.Select(Of))}</mrow></munder>{Brackets(Of(term))}</mrow>";

    /// <summary>A fraction needs no brackets except under a power.</summary>
    private static string Operand(Expr operand, int least) =>
        Notation.strength(operand) >= least || (operand is Expr.Binary { binary.IsDivide: true } && least <= 10) ? Of(operand) : Brackets(Of(operand));

    private static string Of(Expr formula) => formula switch
    {
        Expr.Number number => $"<mn>{Notation.number(number.value).Replace('-', '−')}</mn>",
        Expr.Variable or Expr.Named => Name(ExprModule.name(formula)),
        Expr.Unary { unary.IsNegate: true } minus => $"<mrow><mo>−</mo>{Operand(minus.operand, 8)}</mrow>",
        Expr.Unary { unary.IsSqrt: true } root => $"<msqrt>{Of(root.operand)}</msqrt>",
        Expr.Unary { unary.IsAbs: true } size => Fenced('|', size.operand, '|'),
        Expr.Unary { unary.IsFloor: true } whole => Fenced('⌊', whole.operand, '⌋'),
        Expr.Unary other => Applied(Notation.unaryName(other.unary), other.operand),
        Expr.Binary { binary.IsDivide: true } ratio => $"<mfrac>{Of(ratio.left)}{Of(ratio.right)}</mfrac>",
        Expr.Binary { binary.IsPower: true } power => $"<msup>{Operand(power.left, 11)}{Of(power.right)}</msup>",
        Expr.Binary pick when pick.binary.IsMin || pick.binary.IsMax => Applied(Notation.binaryName(pick.binary), pick.left, pick.right),
        Expr.Binary infix => Infix(infix),
        Expr.If choice => "<mrow><mo>{</mo><mtable>"
            + $"<mtr><mtd>{Of(choice.whenTrue)}</mtd><mtd>{Sign("if")}{Of(choice.condition)}</mtd></mtr>"
            + $"<mtr><mtd>{Of(choice.whenFalse)}</mtd><mtd>{Sign("otherwise")}</mtd></mtr></mtable></mrow>",
        Expr.Call { name: "." or "with" } => $"<mtext>{Html.Text(Notation.text(formula))}</mtext>",
        Expr.Call { name: "ceil" } call => Fenced('⌈', call.arguments[0], '⌉'),
        Expr.Call { name: "log10" or "log2" } call => $"<mrow><msub><mi>log</mi><mn>{call.name[3..]}</mn></msub>{Brackets(Of(call.arguments[0]))}</mrow>",
        Expr.Call { name: "sum" or "product", arguments.Length: > 1 } call => OverGroup(call.name == "sum" ? '∑' : '∏', call.arguments[0], call.arguments.Tail),
        Expr.Call call => Applied(call.name, call.arguments),
        _ => "<mi>π</mi>",
    };

    private static string Infix(Expr.Binary formula)
    {
        var (left, right) = Notation.operandStrengths(formula);
        var isSigned = Notation.strength(formula.right) == 9 && Notation.strength(formula) >= 7;
        var second = isSigned ? Brackets(Of(formula.right)) : Operand(formula.right, right);
        // Side by side as on paper, unless that would run a number or a word into its neighbour.
        var juxtaposed = formula.binary.IsMultiply && Notation.textUpTo(2, formula.right) is [var first, ..]
            && (!char.IsDigit(first) || OpensBracket().IsMatch(second));
        return $"<mrow>{Operand(formula.left, left)}{(juxtaposed ? "<mspace width=\".2em\"></mspace>" : Sign(Notation.binaryName(formula.binary)))}{second}</mrow>";
    }

    [GeneratedRegex("<(mfrac|munder|mtable)>")]
    private static partial Regex Tall();

    [GeneratedRegex(@"^<mrow><mo[^>]*>\(")]
    private static partial Regex OpensBracket();

    [GeneratedRegex("^([A-Za-z][a-z]*)([0-9A-Z][A-Za-z0-9]*)$")]
    private static partial Regex Decorated();
}
