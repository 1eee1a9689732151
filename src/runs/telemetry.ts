import type { RowCounts } from '../ledger/outcome';
import type { RunStatus, StepName, Trigger } from './run-record';

interface OfRun {
  pipeline: string;
  runId: string;
}

export interface RunEvent extends OfRun, RowCounts {
  event: 'run';
  status: RunStatus;
  trigger: Trigger;
  engine: string | null;
  /** The page of the last Databricks run. */
  engineRunUrl: string | null;
  durationMs: number;
  steps: Partial<Record<StepName, number>>;
  batches: number;
  filesLoaded: number;
  filesFailed: number;
  errorCode: string | null;
  errorMessage: string | null;
}

export interface BatchEvent extends OfRun, RowCounts {
  event: 'batch';
  batchId: string;
  files: number;
  bytes: number;
  /** From the arrival of the batch's oldest loaded file to the commit; null if it loaded none. */
  delayMs: number | null;
}

export interface FileFailedEvent extends OfRun {
  event: 'file_failed';
  path: string;
  errorCode: string;
  errorMessage: string;
  engineRunUrl: string | null;
}

/** A step met a passing fault, and will be tried again. */
export interface RetryEvent {
  event: 'retry';
  runId: string | null;
  activity: string;
  errorCode: string;
  errorMessage: string;
}

/** Files that wait in a pipeline's inbox. */
export interface BacklogEvent {
  event: 'backlog';
  pipeline: string;
  files: number;
  oldestSeconds: number;
  paused: boolean;
}

/** A pipeline's status, once a minute. */
export interface StateEvent {
  event: 'state';
  pipeline: string;
  state: 'ok' | 'waiting' | 'paused' | 'late' | 'failing' | 'broken';
  lastLoadAt: string | null;
  filesWaiting: number;
  filesFailed: number;
  /** Notices that a receiver has not taken yet. */
  noticesWaiting: number;
  errorCode: string | null;
  errorMessage: string | null;
}

/** Something went wrong outside any run, and was got past. */
export interface WarningEvent {
  event: 'warning';
  message: string;
}

/** What lakeload logs. No event holds a record's contents. */
export type TelemetryEvent =
  RunEvent | BatchEvent | FileFailedEvent | RetryEvent | BacklogEvent | StateEvent | WarningEvent;

export type Log = (event: TelemetryEvent) => void;

/** One JSON string, since the Functions host flattens objects. Queries find it by its first key. */
export function logLine(event: TelemetryEvent): string {
  return JSON.stringify({ lakeload: 1, ...event });
}
