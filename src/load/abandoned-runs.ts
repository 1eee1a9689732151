import { readdir, rm } from 'node:fs/promises';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Services } from '../project/services';
import type { RunAction } from '../runs/run-record';
import { type OpenRun, damagedOpenRunIds, listOpenRuns } from '../runs/run-store';
import { SCRATCH_NAME } from '../storage/local-copies';
import { messageOf } from '../support/errors';
import { isAlive } from '../support/processes';
import { noteCrash } from './isolation/crash-guard';
import { finishRun } from './report-run';

const INTERRUPTED = {
  code: 'interrupted',
  message: 'The run was ended from outside, or its process died, before it could report.',
  remedy: 'Nothing needs repair: the next run loads whatever this one had not committed.',
};

/** Tidying must not keep files from loading, so its faults are only warnings. */
async function tidily<T>(services: Services, what: string, work: () => Promise<T>): Promise<T | undefined> {
  return work().catch((error: unknown) => void services.warn(`${what}: ${messageOf(error)}`));
}

/** Gives a last status to the unfinished runs that nothing drives any more, and says how many they were. It never fails. */
export async function closeAbandonedRuns(
  services: Services,
  isAbandoned: (run: OpenRun) => boolean | Promise<boolean>,
): Promise<number> {
  const { state } = services;
  const close = (runId: string, action?: RunAction): Promise<unknown> => {
    const remedy = action
      ? `The ${action} may not have taken effect, and no other run does it.`
      : INTERRUPTED.remedy;
    return finishRun(services, runId, { kind: 'transient', error: { ...INTERRUPTED, remedy } });
  };
  let closed = 0;
  await tidily(services, 'Unfinished runs could not be looked at', async () => {
    for (const run of await listOpenRuns(state)) {
      await tidily(services, `Run ${run.runId} could not be closed`, async () => {
        if (!(await isAbandoned(run))) return;
        closed++;
        if (run.process) await noteCrash(state, run.pipeline);
        await close(run.runId, run.action);
      });
    }
    for (const runId of await damagedOpenRunIds(state)) await close(runId);
  });
  return closed;
}

/** Closes the runs of this machine's killed processes, and removes what those left behind. It never fails. */
export async function tidyAfterDeadRuns(services: Services): Promise<void> {
  const closed = await closeAbandonedRuns(
    services,
    ({ process: driver }) => driver?.host === hostname() && !isAlive(driver.pid),
  );
  if (closed === 0) return;
  for (const name of await readdir(tmpdir()).catch(() => [])) {
    const pid = SCRATCH_NAME.exec(name)?.[1];
    // It may be another user's, and is then not ours to remove.
    if (pid && !isAlive(Number(pid)))
      await rm(join(tmpdir(), name), { recursive: true }).catch(() => undefined);
  }
}
