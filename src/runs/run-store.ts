import { hostname } from 'node:os';
import { posix } from 'node:path';
import { noRows } from '../ledger/outcome';
import { DAMAGED_FOLDER, listAll, readJson, updateJson, writeJson } from '../storage/json-files';
import type { Store } from '../storage/store';
import { checkFormatVersion } from '../support/format-version';
import { isRunId, newestFirstKey } from './run-id';
import { unindexRun } from './run-index';
import { RUN_RECORD_FORMAT, isFinished, totalRows } from './run-record';
import type { RunAction, RunRecord, Trigger } from './run-record';

export interface NewRun {
  runId: string;
  pipeline: string;
  trigger: Trigger;
  fullRefresh?: boolean;
  action?: RunAction;
}

/** Notes a run that has not finished, so that those can be found without reading every record. */
export interface OpenRun extends NewRun {
  formatVersion: number;
  createdAt: string;
  /** The process that drives the run, where no Functions host does. */
  process?: { host: string; pid: number };
}

const recordPath = (id: string): string => `runs/${newestFirstKey(id)}.json`;
const openPath = (id: string): string => `open-runs/${id}.json`;
const cancelPath = (id: string): string => `cancel/${id}`;
export const rejectsFolder = (id: string): string => `rejects/${id}`;

/** Makes a `queued` record, unless the run has one. `inProcess`: the run dies with this process. */
export async function queueRun(state: Store, run: NewRun, { inProcess = false } = {}): Promise<RunRecord> {
  const existing = await getRun(state, run.runId);
  if (existing) return existing;
  const { runId, pipeline, trigger, fullRefresh = false, action } = run;
  const createdAt = new Date().toISOString();
  const stamp = { formatVersion: RUN_RECORD_FORMAT } as const;
  const open: OpenRun = { ...stamp, runId, pipeline, trigger, fullRefresh, action, createdAt };
  if (inProcess) open.process = { host: hostname(), pid: process.pid };
  await writeJson(state, openPath(runId), open);
  const record: RunRecord = {
    ...stamp,
    id: runId,
    pipeline,
    table: null,
    status: 'queued',
    trigger,
    fullRefresh,
    ...(action && { action }),
    engine: null,
    engineRuns: [],
    createdAt,
    finishedAt: null,
    steps: {},
    batches: 0,
    ...noRows(),
    files: [],
    filesAlreadyLoaded: 0,
    warnings: [],
    error: null,
    rejectFiles: [],
  };
  await state.write(recordPath(runId), JSON.stringify(record), { ifAbsent: true });
  return record;
}

function checked(record: RunRecord): RunRecord {
  checkFormatVersion(`The record of run ${record.id}`, record.formatVersion, RUN_RECORD_FORMAT);
  return record;
}

export async function getRun(state: Store, id: string): Promise<RunRecord | undefined> {
  const record = isRunId(id) ? await readJson<RunRecord>(state, recordPath(id)) : undefined;
  return record && checked(record);
}

/** Changes a run's record in place, and keeps its totals right. A finished or deleted one stays as it is. */
export function updateRun(
  state: Store,
  id: string,
  change: (record: RunRecord) => void,
): Promise<RunRecord | undefined> {
  return updateJson<RunRecord>(state, recordPath(id), (record) => {
    if (!record || isFinished(checked(record).status)) return undefined;
    change(record);
    return { ...record, ...totalRows(record.files) };
  });
}

/** The ids of all runs that have a record, newest first. */
export async function listRunIds(state: Store): Promise<string[]> {
  return (await listAll(state, 'runs/')).flatMap(({ path }) => /_(.+)\.json$/.exec(path)?.[1] ?? []);
}

export async function listOpenRuns(state: Store): Promise<OpenRun[]> {
  const files = await listAll(state, 'open-runs/');
  const runs = await Promise.all(files.map(({ path }) => readJson<OpenRun>(state, path)));
  const open = runs.filter((run) => run !== undefined);
  for (const { runId, formatVersion } of open)
    checkFormatVersion(openPath(runId), formatVersion, RUN_RECORD_FORMAT);
  return open;
}

/** The runs whose entry among the open runs was set aside. Only a machine that died leaves such an entry. */
export async function damagedOpenRunIds(state: Store): Promise<string[]> {
  const files = await listAll(state, `${DAMAGED_FOLDER}open-runs/`);
  return files.map(({ path }) => posix.basename(path, '.json')).filter(isRunId);
}

/** Drops what only an unfinished run needs. */
export async function closeRun(state: Store, id: string): Promise<void> {
  await state.remove(cancelPath(id));
  await state.remove(openPath(id));
}

/** The run's activities see this, wherever they are, and stop. */
export async function requestCancel(state: Store, id: string): Promise<void> {
  await state.write(cancelPath(id), '');
}

export async function isCancelRequested(state: Store, id: string): Promise<boolean> {
  return (await state.stat(cancelPath(id))) !== undefined;
}

/** Removes a run's record and its rejects. */
export async function removeRun(state: Store, id: string): Promise<void> {
  await state.removeFolder(rejectsFolder(id));
  await closeRun(state, id);
  const record = await readJson<RunRecord>(state, recordPath(id));
  if (record) await unindexRun(state, record);
  await state.remove(recordPath(id));
}
