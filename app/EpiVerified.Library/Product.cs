using System.Reflection;

namespace EpiVerified;

/// <summary>Facts about this release.</summary>
public static class Product
{
    /// <summary>The one version of the library, the command and their packages.</summary>
    public static string Version { get; } = typeof(Product).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    internal static string Resource(string name)
    {
        using var reader = new StreamReader(typeof(Product).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
