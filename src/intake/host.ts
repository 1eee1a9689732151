import type { LoadInput } from '../load/flow/load-steps';

/** What runs the flows: Durable Functions, or `serve`. No call waits for a flow to end. */
export interface Host {
  /** Whether its runs die with this process. */
  readonly inProcess?: boolean;
  startLoad(input: Omit<LoadInput, 'patience'>): Promise<void>;
  /** The status that an unfinished `load` last reported. */
  progressOf(runId: string): Promise<unknown>;
  /** Makes sure that the pipeline's drain is running. */
  wake(pipeline: string): Promise<void>;
}
