using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;

namespace EpiVerified;

/// <summary>How far a long run has come.</summary>
/// <param name="Stage">What is being done.</param>
/// <param name="Fraction">The part of that stage that is done, from 0 to 1.</param>
public sealed record RunProgress(string Stage, double Fraction);

/// <summary>Spreads independent pieces of work over the cores. Results keep their order.</summary>
internal sealed class Workers(int? jobs, CancellationToken cancellation)
{
    private const int LeadPerCore = 8;

    private readonly ParallelOptions options = new()
    {
        MaxDegreeOfParallelism = jobs is < 1
            ? throw new InputException($"--jobs must be at least 1, not {jobs}.")
            : Math.Min(jobs ?? int.MaxValue, Environment.ProcessorCount),
        CancellationToken = cancellation,
    };

    public CancellationToken Cancellation => cancellation;

    public void For(int count, Action<int> work)
    {
        // Costs differ a thousandfold between pieces, so each is handed out alone.
        var indices = Partitioner.Create(Enumerable.Range(0, count), EnumerablePartitionerOptions.NoBuffering);
        try
        {
            Parallel.ForEach(indices, options, work);
        }
        catch (AggregateException errors)
        {
            ExceptionDispatchInfo.Throw(errors.InnerExceptions[0]);
        }
    }

    public T[] Map<T>(int count, Func<int, T> work)
    {
        var results = new T[count];
        For(count, index => results[index] = work(index));
        return results;
    }

    public TResult[] Map<T, TResult>(IReadOnlyList<T> items, Func<T, TResult> work) => Map(items.Count, index => work(items[index]));

    /// <summary>Works a little ahead of the reader, so that no core waits for it and memory does not grow with the items.</summary>
    public IEnumerable<TResult> Stream<T, TResult>(IEnumerable<T> items, Func<T, TResult> work) =>
        options.MaxDegreeOfParallelism > 1 ? Ahead(items, work) : items.Select(item =>
        {
            cancellation.ThrowIfCancellationRequested();
            return work(item);
        });

    // PLINQ keeps order too, but sets no bound on the results that wait for a slow one.
    private IEnumerable<TResult> Ahead<T, TResult>(IEnumerable<T> items, Func<T, TResult> work)
    {
        var scheduler = new ConcurrentExclusiveSchedulerPair(TaskScheduler.Default, options.MaxDegreeOfParallelism).ConcurrentScheduler;
        using var unwanted = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        Queue<Task<TResult>> started = [];
        try
        {
            foreach (var item in items)
            {
                started.Enqueue(Task.Factory.StartNew(() => work(item), unwanted.Token, TaskCreationOptions.DenyChildAttach, scheduler));
                if (started.Count >= LeadPerCore * options.MaxDegreeOfParallelism)
                    yield return Next();
            }

            while (started.Count > 0)
                yield return Next();
        }
        finally
        {
            unwanted.Cancel();
        }

        TResult Next()
        {
            cancellation.ThrowIfCancellationRequested();
            return started.Dequeue().WaitAsync(cancellation).GetAwaiter().GetResult();
        }
    }
}
