import type { Problem } from '../../support/errors';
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

const SQL_WAIT = { firstMs: 250, longestMs: 30_000 };

/** Plans, then reads, transforms, validates and commits batch by batch, then runs the project's SQL, and reports. */
export function* load(input: LoadInput): Flow<LoadResult> {
  const { runId, pipeline, trigger, action, paths } = input;
  const memory: RunMemory = { passed: new Set(), searchTries: 0 };
  let stop: Stop | undefined;
  let sqlError: Problem | undefined;
  try {
    for (let round = 1, staleRounds = 0; ; round++) {
      const { stale, narrowed } = yield* loadRound(input, round, memory);
      if (!stale) break;
      if (!narrowed && ++staleRounds === ROUNDS) throw new Stopped(KEEPS_CHANGING);
    }
    if (memory.after) sqlError = yield* runOwnSql(input);
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
    stop = error.stop;
  }
  // Failed SQL fails the run, but stops nothing: every file was dealt with, and the SQL has a retry of its own.
  const cause: Stop | undefined = sqlError ? { kind: 'permanent', error: sqlError } : stop;
  const status = yield* step('reportRun', { runId, pipeline, trigger, action, paths, stop: cause }, input, {
    step: 'report',
  });
  return { runId, status, ...(stop && { stopped: stop.kind }) };
}

/** One plan, and its batches. */
function* loadRound(input: LoadInput, number: number, memory: RunMemory): Flow<Committed> {
  const planned = yield* step('planLoad', { ...input, round: number }, input, { step: 'plan' });
  memory.after = planned.after;
  const round = new Round(input, planned, memory);
  for (let batch = 1; batch <= planned.batches && !round.end; batch++)
    yield* loadIsolatingFaults(round, batch);
  return yield* round.finish();
}

/** The pipeline's `after`, once no other run is running its own. */
function* runOwnSql(input: LoadInput): Flow<Problem | undefined> {
  const { runId, pipeline, trigger, after } = input;
  for (let ms = SQL_WAIT.firstMs; ; ms = Math.min(ms * 2, SQL_WAIT.longestMs)) {
    const { heldBy, error } = yield* step('runAfter', { runId, pipeline, trigger, after }, input, {
      step: 'after',
    });
    if (heldBy === undefined) return error;
    yield { kind: 'status', status: { step: 'after', waitingFor: `Run ${heldBy} is running its SQL.` } };
    yield { kind: 'sleep', ms };
  }
}
