namespace EpiVerified.Tests;

/// <summary>A test that is skipped, and says so, where a program is not on the PATH. .ci/run installs them all.</summary>
internal sealed class FactNeedingAttribute : FactAttribute
{
    public FactNeedingAttribute(params string[] programs) =>
        Skip = programs.FirstOrDefault(program => SmtProcess.Locate(program) is null) is { } missing ? $"{missing} is not installed." : null;
}
