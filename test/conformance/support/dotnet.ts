import { spawnSync } from 'node:child_process';
import { mkdirSync, rmdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Jest's workers share a parent, and must not build one project at the same time. */
function inTurn<T>(work: () => T): T {
  const lock = join(tmpdir(), `lakeload-dotnet-${process.ppid}`);
  // This gives no path where the folder was there already.
  while (!mkdirSync(lock, { recursive: true }))
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
  try {
    return work();
  } finally {
    rmdirSync(lock);
  }
}

/** Runs the `dotnet` command to its end, and gives what it printed. */
export function dotnet(args: string[], input?: string) {
  const env = { ...process.env, DOTNET_CLI_TELEMETRY_OPTOUT: '1', DOTNET_NOLOGO: '1' };
  const run = inTurn(() => spawnSync('dotnet', args, { input, env, encoding: 'utf8', maxBuffer: Infinity }));
  if (run.error) {
    throw new Error(
      `This test needs the .NET 10 SDK on PATH: https://dotnet.microsoft.com/download (${run.error.message})`,
    );
  }
  if (run.status !== 0) throw new Error(`dotnet ${args[0]} failed:\n${run.stdout}${run.stderr}`);
  return run.stdout;
}
