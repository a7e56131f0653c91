// After a change to a paper: dotnet run --project app/EpiVerified.Generator app/EpiVerified.Library/Papers
if (args is not [var folder] || !Directory.Exists(folder))
{
    Console.Error.WriteLine("Give the folder of the generated files: app/EpiVerified.Library/Papers");
    return 2;
}

foreach (var (file, source) in EpiVerified.Generator.TypedPapers.All())
    File.WriteAllText(Path.Combine(folder, file), source);
return 0;
