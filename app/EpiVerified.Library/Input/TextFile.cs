using System.Text;

namespace EpiVerified;

/// <summary>Reads users' files, however their editor or spreadsheet encoded them.</summary>
internal static class TextFile
{
    private static readonly UTF8Encoding StrictUtf8 = new(false, throwOnInvalidBytes: true);

    public static FileStream Open(string path)
    {
        try
        {
            return Directory.Exists(path)
                ? throw new InputException($"Cannot read '{path}': it is a folder.")
                : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"Cannot read '{path}': {(error is UnauthorizedAccessException ? "permission is denied" : "there is no such file")}.");
        }
    }

    /// <summary>
    /// By the byte-order mark; without one, UTF-16 by its zero bytes, then UTF-8 if the bytes are valid as that, and
    /// otherwise Windows-1252. The stream is left at its start.
    /// </summary>
    public static StreamReader Decode(Stream stream)
    {
        var start = new byte[2];
        var length = stream.ReadAtLeast(start, 2, throwOnEndOfStream: false);
        stream.Position = 0;
        var encoding = length == 2 && (start[0] == 0) != (start[1] == 0) ? (start[0] == 0 ? Encoding.BigEndianUnicode : Encoding.Unicode)
            : IsUtf8(stream) ? StrictUtf8
            : CodePagesEncodingProvider.Instance.GetEncoding(1252)!;
        stream.Position = 0;
        return new StreamReader(stream, encoding, detectEncodingFromByteOrderMarks: true);
    }

    private static bool IsUtf8(Stream stream)
    {
        using var reader = new StreamReader(stream, StrictUtf8, detectEncodingFromByteOrderMarks: false, leaveOpen: true);
        var block = new char[1 << 14];
        try
        {
            while (reader.Read(block) > 0)
                continue;
            return true;
        }
        catch (DecoderFallbackException)
        {
            return false;
        }
    }
}
