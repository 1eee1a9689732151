import type { Flow, Outcome, Patience, Stop } from './flow';

/** Thrown inside a flow when an activity has failed for good. */
export class Stopped extends Error {
  constructor(readonly stop: Stop) {
    super(stop.error.message);
  }
}

const BACK_OFF: Record<Patience, { firstMs: number; longestMs: number; budgetMs: number }> = {
  brief: { firstMs: 500, longestMs: 8_000, budgetMs: 45_000 },
  long: { firstMs: 5_000, longestMs: 300_000, budgetMs: 3_600_000 },
};

/** An activity that keeps dying, of a timeout or for want of memory, is not waiting for a service. */
const MOST_CRASHES = 3;

/** These faults mostly pass, but a file can cause them too. After so many tries the run searches for one. */
const MOST_TRIES: Record<string, number | undefined> = { warehouse_internal: 4 };

/** A try that lasted this long was working, not waiting for a service that is down. */
const WORKING_MS = 60_000;

/**
 * Calls an activity, and again with growing pauses while its fault is transient. The retries are here
 * because those of Durable Functions cannot tell one fault from another.
 */
export function* call<Value>(name: string, input: unknown, patience: Patience): Flow<Value> {
  const { firstMs, longestMs, budgetMs } = BACK_OFF[patience];
  let usedMs = 0;
  let crashes = 0;
  for (let tries = 1, pauseMs = firstMs; ; tries++, pauseMs = Math.min(pauseMs * 2, longestMs)) {
    let outcome: Outcome<Value>;
    try {
      outcome = (yield { kind: 'activity', name, input }) as Outcome<Value>;
    } catch (error) {
      const cause = error instanceof Error ? error.message : String(error);
      const problem = { code: 'step_crashed', message: `The step "${name}" was cut short: ${cause}` };
      if (++crashes === MOST_CRASHES) throw new Stopped({ kind: 'transient', error: problem });
      outcome = { ok: false, kind: 'transient', error: problem, spentMs: 0 };
    }
    if (outcome.ok) return outcome.value;
    const { kind, error, spentMs } = outcome;
    const tryMs = usedMs === 0 && spentMs > WORKING_MS ? 0 : spentMs;
    usedMs += tryMs + pauseMs;
    const isSpent = usedMs + tryMs > budgetMs || tries >= (MOST_TRIES[error.code] ?? Infinity);
    if (kind !== 'transient' || isSpent) throw new Stopped({ kind, error });
    yield { kind: 'status', status: { step: name, waitingFor: error.message } };
    yield { kind: 'sleep', ms: pauseMs };
  }
}
