using System.Xml.Linq;

namespace EpiVerified.Sbml;

/// <summary>An event of a model file.</summary>
internal sealed record Event(string About, Formula When, bool AtStart, OrderedDictionary<Quantity, Formula> Set);

/// <summary>
/// From SBML's events to those of a model file. There, events of one instant fire in the file's order, each sees what the one
/// before did, and none is called off. Where SBML asks for something else and it can matter, that is spelled out.
/// </summary>
internal sealed class Events(SbmlFile file, Quantities quantities, MathReader math, Equations equations)
{
    private const int MostEvents = 1000;

    private readonly List<Source> sources = [];

    /// <summary>Reads the events, and marks what they set.</summary>
    public void Read()
    {
        foreach (var element in file.Items(file.Model, "listOfEvents"))
        {
            if (sources.Count == MostEvents)
                throw file.Refusal(element, $"the model has more than {Words.Count(MostEvents)} events, which is the limit");
            if (file.Child(element, "delay") is { } delay && math.Read(delay) is { Value: not 0 })
                throw file.Refusal(delay, $"the <delay> of {SbmlFile.Tag(element)} cannot be imported: model files have no delays");
            OrderedDictionary<Quantity, Formula> set = [];
            foreach (var assignment in file.Items(element, "listOfEventAssignments"))
            {
                if (math.Read(assignment) is not { } value)
                    file.Note(assignment, $"{SbmlFile.Tag(assignment)} has no formula, and so no effect");
                else if (!set.TryAdd(equations.Target(assignment), value))
                    throw file.Refusal(assignment, $"{SbmlFile.Tag(element)} has {SbmlFile.Tag(assignment)} twice");
            }

            if (file.Child(element, "trigger") is not { } trigger || math.Read(trigger) is not { } when || set.Count == 0)
            {
                file.Note(element, $"{SbmlFile.Tag(element)} has no trigger or sets nothing, and so has no effect");
                continue;
            }

            foreach (var target in set.Keys)
                target.Jumps = true;
            var about = Quantities.About(element) is { Length: > 0 } name ? name : element.Attribute("id")?.Value ?? "";
            sources.Add(new(element, new(about, when.AsCondition, file.Flag(trigger, "initialValue") == false, set), math.Read(file.Child(element, "priority")), file.Flag(trigger, "persistent") != false));
        }
    }

    /// <summary>The events in the order in which they must fire. The equations must have been read.</summary>
    public List<Event> Translate()
    {
        var all = sources.OrderByDescending(source => source.Priority?.Value ?? double.NegativeInfinity).Select(source => new Footprint(
            source,
            Writes: [.. InStates(source.Event.Set).Keys.Select(state => state.Name)],
            Reads: [.. source.Event.Set.Values.SelectMany(quantities.Movers)],
            Watches: quantities.Movers(source.Event.When))).ToList();
        var watched = all.SelectMany(one => one.Watches).ToHashSet();
        List<Event> early = [], events = [];
        foreach (var one in all)
        {
            var (element, own, priority, isPersistent) = one.Source;
            var rivals = all.FindAll(other => other != one && !(own.When.Date is { } date && other.Source.Event.When.Date is { } theirs && date != theirs));
            bool IsUnordered(Formula? other) => priority is not null && other is not null && (priority.Value is null || other.Value is null || priority.Value == other.Value);
            if (rivals.Any(other => IsUnordered(other.Source.Priority) && one.Writes.Any(state => other.Writes.Contains(state) || other.Reads.Contains(state) || watched.Contains(state))))
                throw file.Refusal(file.Child(element, "priority")!, $"the <priority> of {SbmlFile.Tag(element)} cannot be imported: the order matters, and only distinct plain numbers fix it");

            // Firing twice is the same as firing once unless the event builds on its own effect, or others must come between.
            if (isPersistent && (priority is not null || one.Reads.Overlaps(one.Writes)) && MayQueueTwice(one, [.. all.TakeWhile(other => other != one).Intersect(rivals)]))
                throw file.Refusal(element, $"{SbmlFile.Tag(element)} cannot be imported: other events of the same instant may trigger it again before it has fired, and model files have no queue");

            var disturbed = rivals.SelectMany(other => other.Writes).ToHashSet();
            var set = own.Set;
            if (file.Flag(element, "useValuesFromTriggerTime") != false && one.Reads.Overlaps(disturbed))
            {
                var saved = set.Keys.ToDictionary(target => target, target => quantities.Helper($"{target.Name}_next", element, $"what an event will set {target.Name} to"));
                foreach (var store in saved.Values)
                    (store.Start, store.Jumps) = (0, true);
                early.Add(own with { About = $"{own.About}: reads its values before any event of the same instant fires".TrimStart(':', ' '), Set = new(set.Select(pair => KeyValuePair.Create(saved[pair.Key], pair.Value))) });
                set = new(set.Keys.Select(target => KeyValuePair.Create(target, saved[target].Symbol)));
            }

            set = InStates(set);
            if (!isPersistent && one.Watches.Overlaps(disturbed))
            {
                var due = Due(one.Source, early);
                set = new(set.Select(pair => KeyValuePair.Create(pair.Key, Formula.If(due, pair.Value, pair.Key.Symbol))));
            }

            events.Add(own with { Set = set });
        }

        return [.. early, .. events];
    }

    /// <summary>Its trigger must turn false and true again, which takes two firings of events that go before it.</summary>
    private static bool MayQueueTwice(Footprint waiting, List<Footprint> before) => before.FindAll(other => other.Writes.Overlaps(waiting.Watches)) switch
    {
        [] => false,
        [var only] => before.Exists(other => other != only && other.Writes.Overlaps(only.Watches)),
        _ => true,
    };

    /// <summary>
    /// The condition that an event has not been called off. The trigger itself would not serve: at its own instant, rounding decides it.
    /// </summary>
    private Formula Due(Source source, List<Event> early)
    {
        var own = source.Event;
        if (own.When.Equated.SelectMany(quantities.Movers).Any(name => quantities.Named(name) is null or { Rate: not null }))
            throw file.Refusal(source.Element, $"{SbmlFile.Tag(source.Element)} cannot be imported: it is not persistent, another event can call it off, and its trigger is an equality that holds only in passing");
        var due = quantities.Helper("due", source.Element, "1 while the trigger of an event that is not persistent stays true");
        (due.Start, due.Jumps) = (0, true);
        early.Add(own with { About = "", Set = new() { [due] = 1 } });
        early.Add(new("", Formula.Not(own.When), false, new() { [due] = 0 }));
        return Formula.Compare("==", due.Symbol, 1);
    }

    /// <summary>A concentration is assigned in the compartment as it was. If that then jumps, the amount stays.</summary>
    private OrderedDictionary<Quantity, Formula> InStates(OrderedDictionary<Quantity, Formula> set)
    {
        OrderedDictionary<Quantity, Formula> states = new(set.Select(pair => pair.Key is { Amount: { } amount, Room: { } room } ? KeyValuePair.Create(amount, pair.Value * room.Symbol) : pair));
        foreach (var species in quantities.All.Where(quantity => quantity is { Room: not null, Rate: not null }))
        {
            var room = species.Room!;
            if (!quantities.Movers(room.Symbol).Overlaps(states.Keys.Select(state => state.Name)))
                continue;
            states[species] = states.TryGetValue(room, out var size)
                ? states.GetValueOrDefault(species, species.Symbol) * room.Symbol / size
                : throw file.Refusal(species.Source, $"{SbmlFile.Tag(species.Source)} has a <rateRule> for its concentration, and an event changes its compartment through a rule; that cannot be imported");
        }

        return states;
    }

    private sealed record Source(XElement Element, Event Event, Formula? Priority, bool IsPersistent);

    /// <summary>The states that an event sets, those that its new values read, and those that its trigger reads.</summary>
    private sealed record Footprint(Source Source, HashSet<string> Writes, HashSet<string> Reads, HashSet<string> Watches);
}
