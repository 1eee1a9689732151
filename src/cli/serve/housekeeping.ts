import { setTimeout as sleep } from 'node:timers/promises';
import { cleanUp } from '../../intake/clean-up';
import { wakeUp } from '../../intake/wake-up';
import { watchPipelines } from '../../intake/watch-pipelines';
import type { Host } from '../../intake/host';
import { tidyAfterDeadRuns } from '../../load/abandoned-runs';
import type { Services } from '../../project/services';
import { type Problem, toProblem } from '../../support/errors';

const WAKE_UP_MS = 15_000;
const WATCH_MS = 10_000;
const CLEAN_UP_MS = 86_400_000;

interface Options {
  report(problem: Problem): void;
  abortSignal: AbortSignal;
}

/** Does what the `wakeUp`, `watch` and `cleanUp` timers do in Azure, at once and then until aborted. */
export async function keepHouse(services: Services, host: Host, options: Options): Promise<void> {
  await Promise.all([
    repeat(WAKE_UP_MS, options, async () => {
      await tidyAfterDeadRuns(services);
      await wakeUp(services, host);
    }),
    repeat(WATCH_MS, options, () => watchPipelines(services, options)),
    repeat(CLEAN_UP_MS, options, () => cleanUp(services)),
  ]);
}

async function repeat(everyMs: number, options: Options, work: () => Promise<void>): Promise<void> {
  const signal = options.abortSignal;
  while (!signal.aborted) {
    await work().catch((error: unknown) => options.report(toProblem(error)));
    await sleep(everyMs, undefined, { signal }).catch(() => undefined);
  }
}
