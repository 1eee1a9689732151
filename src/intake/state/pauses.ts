import { readStamped, writeJson } from '../../storage/json-files';
import type { Store } from '../../storage/store';

const PAUSE_FORMAT = 1;

/** While a pipeline has one, its files are noted in the inbox and no run starts by itself. */
export interface Pause {
  /** Of the run that paused it. */
  runId: string;
  /** ISO 8601. */
  since: string;
}

const pathOf = (pipeline: string): string => `pauses/${pipeline}.json`;

export function readPause(state: Store, pipeline: string): Promise<Pause | undefined> {
  return readStamped<Pause>(state, pathOf(pipeline), PAUSE_FORMAT);
}

export function writePause(state: Store, pipeline: string, pause: Pause): Promise<void> {
  return writeJson(state, pathOf(pipeline), { formatVersion: PAUSE_FORMAT, ...pause });
}

export function removePause(state: Store, pipeline: string): Promise<void> {
  return state.remove(pathOf(pipeline));
}
