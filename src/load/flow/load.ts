import { Stopped } from './call';
import type { Flow, Stop } from './flow';
import { type Committed, type LoadInput, type LoadResult, ROUNDS } from './load-steps';
import { Round, type RunMemory, step } from './round';
import { loadIsolatingFaults } from './search';

const KEEPS_CHANGING: Stop = {
  kind: 'transient',
  error: {
    code: 'lake_unsettled',
    message: `The files or the table changed under this run ${ROUNDS} times.`,
    remedy: 'Run again when the writers have finished. No file was loaded in part.',
  },
};

/** Plans, then reads, transforms, validates and commits batch by batch, then reports. */
export function* load(input: LoadInput): Flow<LoadResult> {
  const { runId, pipeline, trigger } = input;
  const memory: RunMemory = { passed: new Set(), searchTries: 0 };
  let stop: Stop | undefined;
  try {
    for (let round = 1, staleRounds = 0; ; round++) {
      const { stale, narrowed } = yield* loadRound(input, round, memory);
      if (!stale) break;
      if (!narrowed && ++staleRounds === ROUNDS) throw new Stopped(KEEPS_CHANGING);
    }
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
    stop = error.stop;
  }
  const status = yield* step('reportRun', { runId, pipeline, trigger, stop }, input, { step: 'report' });
  return { runId, status, ...(stop && { stopped: stop.kind }) };
}

/** One plan, and its batches. */
function* loadRound(input: LoadInput, number: number, memory: RunMemory): Flow<Committed> {
  const planned = yield* step('planLoad', { ...input, round: number }, input, { step: 'plan' });
  const round = new Round(input, planned, memory);
  for (let batch = 1; batch <= planned.batches && !round.end; batch++)
    yield* loadIsolatingFaults(round, batch);
  return yield* round.finish();
}
