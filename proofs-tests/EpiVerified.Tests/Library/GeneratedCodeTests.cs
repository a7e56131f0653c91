namespace EpiVerified.Tests;

public class GeneratedCodeTests
{
    [Fact]
    public void The_typed_entry_points_are_current() => Assert.All(Generator.TypedPapers.All(), made => Assert.True(
        File.ReadAllText(Repository.PathOf("app", "EpiVerified.Library", "Papers", made.File)).ReplaceLineEndings() == made.Source.ReplaceLineEndings(),
        $"{made.File} is out of date. Run: dotnet run --project app/EpiVerified.Generator app/EpiVerified.Library/Papers"));
}
