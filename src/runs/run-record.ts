import { type RowCounts, type SourceOutcome, type SourceStatus, noRows } from '../ledger/outcome';
import { sumOf } from '../support/collections';
import type { Problem } from '../support/errors';

export const RUN_RECORD_FORMAT = 1;

export const RUN_STATUSES = ['queued', 'running', 'succeeded', 'failed', 'cancelled'] as const;
export type RunStatus = (typeof RUN_STATUSES)[number];

/** `cli` and `http` are by hand. `event` covers all that comes through the inbox. */
export type Trigger = 'cli' | 'http' | 'event';

/** What a run does in place of loading what is new. */
export const RUN_ACTIONS = ['unload', 'reload', 'skip', 'pause', 'resume'] as const;
export type RunAction = (typeof RUN_ACTIONS)[number];

export const STEPS = ['plan', 'read', 'transform', 'stage', 'load', 'after', 'report'] as const;
export type StepName = (typeof STEPS)[number];

export type FileStatus = 'loaded' | 'skipped' | 'superseded' | 'empty' | 'ignored' | 'failed' | 'unloaded';

/** A source's outcome, as users see it. Its statuses are part of the stored format, and of the JSON output. */
export interface FileResult extends Omit<SourceOutcome, 'status'> {
  status: FileStatus;
}

export interface AfterResult {
  /** From the project's root. */
  file: string;
  status: 'ran' | 'waiting' | 'failed';
  ms: number;
}

export interface RunRecord extends RowCounts {
  formatVersion: typeof RUN_RECORD_FORMAT;
  id: string;
  pipeline: string;
  table: string | null;
  status: RunStatus;
  trigger: Trigger;
  fullRefresh: boolean;
  action?: RunAction;
  /** Why an unload or a reload read the table's other files again. */
  rebuilt?: string;
  /** The engines that ran, joined by `+`; null where none was needed. */
  engine: string | null;
  /** The pages of the run's Databricks runs. */
  engineRuns: string[];
  /** ISO 8601. */
  createdAt: string;
  finishedAt: string | null;
  /** Milliseconds, summed over the batches. */
  steps: Partial<Record<StepName, number>>;
  batches: number;
  files: FileResult[];
  /** Files that earlier runs dealt with. They are counted, not listed. */
  filesAlreadyLoaded: number;
  warnings: string[];
  /** Why the run as a whole stopped, or why it waits. A file's own fault is with the file. */
  error: Problem | null;
  /** The pipeline's own SQL, if it was pending. Files after one that failed are left out. */
  after?: AfterResult[];
  /** Files in the state store that hold the run's rejects. */
  rejectFiles: string[];
}

/** A rejected record, as users see it. */
export interface Reject {
  file: string;
  /** Within a zip archive. */
  member?: string;
  /** Within a workbook. `line` is then the row. */
  sheet?: string;
  line: number;
  reason: string;
  record: string;
}

export function isFinished(status: RunStatus): boolean {
  return status !== 'queued' && status !== 'running';
}

/** It found nothing to do. */
export function isIdle({ status, action, fullRefresh, batches, files, after = [] }: RunRecord): boolean {
  const changedNothing = files.every((file) => ['skipped', 'ignored', 'empty'].includes(file.status));
  const ranSql = after.some((step) => step.status !== 'waiting');
  return status === 'succeeded' && !action && !fullRefresh && batches === 0 && changedNothing && !ranSql;
}

const FILE_STATUSES: Record<SourceStatus, FileStatus> = {
  loaded: 'loaded',
  superseded: 'superseded',
  empty: 'empty',
  ignored: 'ignored',
  failed: 'failed',
  unloaded: 'unloaded',
  ready: 'skipped',
  repeated: 'skipped',
  known: 'skipped',
  waiting: 'skipped',
  changed: 'skipped',
};

/** By path, so that a step that runs twice lists nothing twice. */
export function putOutcomes(record: RunRecord, outcomes: readonly SourceOutcome[]): void {
  const results = outcomes.map((outcome) => ({ ...outcome, status: FILE_STATUSES[outcome.status] }));
  record.files = [...new Map([...record.files, ...results].map((file) => [file.path, file])).values()];
}

export function putWarnings(record: RunRecord, warnings: readonly string[]): void {
  record.warnings = [...new Set([...record.warnings, ...warnings])];
}

export function totalRows(files: readonly RowCounts[]): RowCounts {
  const total = noRows();
  for (const count of Object.keys(total) as (keyof RowCounts)[])
    // Records of the first release have no `rowsDeleted`.
    total[count] = sumOf(files, (file) => file[count] ?? 0);
  return total;
}

/** Such a run is recorded as failed, but it was a person who stopped it. */
export function wasCancelledInDatabricks(run: Pick<RunRecord, 'error'> | undefined): boolean {
  return run?.error?.code === 'databricks_user_canceled';
}
