using System.Reflection;

namespace EpiVerified.Tests;

/// <summary>
/// What a caller of an assembly can rely on, one fact a line: each public type, and under it its bases, interfaces and members.
/// Members carry their arguments' names and defaults, constants their values, and F# functions the way they are curried.
/// </summary>
internal static class PublicSurface
{
    private const BindingFlags Declared = BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static | BindingFlags.DeclaredOnly;

    /// <summary>The compilers write these for every record and union. The lines for their interfaces stand for them.</summary>
    private static readonly string[] Generated = ["Equals", "GetHashCode", "CompareTo", "ToString", "PrintMembers", "get_EqualityContract"];

    public static IEnumerable<string> Of(Assembly assembly) =>
        assembly.GetExportedTypes().Where(type => !type.FullName!.Contains('@')).OrderBy(type => type.FullName, StringComparer.Ordinal)
            .SelectMany(type => Facts(type).Distinct().Order(StringComparer.Ordinal).Select(fact => "  " + fact).Prepend(type.FullName!));

    /// <summary>The facts of one listing that another lacks, each after its type's name.</summary>
    public static IEnumerable<string> Lost(IEnumerable<string> before, IEnumerable<string> now) => Qualified(before).Except(Qualified(now));

    private static IEnumerable<string> Qualified(IEnumerable<string> listing)
    {
        var type = "";
        foreach (var line in listing)
            yield return line.StartsWith(' ') ? type + line : type = line;
    }

    private static IEnumerable<string> Facts(Type type)
    {
        yield return type.IsInterface ? "interface" : type.IsValueType ? "struct" : "class";
        if (!type.IsSealed && (type.IsInterface || type.GetConstructors(Declared).Any(IsVisible)))
            yield return $"open, with {type.GetMethods(Declared).Count(method => method.IsAbstract)} abstract members";
        for (var parent = type.BaseType; parent is not null && parent != typeof(object); parent = parent.BaseType)
            yield return $"is {Name(parent)}";
        foreach (var contract in type.GetInterfaces().Where(contract => contract.IsVisible && !type.IsEnum))
            yield return $"is {Name(contract)}";
        foreach (var field in type.GetFields(Declared).Where(field => (field.IsPublic || field.IsFamily) && !field.IsSpecialName))
            yield return $"{(field.IsStatic ? "static " : "")}{field.Name}: {Name(field.FieldType)}{(field.IsLiteral ? FormattableString.Invariant($" = {field.GetRawConstantValue()}") : "")}";
        foreach (var method in type.GetMembers(Declared).OfType<MethodBase>().Where(method => IsVisible(method) && !Generated.Contains(method.Name) && !method.Name.Contains('@')))
            yield return Signature(method);
    }

    private static bool IsVisible(MethodBase method) => method.IsPublic || method.IsFamily || method.IsFamilyOrAssembly;

    private static string Signature(MethodBase method)
    {
        var arguments = method.GetParameters().Select(argument =>
            $"{Name(argument.ParameterType)} {argument.Name}{(argument.HasDefaultValue ? FormattableString.Invariant($" = {argument.RawDefaultValue ?? "null"}") : "")}");
        var isCurried = method.CustomAttributes.Any(attribute => attribute.AttributeType.Name == "CompilationArgumentCountsAttribute");
        return $"{(method.IsPublic ? "" : "protected ")}{(method.IsStatic ? "static " : "")}{(isCurried ? "curried " : "")}{method.Name}({string.Join(", ", arguments)})"
            + (method is MethodInfo { ReturnType: var result } ? $": {Name(result)}" : "");
    }

    private static string Name(Type type) =>
        type.IsGenericParameter ? $"T{type.GenericParameterPosition}"
        : type.HasElementType ? Name(type.GetElementType()!) + (type.IsArray ? $"[{new string(',', type.GetArrayRank() - 1)}]" : "&")
        : type.IsGenericType ? $"{type.Name.Split('`')[0]}<{string.Join(", ", type.GetGenericArguments().Select(Name))}>"
        : type.FullName!.Replace("EpiVerified.", "").Replace("System.", "");
}
