using System.Text;

namespace EpiVerified;

/// <summary>
/// A file that is written whole or not at all. Text goes to a temporary file beside it, which <see cref="Commit"/> moves into
/// place and <see cref="Dispose"/> otherwise removes.
/// </summary>
public sealed class OutputFile : IDisposable
{
    private readonly Lock gate = new();
    private readonly string shownPath;
    private readonly string target;
    private readonly FileStream stream;
    private string? temporary;

    /// <summary>Opens the file at once, so that a path that cannot be written is refused before a long run.</summary>
    /// <param name="path">The file to create or replace.</param>
    /// <exception cref="InputException">It cannot be written.</exception>
    public OutputFile(string path)
    {
        shownPath = path;
        try
        {
            target = Path.GetFullPath(path);
            // Renaming over a device, such as /dev/stdout, would replace it.
            var isDevice = target.StartsWith("/dev/", StringComparison.Ordinal) && File.Exists(target)
                && !target.StartsWith("/dev/shm/", StringComparison.Ordinal);
            if (Directory.Exists(target))
                throw Refusal("it is a folder");
            if (!Directory.Exists(Path.GetDirectoryName(target)))
                throw Refusal("its folder does not exist");
            if (!isDevice && File.Exists(target))
            {
                target = File.ResolveLinkTarget(target, returnFinalTarget: true)?.FullName ?? target;
                if (File.Exists(target) && new FileInfo(target).IsReadOnly)
                    throw Refusal("it is read-only");
            }

            temporary = isDevice ? null : Path.Combine(Path.GetDirectoryName(target)!, $".{Path.GetRandomFileName()}.part");
            stream = new FileStream(temporary ?? target, isDevice ? FileMode.Open : FileMode.CreateNew, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw Refusal(error is ArgumentException ? "it is not a path" : "its folder does not allow it");
        }

        Writer = new StreamWriter(stream, new UTF8Encoding(false), bufferSize: 1 << 16);
    }

    /// <summary>Where the text goes, as UTF-8.</summary>
    public TextWriter Writer { get; }

    /// <summary>Puts the finished file in place.</summary>
    /// <exception cref="InputException">It cannot be written.</exception>
    public void Commit()
    {
        lock (gate)
        {
            try
            {
                Writer.Dispose();
                if (temporary is null)
                    return;
                if (!OperatingSystem.IsWindows() && File.Exists(target))
                    File.SetUnixFileMode(temporary, File.GetUnixFileMode(target));
                File.Move(temporary, target, overwrite: true);
                temporary = null;
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                throw Refusal(error.Message.TrimEnd('.'));
            }
        }
    }

    /// <summary>Drops what was not committed. Another thread may call it to abandon a run.</summary>
    public void Dispose()
    {
        lock (gate)
        {
            if (temporary is not null)
                File.Delete(temporary);
            temporary = null;
            stream.Dispose();
        }
    }

    private InputException Refusal(string reason) => new($"Cannot write '{shownPath}': {reason}.");
}
