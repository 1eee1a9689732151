import type { RunRecord } from './run-record';

type Kept = 'id' | 'status' | 'trigger' | 'action' | 'fullRefresh' | 'createdAt' | 'finishedAt';

/** A run, as a line in a list. */
export interface RunBrief extends Pick<RunRecord, Kept | 'rowsLoaded' | 'rowsRejected'> {
  filesLoaded: number;
  filesFailed: number;
}

export function briefOf(run: RunRecord): RunBrief {
  const { id, status, trigger, action, fullRefresh, createdAt, finishedAt, rowsLoaded, rowsRejected } = run;
  const count = (wanted: string): number => run.files.filter((file) => file.status === wanted).length;
  return {
    ...{ id, status, trigger, action, fullRefresh, createdAt, finishedAt, rowsLoaded, rowsRejected },
    filesLoaded: count('loaded'),
    filesFailed: count('failed'),
  };
}
