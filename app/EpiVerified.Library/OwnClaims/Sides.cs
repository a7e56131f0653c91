using EpiVerified.Numerics;

namespace EpiVerified;

/// <summary>A comparison with both of its sides, so that a failure can show them and rounding cannot cause one.</summary>
public sealed class Sides
{
    private Sides(Core.Check check) => Check = check;

    internal Core.Check Check { get; }

    /// <summary>That two numbers agree. NaN or null on either side makes the draw undefined.</summary>
    /// <param name="left">One number.</param>
    /// <param name="right">The other.</param>
    /// <param name="relative">The gap allowed, as a share of the larger of them.</param>
    /// <param name="absolute">A further gap allowed.</param>
    public static Sides Equal(double? left, double? right, double relative = 1e-9, double absolute = 0)
    {
        var (a, b) = (left ?? double.NaN, right ?? double.NaN);
        var agree = a == b || (double.IsFinite(a - b) && Math.Abs(a - b) <= absolute + relative * Math.Max(Math.Abs(a), Math.Abs(b)));
        var order = agree ? Core.Order.Near : Core.OrderModule.ofEstimates(EstimateModule.exact(a), EstimateModule.exact(b));
        return new Sides(Core.Check.NewAssert(Core.Logic<Core.Comparison>.NewAtom(new Core.Comparison("left", "right", a, b, Relation.Equal, order, false))));
    }

    /// <summary>That left is below right. A gap within the error is too close to call.</summary>
    /// <param name="left">The smaller.</param>
    /// <param name="right">The larger.</param>
    /// <param name="error">How far the gap may be off, beyond a few roundings.</param>
    public static Sides Less(double? left, double? right, double error = 0) => Compare(Relation.Less, left, right, error);

    /// <summary>That left is at most right. A gap within the error counts as true.</summary>
    /// <param name="left">The smaller.</param>
    /// <param name="right">The larger.</param>
    /// <param name="error">How far the gap may be off, beyond a few roundings.</param>
    public static Sides AtMost(double? left, double? right, double error = 0) => Compare(Relation.AtMost, left, right, error);

    /// <summary>That all of these hold.</summary>
    /// <param name="comparisons">The comparisons. With none, the draw is discarded.</param>
    public static Sides All(params IEnumerable<Sides> comparisons) => new(Core.CheckModule.all(comparisons.Select(sides => sides.Check).ToFSharpList()));

    internal static Sides Of(bool holds) =>
        new(Core.CheckModule.equal("the condition", EstimateModule.exact(holds ? 1 : 0), "1", EstimateModule.exact(1)));

    private static Sides Compare(Relation relation, double? left, double? right, double error)
    {
        static Estimate Rounded(double? value, double more) =>
            value is { } number && double.IsFinite(number) ? EstimateModule.within(1e-15 * Math.Abs(number) + Math.Abs(more), number) : EstimateModule.exact(value ?? double.NaN);
        return new Sides(Core.CheckModule.compare(relation, "left", Rounded(left, error), "right", Rounded(right, 0)));
    }
}
