import { setTimeout as sleep } from 'node:timers/promises';
import type { Services } from '../project/services';
import { type NotedFile, Inbox, coveredBy } from './state/inbox';
import { unseen } from './state/seen-files';
import type { Host } from './host';
import { listSources } from '../load/sources/list-sources';
import { forEachPipeline, pipelineState } from './pipelines';
import { isDue, leftByCancel, runsByHand } from './holds';
import { QuietFiles, quietMsOf } from './quiet-files';

/** Takes a pipeline's new files. It is given none where the pipeline's own file is broken. */
export type Deliver = (pipeline: string, arrivals: NotedFile[]) => Promise<void>;

/** Finds the files whose event never came. It lists the lake and reads the state store, and nothing else. */
export async function sweep(services: Services, host: Host): Promise<void> {
  const busy = new Set((await runsByHand(services)).map(({ pipeline }) => pipeline));
  const names = services.pipelines.names().filter((name) => !busy.has(name));
  const quiet = new QuietFiles(quietMsOf(services.settings));
  const look = (): Promise<void> => lookForNewFiles(services, names, quiet, toInbox(services, host));
  try {
    await look();
  } finally {
    if (quiet.msToWait() < Infinity) await sleep(quietMsOf(services.settings) + 10).then(look);
  }
}

/** Lists the pipelines' sources once, and delivers those that are new and have been quiet long enough. */
export function lookForNewFiles(
  services: Services,
  names: readonly string[],
  quiet: QuietFiles,
  deliver: Deliver,
): Promise<void> {
  quiet.keepOnly(names);
  return forEachPipeline(names, async (name) => {
    try {
      const { pipeline, stamp } = pipelineState(services, name);
      if (!pipeline) {
        // An editor may be half way through saving it, so a broken pipeline has to be quiet too.
        if (quiet.sift(name, stamp, [{ path: name }]).length > 0) await deliver(name, []);
        return;
      }
      const { sources } = await listSources(services.lake, pipeline);
      const fresh = await unseen(services.state, pipeline, sources);
      const isLeft = fresh.length > 0 ? await leftByCancel(services, name, stamp) : undefined;
      const wanted = fresh.filter((source) => !isLeft?.(source));
      const ready = quiet.sift(name, stamp, wanted).map(({ path, version }) => ({ path, version }));
      if (ready.length > 0) await deliver(name, ready);
    } catch (error) {
      quiet.forget(name);
      throw error;
    }
  });
}

/** Notes only what the inbox lacks, since any new note would lift a hold. */
export function toInbox(services: Services, host: Host): Deliver {
  return async (pipeline, arrivals) => {
    const inbox = new Inbox(services.state, pipeline);
    const notes = await inbox.notes();
    const isNoted = coveredBy(await inbox.read(notes));
    const missed = arrivals.filter((arrival) => !isNoted(arrival));
    // For a broken pipeline the note is empty. It brings one failed run, which says what is wrong.
    if (missed.length > 0 || notes.length === 0) await inbox.note(missed);
    if (await isDue(services, pipeline, await inbox.notes())) await host.wake(pipeline);
  };
}
