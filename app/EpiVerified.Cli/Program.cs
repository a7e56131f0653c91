using System.Runtime.InteropServices;
using EpiVerified.Cli;

using var interrupt = new CancellationTokenSource();
using var onControlC = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);

return CommandLine.Run(args, Terminal.Detect(), interrupt.Token);

void Interrupt(PosixSignalContext signal)
{
    signal.Cancel = true;
    interrupt.Cancel();
}
