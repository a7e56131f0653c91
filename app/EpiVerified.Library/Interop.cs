using System.Collections.ObjectModel;
using EpiVerified.Numerics;
using Microsoft.FSharp.Collections;
using Microsoft.FSharp.Core;

namespace EpiVerified;

/// <summary>Crossings between the F# core's types and C#'s.</summary>
internal static class Interop
{
    public static T? OrNull<T>(this FSharpOption<T>? option) where T : class => option?.Value;

    public static FSharpOption<T>? ToOption<T>(this T? value) where T : struct =>
        value is { } present ? FSharpOption<T>.Some(present) : null;

    public static FSharpList<T> ToFSharpList<T>(this IEnumerable<T> items) => ListModule.OfSeq(items);

    /// <summary>The oldest FSharp.Core that we allow does not take collection expressions.</summary>
    public static FSharpList<T> ListOf<T>(params T[] items) => ListModule.OfArray(items);

    public static FSharpMap<string, T> ToFSharpMap<T>(this IEnumerable<KeyValuePair<string, T>> entries) =>
        new(entries.Select(entry => Tuple.Create(entry.Key, entry.Value)));

    /// <summary>A dictionary that keeps the order of its items, as output must.</summary>
    public static IReadOnlyDictionary<string, TValue> ToOrdered<T, TValue>(
        this IEnumerable<T> items, Func<T, string> key, Func<T, TValue> value) =>
        new ReadOnlyDictionary<string, TValue>(new OrderedDictionary<string, TValue>(items.Select(item => KeyValuePair.Create(key(item), value(item)))));

    public static double? Finite(double value) => double.IsFinite(value) ? value : null;

    /// <exception cref="SolverException">The solver gave up.</exception>
    public static T Answer<T>(this FSharpResult<T, Failure> solved) =>
        solved.IsOk ? solved.ResultValue : throw new SolverException(solved.ErrorValue.ToString());

    /// <summary>A memo whose solvers stop when the run is cancelled.</summary>
    public static Core.Memo Memo(CancellationToken cancellation) => new() { Check = cancellation.ThrowIfCancellationRequested };
}
