import type { RunAction } from '../runs/run-record';
import { readJson, updateJson } from '../storage/json-files';
import type { Store } from '../storage/store';
import type { Problem } from '../support/errors';
import { checkFormatVersion } from '../support/format-version';

const FACTS_FORMAT = 1;

/** A fault of a run as a whole. Times here are milliseconds since 1970. */
export interface StandingFault {
  runId: string;
  /** The first run in a row that ended with this code. */
  firstRunId: string;
  at: number;
  error: Problem;
  /** Of a repair, which no other run makes up for. */
  action?: RunAction;
  /** It matters only while files that came before it have yet to load. */
  whileFilesWait?: boolean;
}

/** What a pipeline's status needs beside its files. */
export interface PipelineFacts {
  /** When `expect` was first checked. */
  watchedSince?: number;
  /** When the last run over the whole source began that got through. Notes in the inbox from before are dealt with. */
  caughtUpAt?: number;
  /** When a long list of files was last compared with the lake. */
  reviewedAt?: number;
  stopped?: StandingFault;
  sqlFailed?: StandingFault;
}

type Stored = PipelineFacts & { formatVersion: number };

const pathOf = (pipeline: string): string => `status/${pipeline}.json`;

function checked(pipeline: string, stored: Stored = { formatVersion: FACTS_FORMAT }): Stored {
  checkFormatVersion(pathOf(pipeline), stored.formatVersion, FACTS_FORMAT);
  return stored;
}

export async function readFacts(state: Store, pipeline: string): Promise<PipelineFacts> {
  return checked(pipeline, await readJson<Stored>(state, pathOf(pipeline)));
}

/** Writes only if something differs. `change` may be called again. */
export async function updateFacts(
  state: Store,
  pipeline: string,
  change: (facts: PipelineFacts) => Partial<PipelineFacts>,
): Promise<void> {
  await updateJson<Stored>(state, pathOf(pipeline), (stored) => {
    const before = checked(pipeline, stored);
    const after = { ...before, ...change(before) };
    return JSON.stringify(after) === JSON.stringify(before) ? undefined : after;
  });
}
