import type { Services } from '../project/services';
import { type OpenRun, listOpenRuns } from '../runs/run-store';
import { finishRun } from './report-run';

/** Gives a last status to the unfinished runs that nothing drives any more, and says how many they were. */
export async function closeAbandonedRuns(
  services: Services,
  isAbandoned: (run: OpenRun) => boolean | Promise<boolean>,
): Promise<number> {
  const error = {
    code: 'interrupted',
    message: 'The run was ended from outside, before it could report.',
    remedy: 'Nothing needs repair: the next run loads whatever this one had not committed.',
  };
  let closed = 0;
  for (const run of await listOpenRuns(services.state)) {
    if (!(await isAbandoned(run))) continue;
    await finishRun(services, run.runId, { kind: 'transient', error });
    closed++;
  }
  return closed;
}
