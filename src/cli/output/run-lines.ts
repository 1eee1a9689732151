import {
  type FileResult,
  type FileStatus,
  type RunAction,
  type RunRecord,
  STEPS,
} from '../../runs/run-record';
import { groupBy } from '../../support/collections';
import { counted, grouped, listed } from '../../support/text';
import { problemLines } from './output';
import { tableLines } from './table';

const COUNTS = [
  ['read', 'rowsRead'],
  ['loaded', 'rowsLoaded'],
  ['rejected', 'rowsRejected'],
  ['filtered', 'rowsFiltered'],
  ['superseded', 'rowsSuperseded'],
  ['deleted', 'rowsDeleted'],
] as const;

const indent = (line: string): string => `  ${line}`;

function duration(ms: number): string {
  if (ms < 1000) return `${ms} ms`;
  return ms < 120_000 ? `${(ms / 1000).toFixed(1)} s` : `${Math.round(ms / 60_000)} min`;
}

export function timeTaken({ createdAt, finishedAt }: RunRecord): string {
  return finishedAt ? duration(Date.parse(finishedAt) - Date.parse(createdAt)) : '';
}

export function headline(run: RunRecord): string {
  const loaded = run.files.filter(({ status }) => status === 'loaded').length;
  const failed = run.files.filter(({ status }) => status === 'failed').length;
  if (run.action && run.status === 'succeeded') return `${run.pipeline}: ${actionSummary(run, run.action)}.`;
  const unloaded = run.files.filter(({ status }) => status === 'unloaded').length;
  const parts = unloaded > 0 ? [`${counted(unloaded, 'file')} unloaded`] : [];
  if (loaded > 0)
    parts.push(`${counted(run.rowsLoaded, 'row')} from ${counted(loaded, 'file')} loaded into ${run.table}`);
  if (run.rowsDeleted > 0) parts.push(`${counted(run.rowsDeleted, 'row')} deleted`);
  if (failed > 0) parts.push(`${counted(failed, 'file')} failed`);
  const ran = (run.after ?? []).filter(({ status }) => status === 'ran').map(({ file }) => file);
  if (ran.length > 0) parts.push(`${listed(ran, 3)} ran`);
  if (run.status !== 'succeeded' && (run.error || failed === 0))
    parts.push(`the run ${run.status === 'failed' ? 'failed' : `is ${run.status}`}`);
  if (parts.length === 0) parts.push(run.fullRefresh ? `${run.table} is now empty` : 'nothing new to load');
  const earlier =
    run.filesAlreadyLoaded > 0 ? ` (${counted(run.filesAlreadyLoaded, 'file')} done before)` : '';
  return `${run.pipeline}: ${parts.join('; ')}${earlier}.`;
}

function actionSummary(run: RunRecord, action: RunAction): string {
  const files = (wanted: FileStatus): number => run.files.filter(({ status }) => status === wanted).length;
  const rebuilt = run.rebuilt ? `. It was rebuilt from the lake, because ${run.rebuilt}` : '';
  const loaded = `${counted(run.rowsLoaded, 'row')} from ${counted(files('loaded'), 'file')} loaded into ${run.table}`;
  return {
    pause: 'paused. Files wait until "lakeload resume", or a run by hand',
    resume: 'resumed',
    skip: `${counted(files('skipped'), 'file')} set aside`,
    unload:
      files('unloaded') > 0
        ? `${counted(files('unloaded'), 'file')} unloaded from ${run.table}${rebuilt}`
        : 'nothing to unload',
    reload: run.files.length > 0 ? loaded + rebuilt : 'nothing to reload',
  }[action];
}

/** At most `most` files, those that need attention first. */
export function fileLines(
  { id, files }: Pick<RunRecord, 'files'> & { id?: string },
  most = Infinity,
  width?: number,
): string[] {
  if (files.length === 0) return [];
  const urgency = (file: FileResult): number =>
    file.error ? 2 : Number(file.rowsRejected + file.warnings.length > 0);
  const shown =
    files.length > most ? files.toSorted((a, b) => urgency(b) - urgency(a)).slice(0, most) : files;
  const counts = COUNTS.filter(([, key], at) => at < 2 || files.some((file) => file[key] > 0));
  const table = tableLines(
    [{ name: 'file' }, { name: 'status' }, ...counts.map(([name]) => ({ name, numeric: true }))],
    shown.map((file) => [file.path, file.status, ...counts.map(([, key]) => grouped(file[key]))]),
    { width: width && width - 2 },
  );
  const more = files.length - shown.length;
  const listsAll = id === undefined ? '--json' : `"lakeload runs ${id}"`;
  return [...table, ...(more > 0 ? [`and ${grouped(more)} more; ${listsAll} lists all.`] : [])].map(indent);
}

/** The warnings and errors of a run and of at most `most` of its files. */
export function troubleLines(
  run: Pick<RunRecord, 'files' | 'warnings' | 'error'>,
  most = Infinity,
): string[] {
  const warned = groupBy(
    run.files.flatMap(({ path, warnings }) => warnings.map((warning) => ({ path, warning }))),
    ({ warning }) => warning,
  );
  const warnings = [...warned].slice(0, most).map(([warning, files]) => {
    const others = files.length > 1 ? ` and ${counted(files.length - 1, 'other file')}` : '';
    return warning.startsWith(files[0]!.path) && !others ? warning : `${files[0]!.path}${others}: ${warning}`;
  });
  const errors = [
    ...run.files.flatMap(({ error }) => error ?? []).slice(0, most),
    ...(run.error ? [run.error] : []),
  ];
  return [
    ...[...warnings, ...run.warnings].map((warning) => `warning: ${warning}`),
    ...errors.flatMap((error) =>
      problemLines(error).map((line, at) => (at === 0 ? `error: ${line}` : indent(line))),
    ),
  ];
}

export function detailLines(run: RunRecord): string[] {
  const steps = STEPS.flatMap((step) =>
    run.steps[step] === undefined ? [] : `${step} ${duration(run.steps[step])}`,
  );
  const facts: [string, string][] = [
    ['run', run.id],
    ['status', run.status],
    ['trigger', [run.trigger, run.fullRefresh && 'full refresh', run.action].filter(Boolean).join(', ')],
    ['started', run.createdAt],
    ['took', timeTaken(run)],
    ['steps', steps.join(', ')],
    ...(run.after ?? []).map(({ file, status, ms }): [string, string] => [
      'after',
      `${file}: ${status}${status === 'waiting' ? '' : `, ${duration(ms)}`}`,
    ]),
    ['engine', run.engine ?? ''],
    ...run.engineRuns.map((url): [string, string] => ['engine run', url]),
  ];
  const lines = facts
    .filter(([, value]) => value)
    .map(([name, value]) => indent(`${name.padEnd(11)}${value}`));
  return [
    headline(run),
    ...lines,
    ...(run.files.length > 0 ? ['', ...fileLines(run)] : []),
    ...troubleLines(run),
  ];
}
