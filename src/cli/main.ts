import { once } from 'node:events';
import { exitOnClosedPipe } from './closed-pipe';
import { runCli } from './run-cli';

const stop = new AbortController();
for (const signal of ['SIGINT', 'SIGTERM'] as const) {
  process.on(signal, () => (stop.signal.aborted ? process.exit(1) : stop.abort()));
}

const outliveReader = exitOnClosedPipe();

const STEP_PROCESS = '--step-process';

if (process.send && process.argv[2] === STEP_PROCESS) {
  // A step must not outlive the run that it belongs to.
  process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
  const request = once(process, 'message');
  void import('./step-process').then(({ performStepForParent }) =>
    performStepForParent(request, stop.signal),
  );
} else {
  const { stdout, stderr, env } = process;
  const stepCommand = [process.argv[1]!, STEP_PROCESS];
  void runCli(process.argv.slice(2), {
    stdin: () => process.stdin,
    stdout,
    stderr,
    env,
    abortSignal: stop.signal,
    outliveReader,
    stepCommand,
  }).then((code) => {
    process.exitCode = code;
  });
}
