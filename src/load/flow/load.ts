import { Stopped, call } from './call';
import type { Flow, Stop } from './flow';
import { ROUNDS } from './load-steps';
import type { Committed, InputOf, LoadInput, LoadResult, LoadStatus, LoadSteps, ValueOf } from './load-steps';
import { transform } from './transform';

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
  let stop: Stop | undefined;
  try {
    for (let round = 1, staleRounds = 0; ; round++) {
      const { stale, narrowed } = yield* loadRound(input, round);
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

function* step<Name extends keyof LoadSteps>(
  name: Name,
  input: InputOf<Name>,
  { patience }: LoadInput,
  status: LoadStatus,
): Flow<ValueOf<Name>> {
  yield { kind: 'status', status };
  return yield* call<ValueOf<Name>>(name, input, patience);
}

/** One plan, and its batches. */
function* loadRound(input: LoadInput, round: number): Flow<Committed> {
  const { plan, batches, commit } = yield* step('planLoad', { ...input, round }, input, { step: 'plan' });
  const ofPlan = { runId: input.runId, plan };
  const held: string[] = [];
  let anyChanged = false;
  for (let batch = 1; batch <= batches; batch++) {
    const at = (name: string): LoadStatus => ({ step: name, batch, batches });
    const read = yield* step('readBatch', { ...ofPlan, batch }, input, at('read'));
    const job = { ...ofPlan, reading: read.reading };
    let output: string | undefined;
    if (read.transform) {
      yield { kind: 'status', status: at('transform') };
      output = yield* transform(job, input.patience, at('transform'));
    }
    const { staged, good, changed } = yield* step('stageBatch', { ...job, output }, input, at('stage'));
    if (commit === 'each') {
      const { stale } = yield* step('commitBatches', { ...ofPlan, staged: [staged] }, input, at('load'));
      if (stale) return { stale };
      anyChanged ||= changed > 0;
    } else {
      if (changed > 0) return { stale: true };
      held.push(staged);
      if (commit === 'first-good' && good > 0) break;
    }
  }
  if (commit === 'each') return { stale: anyChanged };
  const last = { step: 'load', batch: batches, batches };
  return yield* step('commitBatches', { ...ofPlan, staged: held }, input, last);
}
