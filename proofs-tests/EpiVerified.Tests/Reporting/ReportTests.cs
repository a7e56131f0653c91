using System.Text.RegularExpressions;

namespace EpiVerified.Tests;

public class ReportTests
{
    private const string Hostile = """
        title = "<script>alert(1)</script> & co"
        horizon = 5
        [parameters]
        a = { range = [0, 1], about = "</svg><img src=x>" }
        b = { range = [0, 1] }
        [states]
        x = { rate = "-a*x", initial = 1 }
        [[claims]]
        id = "\"><b>x</b>"
        about = "<!-- a | b"
        claim = "a < b"
        """;

    /// <summary>Every paper's numbers and figures, with the quickest claims and one for each finding that changes a conclusion.</summary>
    private static readonly Lazy<string> Page = new(() => Report(Model.All(), new VerifyOptions { Claims = ["*.eq*", "*.selfish-zero", "*.cycle-vanishes", "*.reinfection-early", "*.assumption5", "*.prop3.2"], Samples = 10 }));

    private static string Report(IReadOnlyList<Model> models, VerifyOptions? options = null)
    {
        var html = new StringWriter();
        Model.Report(models, html, options);
        return html.ToString();
    }

    [Fact]
    public void The_page_has_every_figure_inline_and_loads_nothing()
    {
        Assert.Equal(Model.All().Sum(model => model.Paper.Figures.Length), Regex.Count(Page.Value, "</svg></div><figcaption><b>"));
        Assert.True(Regex.Count(Page.Value, "</svg></div><figcaption><b>") >= 30);
        Assert.DoesNotMatch(@"\bsrc=|href=""[^#]|url\([^#]|@import|NaN|Infinity", Page.Value);
        Assert.Contains("<mfrac>", Page.Value);
    }

    [Fact]
    public void Every_link_and_clip_has_one_target()
    {
        var ids = Regex.Matches(Page.Value, " id=\"([^\"]+)\"").Select(found => found.Groups[1].Value).ToList();
        Assert.Distinct(ids);
        Assert.Subset(ids.ToHashSet(), Regex.Matches(Page.Value, @"(?:href=""|url\()#([^"")]+)").Select(found => found.Groups[1].Value).ToHashSet());
    }

    [Fact]
    public void A_finding_that_changes_a_conclusion_has_its_picture_beside_it()
    {
        var cards = Regex.Matches(Page.Value, "<section class=\"finding conclusion\">.*?</section>", RegexOptions.Singleline);
        Assert.Equal(5, cards.Count);
        Assert.All(cards, card => Assert.Contains("<svg", card.Value));
    }

    [Fact]
    public void Symbols_are_typeset_outside_commands()
    {
        var prose = Regex.Replace(Page.Value, "<(pre|code|title)>.*?</\\1>|<[^>]*>", " ");
        Assert.DoesNotMatch(@"\b(lambdaHat|epsCi|lambdaStar|deltaU)\b", prose);
        Assert.Contains("<mover accent=\"true\"><mi>λ</mi><mo>ˆ</mo></mover>", Page.Value);
    }

    [Fact]
    public void No_tile_shows_a_count_of_zero()
    {
        var tiles = Regex.Matches(Report([Model.FromText(Hostile)]), @"<li class=""(\w+)""><b>(\d+)</b>");
        Assert.Equal(["result 1"], tiles.Select(tile => $"{tile.Groups[1]} {tile.Groups[2]}"));
    }

    [Fact]
    public void Users_text_stays_text()
    {
        var page = Report([Model.FromText(Hostile)]);
        Assert.DoesNotMatch("<script>alert|<img|<b>x|<!--", page);
        Assert.Contains("&lt;script&gt;alert(1)&lt;/script&gt; &amp; co", page);
        Assert.Contains("The dot is the counterexample", page);
        Assert.DoesNotMatch(@"(?<!\\)<(script|b|!)", Model.FromText(Hostile).Verify().Render(OutputFormat.Markdown).Split("```")[0]);
    }

    [FactNeeding("chromium")]
    public void In_a_browser_the_page_fits_a_desk_and_a_phone_and_its_filter_hides_claims()
    {
        using var scratch = new Scratch();
        // Frames stand in for windows, since a headless window cannot be as narrow as a phone.
        const string Probe = """
            <script>
            const shown = () => document.querySelectorAll("article:not([hidden])").length;
            const all = shown();
            document.querySelector(".filter input[value=held]").click();
            parent.postMessage(`${innerWidth}: fits ${document.documentElement.scrollWidth <= innerWidth}, filters ${shown() > 0 && shown() < all};`, "*");
            </script>
            """;
        scratch.Write("report.html", Page.Value + Probe);
        var frames = scratch.Write("frames.html", """
            <script>addEventListener("message", (event) => document.body.append(event.data));</script>
            <iframe src="report.html" width="1280"></iframe><iframe src="report.html" width="375"></iframe>
            """);
        string[] flags =
        [
            "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync",
            $"--user-data-dir={scratch.PathOf("profile")}", "--virtual-time-budget=20000", "--dump-dom",
            .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(), new Uri(frames).AbsoluteUri,
        ];
        var seen = Outside.Output("chromium", flags);
        Assert.Contains("1280: fits true, filters true", seen);
        Assert.Contains("375: fits true, filters true", seen);
    }
}
