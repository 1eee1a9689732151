import { readdirSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Services } from '../project/services';
import { newRunId } from '../runs/run-id';
import type { RunRecord } from '../runs/run-record';
import { findRun, queueRun } from '../runs/run-store';
import { SCRATCH_NAME } from '../storage/local-copies';
import { LakeloadError, codeOf } from '../support/errors';
import { closeAbandonedRuns } from './abandoned-runs';
import { Stopped } from './flow/call';
import { load } from './flow/load';
import type { LoadInput, LoadResult } from './flow/load-steps';
import { type DriveOptions, driveInProcess } from './in-process';

/** One `load` in this process, from a new record to the finished one. */
export async function runHere(
  request: Omit<LoadInput, 'runId' | 'patience'>,
  options: DriveOptions,
): Promise<LoadResult & { record: RunRecord }> {
  const { state } = options.services;
  const input: LoadInput = { ...request, runId: newRunId(), patience: 'brief' };
  await queueRun(state, input, { inProcess: true });
  try {
    const result = await driveInProcess(load(input), options);
    return { ...result, record: await findRun(state, input.runId) };
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
    const { code, message, ...rest } = error.stop.error;
    throw new LakeloadError(code, message, rest);
  }
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

/** Closes the runs of this machine's killed processes, and removes what those left behind. */
export async function tidyAfterDeadRuns(services: Services): Promise<void> {
  const closed = await closeAbandonedRuns(
    services,
    ({ process: driver }) => driver?.host === hostname() && !isAlive(driver.pid),
  );
  if (closed === 0) return;
  for (const name of readdirSync(tmpdir())) {
    const pid = SCRATCH_NAME.exec(name)?.[1];
    // It may be another user's, and is then not ours to remove.
    if (pid && !isAlive(Number(pid)))
      await rm(join(tmpdir(), name), { recursive: true }).catch(() => undefined);
  }
}
