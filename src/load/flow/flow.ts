import type { FaultKind, Problem } from '../../support/errors';

/** What a flow asks of its driver: Durable Functions in Azure, `driveInProcess` elsewhere. */
export type Step =
  /** Answered with the activity's `Outcome`. If it throws, the error is thrown into the flow. */
  | { kind: 'activity'; name: string; input: unknown }
  /** Runs another flow under its own id, and is answered with its result. */
  | { kind: 'child'; name: string; id: string; input: unknown }
  | { kind: 'sleep'; ms: number }
  | { kind: 'status'; status: unknown };

/** An orchestration. It is replayed, so it does nothing but decide on the next step. */
export type Flow<Result> = Generator<Step, Result, unknown>;

/** Activities return their faults, because a thrown error loses its code on the way through the host. */
export type Outcome<Value> = { ok: true; value: Value } | ({ ok: false; spentMs: number } & Stop);

/** Why work ended early. */
export interface Stop {
  kind: FaultKind | 'cancelled';
  error: Problem;
}

/** How long a service may be down: `brief` gives up within a minute, `long` waits for about an hour. */
export type Patience = 'brief' | 'long';
