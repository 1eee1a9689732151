import { call } from '../load/flow/call';
import type { Flow, Patience, Stop } from '../load/flow/flow';
import type { LoadInput, LoadResult } from '../load/flow/load-steps';

export interface DrainInput {
  pipeline: string;
  patience: Patience;
  /** How long to wait for more arrivals, so that a burst makes few runs. */
  gatherMs: number;
}

/** `again`: the inbox has more, so the driver starts another round. */
export interface DrainResult {
  again: boolean;
}

/** The run to start, with its paths in staging; without one, whether to look again. */
export type Claimed = { runId: string; paths?: { staged: string } } | DrainResult;

export interface SettleInput {
  pipeline: string;
  patience: Patience;
  runId: string;
  stopped?: Stop['kind'];
  /** Why the `load` itself failed, which leaves its record unfinished. */
  crash?: string;
}

/** One round of emptying a pipeline's inbox: gather, claim what waits, load it, and settle the claim. */
export function* drain({ pipeline, patience, gatherMs }: DrainInput): Flow<DrainResult> {
  if (gatherMs > 0) yield { kind: 'sleep', ms: gatherMs };
  const claimed = yield* call<Claimed>('claimArrivals', { pipeline }, patience);
  if ('again' in claimed) return claimed;

  const { runId, paths } = claimed;
  const run: LoadInput = { runId, pipeline, trigger: 'event', patience, paths };
  const settle: SettleInput = { pipeline, patience, runId };
  yield { kind: 'status', status: { runId } };
  try {
    settle.stopped = ((yield { kind: 'child', name: 'load', id: runId, input: run }) as LoadResult).stopped;
  } catch (error) {
    settle.stopped = 'transient';
    settle.crash = error instanceof Error ? error.message : String(error);
  }
  return yield* call<DrainResult>('settleArrivals', settle, patience);
}
