import { readJson, updateJson } from '../storage/json-files';
import type { Store } from '../storage/store';
import { checkFormatVersion } from '../support/format-version';
import { type RunBrief, briefOf } from './run-brief';
import { type RunRecord, isIdle, totalRows } from './run-record';

// A small summary of each pipeline's runs, so that a page about many pipelines reads no run record.

const RECENT_FORMAT = 1;
const RUNS_KEPT = 50;
const DAYS_KEPT = 90;

export interface DayTotals {
  /** In UTC, as `2026-03-01`. */
  day: string;
  rowsLoaded: number;
  rowsRejected: number;
}

export interface RecentRuns {
  /** Newest first, without idle ones. */
  runs: RunBrief[];
  /** Oldest first. A day without a run is left out. */
  days: DayTotals[];
}

type Stored = RecentRuns & { formatVersion: number };

const pathOf = (pipeline: string): string => `recent-runs/${pipeline}.json`;

function checked(
  pipeline: string,
  stored: Stored = { formatVersion: RECENT_FORMAT, runs: [], days: [] },
): Stored {
  checkFormatVersion(pathOf(pipeline), stored.formatVersion, RECENT_FORMAT);
  return stored;
}

export async function readRecentRuns(state: Store, pipeline: string): Promise<RecentRuns> {
  const { runs, days } = checked(pipeline, await readJson<Stored>(state, pathOf(pipeline)));
  return { runs, days };
}

/** Adds a finished run. Safe to repeat. */
export async function noteRecentRun(state: Store, run: RunRecord): Promise<void> {
  if (isIdle(run)) return;
  await updateJson<Stored>(state, pathOf(run.pipeline), (stored) => {
    const before = checked(run.pipeline, stored);
    if (before.runs.some(({ id }) => id === run.id)) return undefined;
    const day = run.finishedAt!.slice(0, 10);
    const totals = before.days.find((one) => one.day === day) ?? { day, rowsLoaded: 0, rowsRejected: 0 };
    // The rows that a repair reads again were counted when they first came.
    // A failed file may be tried any number of times.
    const loaded = totalRows(run.action ? [] : run.files.filter(({ status }) => status === 'loaded'));
    totals.rowsLoaded += loaded.rowsLoaded;
    totals.rowsRejected += loaded.rowsRejected;
    const days = [...new Set([...before.days, totals])].sort((a, b) => (a.day < b.day ? -1 : 1));
    const runs = [briefOf(run), ...before.runs].slice(0, RUNS_KEPT);
    return { ...before, runs, days: days.slice(-DAYS_KEPT) };
  });
}
