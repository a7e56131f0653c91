namespace EpiVerified;

/// <summary>Something that the caller gave is wrong. The message names it and says what would be right.</summary>
/// <param name="message">One line for each fault.</param>
public sealed class InputException(string message) : Exception(message);

/// <summary>A solver gave up on valid input. The message says which one, and why.</summary>
/// <param name="message">The solver and its reason.</param>
public sealed class SolverException(string message) : Exception(message);
