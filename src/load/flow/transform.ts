import type { RetryAdvice } from '../../engines/engine';
import { Stopped, call } from './call';
import type { Flow, Patience } from './flow';
import type { LoadStatus, TransformInput, TransformProgress } from './load-steps';

/** Every poll adds to the history, so the pauses grow with the run. */
const POLL = { firstMs: 1_000, growth: 1.3, longestMs: 60_000 };

const RETRIES: Record<RetryAdvice, { attempts: number; pauseMs: Record<Patience, number> }> = {
  never: { attempts: 1, pauseMs: { brief: 0, long: 0 } },
  once: { attempts: 2, pauseMs: { brief: 2_000, long: 30_000 } },
  soon: { attempts: 3, pauseMs: { brief: 2_000, long: 30_000 } },
  later: { attempts: 3, pauseMs: { brief: 15_000, long: 300_000 } },
};

type Ended = Exclude<TransformProgress, { state: 'running' }>;

/** Runs a batch on its engine, and gives the path of the output's description. */
export function* transform(
  job: Omit<TransformInput, 'attempt'>,
  patience: Patience,
  status: LoadStatus,
): Flow<string> {
  for (let attempt = 1; ; attempt++) {
    const ended = yield* runToEnd({ ...job, attempt }, patience, status);
    if (ended.state === 'done') return ended.output;
    const { attempts, pauseMs } = RETRIES[ended.retry];
    if (attempt >= attempts) {
      const mayPass = ended.retry === 'soon' || ended.retry === 'later';
      throw new Stopped({ kind: mayPass ? 'transient' : 'permanent', error: ended.error });
    }
    yield { kind: 'status', status: { ...status, waitingFor: ended.error.message } };
    yield { kind: 'sleep', ms: pauseMs[patience] };
  }
}

function* runToEnd(input: TransformInput, patience: Patience, status: LoadStatus): Flow<Ended> {
  let progress = yield* call<TransformProgress>('startTransform', input, patience);
  for (let ms = POLL.firstMs; progress.state === 'running'; ms = Math.min(ms * POLL.growth, POLL.longestMs)) {
    const running = { ...input, handle: progress.handle, seenAt: progress.seenAt };
    yield { kind: 'status', status: { ...status, engineRunUrl: progress.url } };
    yield { kind: 'sleep', ms: Math.round(ms) };
    try {
      progress = yield* call<TransformProgress>('pollTransform', running, patience);
    } catch (error) {
      // Nobody will look at that run again, so it must not go on costing money.
      if (error instanceof Stopped) yield { kind: 'activity', name: 'cancelTransform', input: running };
      throw error;
    }
  }
  return progress;
}
