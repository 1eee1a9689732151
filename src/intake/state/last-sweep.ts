import { readStamped, writeJson } from '../../storage/json-files';
import type { Store } from '../../storage/store';

const SWEEP_FORMAT = 1;

/** What the last sweep over all of a large source found. */
export interface LastSweep {
  /** Milliseconds since 1970. */
  at: number;
  sources: number;
  /** Of the pipeline and of its index of seen files. After a change to either, old files may be new again. */
  stamp: string;
  /** The folders of a stream's partitions, each with its last `/`. */
  partitions: string[];
  /** New files that were still being written. */
  waiting: string[];
}

const pathOf = (pipeline: string): string => `sweeps/${pipeline}.json`;

export function readLastSweep(state: Store, pipeline: string): Promise<LastSweep | undefined> {
  return readStamped<LastSweep>(state, pathOf(pipeline), SWEEP_FORMAT);
}

export function writeLastSweep(state: Store, pipeline: string, sweep: LastSweep): Promise<void> {
  return writeJson(state, pathOf(pipeline), { ...sweep, formatVersion: SWEEP_FORMAT });
}

export function forgetLastSweep(state: Store, pipeline: string): Promise<void> {
  return state.remove(pathOf(pipeline));
}
