import type { Services } from '../project/services';
import { Inbox, digestOf } from './state/inbox';
import { readPause } from './state/pauses';
import type { RunRecord } from '../runs/run-record';
import { type OpenRun, listOpenRuns } from '../runs/run-store';
import type { StoredFile } from '../storage/store';
import { pipelineState } from './pipelines';

/** A run whose machine has died stays open, and must not keep files waiting for ever. */
const LONGEST_WAIT_MS = 6 * 3_600_000;

/** The unfinished runs that arrivals give way to. Doing so only saves work: the commit keeps the table right. */
export async function runsByHand({ state }: Services): Promise<OpenRun[]> {
  return (await listOpenRuns(state)).filter(
    ({ trigger, createdAt }) => trigger !== 'event' && Date.now() - Date.parse(createdAt) < LONGEST_WAIT_MS,
  );
}

/** Whether a drain should take these, which are all the notes in the pipeline's inbox, now. */
export async function isDue(
  services: Services,
  name: string,
  notes: readonly StoredFile[],
): Promise<boolean> {
  if (notes.length === 0 || (await readPause(services.state, name))) return false;
  const hold = await new Inbox(services.state, name).readHold();
  const unchanged = hold?.notes === digestOf(notes) && hold.stamp === pipelineState(services, name).stamp;
  if (unchanged && Date.now() < (hold.retry?.at ?? Infinity)) return false;
  // A commit under a rebuild makes it start over.
  const mayRebuild = ({ fullRefresh, action }: OpenRun): boolean =>
    !!fullRefresh || action === 'unload' || action === 'reload';
  return !(await runsByHand(services)).some((run) => run.pipeline === name && mayRebuild(run));
}

/** Keeps the sweep from restarting a run by hand that was just cancelled. The drain sets the hold for its own runs. */
export async function holdAfterCancel(services: Services, run: RunRecord): Promise<void> {
  if (run.trigger === 'event') return;
  const { stamp } = pipelineState(services, run.pipeline);
  const hold = { notes: digestOf([]), stamp, leaveBefore: Date.parse(run.createdAt) };
  await new Inbox(services.state, run.pipeline).hold(hold);
}

/** Tells which files, by their arrival, a cancel has left for the next run or arrival. */
export async function leftByCancel(
  services: Services,
  name: string,
  stamp: string,
): Promise<(file: { arrivedAt: number }) => boolean> {
  const hold = await new Inbox(services.state, name).readHold();
  const before = hold?.stamp === stamp ? (hold.leaveBefore ?? 0) : 0;
  // Blobs keep whole seconds, and a file that came after the run began must not look older.
  return ({ arrivedAt }) => arrivedAt < Math.floor(before / 1000) * 1_000_000;
}
