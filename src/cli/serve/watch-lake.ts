import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pipelineState } from '../../intake/pipelines';
import { QuietFiles, quietMsOf } from '../../intake/quiet-files';
import { type Deliver, lookForNewFiles } from '../../intake/sweep';
import { sourceFolder } from '../../pipeline/source-glob';
import type { Services } from '../../project/services';
import { type Problem, toProblem } from '../../support/errors';
import { ChangeHints } from './change-hints';

/** Every listing of a container is billed. */
const POLL_MS = { folder: 500, container: 5000 };
const SHORTEST_PAUSE_MS = 50;
/** With nothing going on, a large lake is listed for one part of the time in this many. */
const IDLE_SHARE = 20;

export interface WatchOptions {
  deliver: Deliver;
  /** A fault that lasts is reported once. */
  report(problem: Problem): void;
  abortSignal: AbortSignal;
}

/**
 * Delivers each new file once it has stopped changing, until aborted. Every look is a whole listing against the
 * pipelines as they now are, so it catches up at the start, after an edit and after a missed hint alike.
 */
export async function watchLake(services: Services, options: WatchOptions): Promise<void> {
  const { abortSignal } = options;
  const root = services.lake.localPath('any') === undefined ? undefined : services.lake.location;
  const quiet = new QuietFiles(quietMsOf(services.settings));
  const hints = new ChangeHints();
  abortSignal.addEventListener('abort', () => hints.hint(), { once: true });
  const deliver: Deliver = (pipeline, arrivals) => {
    // Where files have come, more will.
    if (root)
      hints.watch(
        [],
        arrivals.map(({ path }) => dirname(join(root, path))),
      );
    return options.deliver(pipeline, arrivals);
  };

  let lastFault: string | undefined;
  while (!abortSignal.aborted) {
    const startedAt = performance.now();
    try {
      const names = services.pipelines.names();
      const roots = [join(services.settings.projectDir, 'pipelines'), ...(root ? [root] : [])];
      hints.watch(roots, root ? sourceFolders(services, names).map((folder) => join(root, folder)) : []);
      await lookForNewFiles(services, names, quiet, deliver);
      lastFault = undefined;
    } catch (error) {
      const problem = toProblem(error);
      if (problem.message !== lastFault) options.report(problem);
      lastFault = problem.message;
    }
    const tookMs = performance.now() - startedAt;
    // A file that is being written gives hints without end.
    await sleep(Math.max(SHORTEST_PAUSE_MS, tookMs), undefined, { signal: abortSignal }).catch(
      () => undefined,
    );
    const pollMs = Math.max(root ? POLL_MS.folder : POLL_MS.container, lastFault ? 0 : tookMs * IDLE_SHARE);
    await hints.wait(Math.min(pollMs, quiet.msToWait()));
  }
  hints.close();
}

function sourceFolders(services: Services, names: string[]): string[] {
  return names.flatMap((name) => {
    const { pipeline } = pipelineState(services, name);
    return pipeline ? [sourceFolder(pipeline).slice(0, -1)] : [];
  });
}
