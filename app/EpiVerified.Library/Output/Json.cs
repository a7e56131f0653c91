using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace EpiVerified;

internal static class Json
{
    public static JsonWriterOptions Options(bool indented) =>
        new() { Indented = indented, NewLine = "\n", Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static string Text(JsonNode node, bool indented)
    {
        using var bytes = new MemoryStream();
        using (var writer = new Utf8JsonWriter(bytes, Options(indented)))
            node.WriteTo(writer);
        return System.Text.Encoding.UTF8.GetString(bytes.GetBuffer(), 0, (int)bytes.Length);
    }

    public static void Write(TextWriter writer, JsonNode node) => writer.Write(Text(node, indented: true) + "\n");

    public static JsonNode? Number(double? value) => value is { } present && double.IsFinite(present) ? JsonValue.Create(present) : null;

    public static JsonArray Array<T>(IEnumerable<T> items, Func<T, JsonNode?> convert) => [.. items.Select(convert)];

    public static JsonArray Strings(IEnumerable<string> items) => Array(items, item => item);

    public static JsonObject Numbers(IEnumerable<KeyValuePair<string, double?>> values) =>
        new(values.Select(entry => KeyValuePair.Create(entry.Key, Number(entry.Value))));

    public static JsonObject Numbers(IEnumerable<KeyValuePair<string, double>> values) =>
        new(values.Select(entry => KeyValuePair.Create(entry.Key, Number(entry.Value))));
}
