using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace EpiVerified;

/// <summary>Indices over the parameters' whole ranges, each with a 95% confidence interval. NaN marks a draw with no value.</summary>
internal static class GlobalIndices
{
    /// <summary>The intervals rest on the normal law, so they need this many draws beyond the number of parameters.</summary>
    public const int FewestSpare = 10;

    private const double Quantile = 1.959964;

    /// <summary>Results are solved to about this share of their size, so a smaller spread may be all noise.</summary>
    private const double Flat = 1e-8;

    /// <summary>Where one parameter alone orders a result, what is left for the others is rounding of this size.</summary>
    private const double NothingLeft = 1e-12;

    /// <summary>One column of a Latin hypercube: a place in each of so many equal parts of 0..1, in random order.</summary>
    public static double[] Strata(int count, Random random)
    {
        var places = Enumerable.Range(0, count).Select(part => (part + random.NextDouble()) / count).ToArray();
        random.Shuffle(places);
        return places;
    }

    public static bool Varies(IEnumerable<double> values) =>
        values.Where(double.IsFinite).ToList() is [_, ..] known && known.Max() - known.Min() > Flat * known.MaximumAbsolute();

    /// <summary>
    /// Each parameter's partial rank correlation with the result, from the regression of the result's ranks on those of all parameters.
    /// The interval is by Fisher's z, whose variance is 1.06 times larger for ranks.
    /// </summary>
    public static IndexEstimate?[] PartialRankCorrelations(double[][] parameters, double[] result)
    {
        var kept = Enumerable.Range(0, result.Length).Where(draw => double.IsFinite(result[draw])).ToList();
        double[] Ranks(double[] column) => kept.Select(draw => column[draw]).Ranks();
        var found = new IndexEstimate?[parameters.Length];
        var varying = Enumerable.Range(0, parameters.Length).Where(place => kept.Exists(draw => parameters[place][draw] != parameters[place][kept[0]])).ToList();
        if (kept.Count < parameters.Length + FewestSpare || varying.Count == 0 || !Varies(result))
            return found;
        var all = Correlation.PearsonMatrix(varying.Select(place => Ranks(parameters[place])).Append(Ranks(result)));
        var count = varying.Count;
        var (inverse, withResult) = (all.SubMatrix(0, count, 0, count).Inverse(), all.Column(count, 0, count));
        Vector<double> slopes = inverse * withResult;
        var (unexplained, reach) = (Math.Max(0, 1 - slopes * withResult), Quantile * Math.Sqrt(1.06 / (kept.Count - count - 2)));
        foreach (var (row, place) in varying.Index())
        {
            var left = slopes[row] * slopes[row] + inverse[row, row] * unexplained;
            var value = left < NothingLeft ? 0 : Math.Clamp(slopes[row] / Math.Sqrt(left), -1, 1);
            found[place] = double.IsFinite(value) ? new(value, Math.Tanh(Math.Atanh(value) - reach), Math.Tanh(Math.Atanh(value) + reach)) : null;
        }

        return found;
    }

    /// <summary>
    /// Sobol's indices of one parameter, by Saltelli's estimator for the first order and Jansen's for the total. Each is a ratio of two
    /// means, whose interval is by the delta method.
    /// </summary>
    /// <param name="first">The result on one sample.</param>
    /// <param name="second">On another.</param>
    /// <param name="mixed">On the first, with this parameter taken from the second.</param>
    public static (IndexEstimate? FirstOrder, IndexEstimate? Total) Sobol(double[] first, double[] second, double[] mixed)
    {
        var draws = first.Zip(second, mixed).Where(draw => double.IsFinite(draw.First + draw.Second + draw.Third)).ToList();
        var values = draws.SelectMany(draw => new[] { draw.First, draw.Second }).ToList();
        if (draws.Count < FewestSpare || !Varies(values))
            return (null, null);
        // Scaled, so that squares neither overflow nor vanish.
        var (mean, scale) = (values.Mean(), values.Max() - values.Min());
        var scaled = draws.ConvertAll(draw => (A: (draw.First - mean) / scale, B: (draw.Second - mean) / scale, Change: (draw.Third - draw.First) / scale));
        var variances = scaled.ConvertAll(draw => (draw.A * draw.A + draw.B * draw.B) / 2);
        IndexEstimate Share(List<double> parts)
        {
            var share = parts.Mean() / variances.Mean();
            var deviation = parts.Zip(variances, (part, variance) => part - share * variance).StandardDeviation();
            return IndexEstimate.Around(share, Quantile * deviation / (Math.Sqrt(draws.Count) * variances.Mean()));
        }

        return (Share(scaled.ConvertAll(draw => draw.B * draw.Change)), Share(scaled.ConvertAll(draw => draw.Change * draw.Change / 2)));
    }
}
