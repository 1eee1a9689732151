import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Deliver, lookForNewFiles } from '../../intake/look';
import { forEachPipeline, pipelineState } from '../../intake/pipelines';
import { QuietFiles, quietMsOf } from '../../intake/quiet-files';
import { pathsFor } from '../../intake/receive-lake-events';
import { sourceFolders } from '../../pipeline/source-glob';
import { enabledNames } from '../../project/enabled-pipelines';
import type { Services } from '../../project/services';
import { isFolderStore } from '../../storage/store';
import { type Problem, toProblem } from '../../support/errors';
import { FolderWatcher } from './folder-watcher';
import { WakeSignal } from './wake-signal';

/** Every listing of a container is billed. */
const POLL_MS = { folder: 500, container: 5000 };
const SHORTEST_PAUSE_MS = 50;
/** A large lake is listed for one part of the time in this many. */
const LISTING_SHARE = 20;

export interface WatchOptions {
  deliver: Deliver;
  /** A fault that lasts is reported once. */
  report: (problem: Problem) => void;
  abortSignal: AbortSignal;
}

/**
 * Delivers each new file once it has stopped changing, until aborted. One loop looks only at the paths that have
 * changed, so it is as quick in a large lake as in a small one. The other lists everything, and so catches up at the
 * start, after an edit of a pipeline and after a missed change.
 */
export async function watchLake(services: Services, options: WatchOptions): Promise<void> {
  const { abortSignal, deliver } = options;
  const quiet = new QuietFiles(quietMsOf(services.settings));
  const [lookSoon, listSoon] = [new WakeSignal(abortSignal), new WakeSignal(abortSignal)];
  let changes = new Map<string, 'folder' | 'written'>();
  const lakeWatcher = isFolderStore(services.lake)
    ? new FolderWatcher(services.lake.location, (path, isFolder) => {
        changes.set(path, isFolder ? 'folder' : 'written');
        lookSoon.wake();
      })
    : undefined;
  const pipelineWatcher = new FolderWatcher(join(services.settings.projectDir, 'pipelines'), () =>
    listSoon.wake(),
  );

  async function lookAtChanges(): Promise<void> {
    const changed = [...changes];
    changes = new Map();
    await forEachPipeline(enabledNames(services.pipelines), async (name) => {
      const { pipeline } = pipelineState(services, name);
      const paths = pipeline
        ? changed.flatMap(([path, kind]) => pathsFor(pipeline, { kind, name: path }))
        : [];
      if (paths.length + quiet.waitingIn(name).length > 0)
        await lookForNewFiles(services, name, { paths }, { quiet, deliver });
    });
  }

  async function listEverything(): Promise<void> {
    await pipelineWatcher.watch([]);
    const names = enabledNames(services.pipelines);
    quiet.keepOnly(names);
    await lakeWatcher?.watch(
      names.flatMap((name) => [pipelineState(services, name).pipeline ?? []].flat().flatMap(sourceFolders)),
    );
    await forEachPipeline(names, async (name) => {
      if (abortSignal.aborted) return;
      await lookForNewFiles(services, name, { all: true, abortSignal }, { quiet, deliver });
      if (quiet.waitingIn(name).length > 0) lookSoon.wake();
    });
  }

  const pollMs = lakeWatcher ? POLL_MS.folder : POLL_MS.container;
  const reported = new Map<unknown, string>();
  async function repeat(
    work: () => Promise<void>,
    signal: WakeSignal,
    waitMs: (tookMs: number) => number,
  ): Promise<void> {
    while (!abortSignal.aborted) {
      const startedAt = performance.now();
      const problem = await work().then(() => undefined, toProblem);
      if (problem && !abortSignal.aborted && ![...reported.values()].includes(problem.message))
        options.report(problem);
      if (problem) reported.set(work, problem.message);
      else reported.delete(work);
      const tookMs = performance.now() - startedAt;
      // A file that is being written changes without end.
      await sleep(SHORTEST_PAUSE_MS, undefined, { signal: abortSignal }).catch(() => undefined);
      if (!abortSignal.aborted) await signal.wait(problem ? pollMs : waitMs(tookMs));
    }
  }
  await Promise.all([
    repeat(lookAtChanges, lookSoon, () => quiet.msToWait()),
    repeat(listEverything, listSoon, (tookMs) => Math.max(pollMs, tookMs * LISTING_SHARE)),
  ]);
  lakeWatcher?.close();
  pipelineWatcher.close();
}
