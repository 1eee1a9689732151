import { newRunId } from '../runs/run-id';
import type { RunRecord } from '../runs/run-record';
import { findRun } from '../runs/find-runs';
import { queueRun } from '../runs/run-store';
import { LakeloadError } from '../support/errors';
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
