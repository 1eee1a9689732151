import { Inbox, digestOf } from '../intake/state/inbox';
import type { Services } from '../project/services';
import { type RunRecord, wasCancelledInDatabricks } from '../runs/run-record';
import { isCancelRequested } from '../runs/run-store';
import { workingPipeline } from './review-files';

/**
 * Keeps the sweep from restarting a load by hand that a person has cancelled, and the drain too if the load was of
 * the `whole` source. The drain sets the hold for its own runs. Ctrl-C sets none: whoever starts `serve` next
 * expects the files to load.
 */
export async function holdAfterCancel(services: Services, run: RunRecord, whole = false): Promise<void> {
  const { state } = services;
  if (run.trigger === 'event' || run.action) return;
  const wasAsked = run.status === 'cancelled' && (await isCancelRequested(state, run.id));
  const pipeline = (wasAsked || wasCancelledInDatabricks(run)) && workingPipeline(services, run.pipeline);
  if (!pipeline) return;
  const inbox = new Inbox(state, run.pipeline);
  const leaveBefore = Date.parse(run.createdAt);
  const covered = whole ? (await inbox.notes()).filter((note) => inbox.timeOf(note) <= leaveBefore) : [];
  await inbox.hold({ notes: digestOf(covered), stamp: pipeline.fingerprint, leaveBefore });
}
