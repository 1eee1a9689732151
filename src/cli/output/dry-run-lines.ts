import type { DryRun } from '../../load/dry-run/dry-run';
import { counted, grouped, listed } from '../../support/text';
import { rejectLines } from './reject-lines';
import { fileLines } from './run-lines';

const COLUMNS_SHOWN = 20;

export function dryRunLines(run: DryRun, mostFiles: number, width?: number): string[] {
  const rejects = run.rejects.flatMap(rejectLines).map((line) => `  ${line}`);
  return [
    `${run.pipeline}: ${summary(run)}.`,
    ...fileLines(run, mostFiles, width),
    ...(rejects.length > 0 ? [`${counted(run.rowsRejected, 'record')} would be rejected:`, ...rejects] : []),
    ...changeLines(run),
    ...(run.rebuilt ? [`Its other files would be read again, because ${run.rebuilt}.`] : []),
    ...(run.after?.length ? [`Then ${listed(run.after)} would be due. A dry run runs no SQL.`] : []),
  ];
}

function summary(run: DryRun): string {
  const { files, rowsLoaded, table, status, needsFullRefresh, error, change, action } = run;
  if (needsFullRefresh) return 'needs a full refresh. To see what that would do, add --full-refresh';
  if (status === 'cancelled') return 'the dry run was cancelled';
  const withStatus = (wanted: string): number => files.filter((file) => file.status === wanted).length;
  const [loaded, failed] = [withStatus('loaded'), withStatus('failed')];
  const unloaded = withStatus('unloaded');
  const parts = [
    unloaded > 0 && `${counted(unloaded, 'file')} would be unloaded`,
    loaded > 0 && `${counted(rowsLoaded, 'row')} from ${counted(loaded, 'file')} would load into ${table}`,
    failed > 0 && `${counted(failed, 'file')} would fail`,
    error && 'the run would fail',
  ].filter(Boolean);
  return (
    parts.join('; ') ||
    (change.action === 'rebuild'
      ? `${table} would be emptied`
      : `nothing ${action ? `to ${action}` : 'new to load'}`)
  );
}

function changeLines({ table, change, pipelineChanged, needsFullRefresh }: DryRun): string[] {
  const { action, columnsAdded, columnsRemoved, columnsWidened, rowsBefore, rowsAfter, rowsRemoved } = change;
  const added = listed(
    columnsAdded.map(({ name, type }) => `${name} (${type})`),
    COLUMNS_SHOWN,
  );
  const removed = rowsRemoved > 0 ? `, with ${grouped(rowsRemoved)} deleted or replaced` : '';
  const rows = `from ${grouped(rowsBefore ?? 0)} to ${counted(rowsAfter ?? 0, 'row')}${removed}`;
  const first = {
    none: `${table} would stay as it is.`,
    create: `${table} would be created, with ${counted(rowsAfter ?? 0, 'row')}.`,
    rebuild: `${table} would be rebuilt, and go ${rows}.`,
    update: `${table} would go ${rows}.`,
  }[action];
  return [
    first,
    added && `New columns: ${added}.`,
    columnsWidened &&
      `Wider columns: ${listed(
        columnsWidened.map(({ name, type }) => `${name} (${type})`),
        COLUMNS_SHOWN,
      )}.`,
    columnsRemoved.length > 0 && `Columns that would be lost: ${listed(columnsRemoved, COLUMNS_SHOWN)}.`,
    pipelineChanged &&
      !needsFullRefresh &&
      'The pipeline has changed since the last load. Rows that are loaded already stay as they are, until a full refresh.',
  ].filter((line): line is string => Boolean(line));
}
