using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using OxyPlot;

namespace EpiVerified;

/// <summary>OxyPlot's SVG, made small and fit to stand many to a page.</summary>
internal static partial class Svg
{
    public const int Width = 440;
    public const int Height = 340;

    private static readonly XNamespace Names = "http://www.w3.org/2000/svg";

    public static string AxisTitle(string name, string meaning) => meaning.Length is 0 or > 44 || meaning == name ? name : $"{name}: {meaning}";

    /// <summary>Panels side by side, as one file.</summary>
    public static string Sheet(IReadOnlyList<Core.Panel> panels) => Sheet([.. panels.Select(Charts.Of)]);

    public static string Sheet(IReadOnlyList<PlotModel> panels)
    {
        var columns = panels.Count switch { <= 1 => 1, 2 or 4 => 2, _ => 3 };
        var (width, height) = (columns * Width, Math.Max(1, (panels.Count + columns - 1) / columns) * Height);
        var sheet = new XElement(
            Names + "svg", new XAttribute("width", width), new XAttribute("height", height), new XAttribute("viewBox", $"0 0 {width} {height}"),
            new XElement(Names + "rect", new XAttribute("width", width), new XAttribute("height", height), new XAttribute("fill", "white")),
            panels.Count == 0 ? new XElement(Names + "text", new XAttribute("x", 20), new XAttribute("y", 40), "Nothing to draw here.") : null);
        foreach (var (index, panel) in panels.Index())
        {
            var element = Element(panel, $"p{index}", panel.Title);
            element.Add(new XAttribute("x", index % columns * Width), new XAttribute("y", index / columns * Height));
            sheet.Add(element);
        }

        return $"<?xml version=\"1.0\" encoding=\"utf-8\"?>\n{sheet.ToString(SaveOptions.DisableFormatting)}\n";
    }

    /// <summary>An svg element whose ids all start with <paramref name="prefix"/>, since a page has one space of ids.</summary>
    public static XElement Element(PlotModel chart, string prefix, string description)
    {
        var root = XElement.Parse(SvgExporter.ExportToString(chart, Width, Height, isDocument: false, new Measurer()));
        foreach (var attribute in root.Descendants().Attributes().ToList())
        {
            if (attribute.Name.LocalName is "font-family" || attribute is { Name.LocalName: "font-weight", Value: "400" } or { Name.LocalName: "shape-rendering", Value: "auto" or "geometricPrecision" })
                attribute.Remove();
            else if (attribute.Name.LocalName is "id" or "clip-path")
                attribute.Value = attribute.Value.Replace("clipPath", prefix + "c");
            else
                attribute.Value = LongDecimal().Replace(attribute.Value, number => double.Parse(number.Value, CultureInfo.InvariantCulture).ToString("0.#", CultureInfo.InvariantCulture));
        }

        // Browsers and converters disagree on this attribute, but all honour a shift.
        foreach (var text in root.Descendants(Names + "text"))
        {
            text.SetAttributeValue("dy", (string?)text.Attribute("dominant-baseline") switch { "hanging" => ".8em", "middle" => ".35em", _ => "-.2em" });
            text.SetAttributeValue("dominant-baseline", null);
        }

        root.ReplaceAttributes(
            new XAttribute("width", Width), new XAttribute("height", Height), new XAttribute("viewBox", $"0 0 {Width} {Height}"),
            new XAttribute("role", "img"), new XAttribute("font-family", "Helvetica,Arial,sans-serif"));
        root.AddFirst(new XElement(Names + "title", Words.OneLine(description)));
        return root;
    }

    /// <summary>OxyPlot's own measures are those of a narrower font, so labels would run into each other or be cut short.</summary>
    private sealed class Measurer() : PdfRenderContext(1, 1, OxyColors.White)
    {
        public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
            new(fontSize * (text ?? "").Sum(letter => "iljtfr .,:;()-|'".Contains(letter) ? 0.38 : char.IsUpper(letter) || "mw%=+<>".Contains(letter) ? 0.95 : 0.64), 1.15 * fontSize);
    }

    [GeneratedRegex(@"\d+\.\d{2,}")]
    private static partial Regex LongDecimal();
}
