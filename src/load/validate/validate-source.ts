import type { FileCounts } from '../../engines/engine';
import type { Pipeline } from '../../pipeline/pipeline';
import type { FileReading } from '../../reading/reading';
import { type FileResult, type Reject, fileResult } from '../../runs/run-record';
import { isFileGone } from '../../storage/store';
import { sumOf } from '../../support/collections';
import type { Problem } from '../../support/errors';
import { counted, grouped, listed } from '../../support/text';
import { findColumn } from '../../warehouses/table-fit';
import type { Plan, PlannedSource } from '../plan/plan';
import type { SourceFate } from '../documents';

export interface Verdict {
  source: PlannedSource;
  outcome: 'good' | 'repeated' | 'changed' | 'empty' | 'failed' | 'too-many-rejects';
  result: FileResult;
  hash?: string;
  addedColumns: string[];
}

export interface Evidence {
  readings: ReadonlyMap<number, FileReading>;
  counts: ReadonlyMap<number, FileCounts>;
}

export function changedVerdict(source: PlannedSource): Verdict {
  const warnings = ['It was replaced or removed while it was being read.'];
  return {
    source,
    outcome: 'changed',
    result: fileResult(source.path, 'skipped', { warnings }),
    addedColumns: [],
  };
}

/** Whether a source may load, from what the reader and the engine found. */
export function judgeSource(
  plan: Plan,
  source: PlannedSource,
  fate: SourceFate,
  evidence: Evidence,
): Verdict {
  const { path, files } = source;
  const verdict = (outcome: Verdict['outcome'], result: FileResult): Verdict => ({
    source,
    outcome,
    result,
    addedColumns: [],
  });
  const failure = (error: Problem): Verdict => verdict('failed', fileResult(path, 'failed', { error }));
  if (fate.next === 'failed') return failure(fate.error);
  if (fate.next === 'repeated')
    return { ...verdict('repeated', fileResult(path, 'skipped')), hash: fate.hash };
  if (fate.next === 'empty') return verdict('empty', fileResult(path, 'empty'));
  if (fate.next !== 'transform') return changedVerdict(source);

  const read = files
    .flatMap(({ no }) => evidence.readings.get(no) ?? [])
    .filter((reading) => reading.status === 'read');
  const counts = files.flatMap(({ no }) => evidence.counts.get(no) ?? []);
  if (counts.some(({ error }) => isFileGone(error))) return changedVerdict(source);
  const error = counts.find((count) => count.error)?.error;
  if (error) return failure(error);
  if (counts.length > 0 && counts.every(({ blank }) => blank))
    return verdict('empty', fileResult(path, 'empty'));

  const rowsLoaded = sumOf(counts, ({ kept }) => kept);
  const rowsFiltered = sumOf(counts, ({ filtered }) => filtered);
  const rowsRejected = sumOf([...read, ...counts], ({ rejected }) => rejected);
  const rowsRead = rowsLoaded + rowsFiltered + rowsRejected;
  const expected = read.length > 0 ? sumOf(read, ({ records }) => records) : rowsRead;
  if (rowsRead !== expected || counts.length !== (read.length || files.length)) {
    const message = `The engine accounted for ${grouped(rowsRead)} of the ${counted(expected, 'record')} of ${path}.`;
    return failure({ code: 'count_mismatch', message, remedy: 'Nothing of it was loaded. Run again.' });
  }
  const addedColumns = [...new Set([...read, ...counts].flatMap((file) => file.addedColumns ?? []))];
  const clash = addedColumns
    .map((name) => findColumn(plan.table.columns, name))
    .find((column) => column && !column.accepts.includes('text'));
  if (clash) {
    return failure({
      code: 'table_mismatch',
      message: `${path} has the new field "${clash.name}", and the table has that column as ${clash.nativeType}, not as text.`,
      remedy: 'Declare it under columns, with its type.',
    });
  }
  const warnings = [...new Set([...read, ...counts].flatMap((file) => file.warnings ?? []))];
  const result = fileResult(path, 'loaded', { rowsRead, rowsLoaded, rowsRejected, rowsFiltered, warnings });
  if (files.every(({ events }) => events) || isWithinAllowance(plan.pipeline, result)) {
    return { source, outcome: 'good', result, hash: fate.hash, addedColumns };
  }
  return verdict('too-many-rejects', { ...result, status: 'failed', rowsLoaded: 0 });
}

export function isWithinAllowance({ maxRejects }: Pipeline, { rowsRead, rowsRejected }: FileResult): boolean {
  if ('count' in maxRejects) return rowsRejected <= maxRejects.count;
  // In millionths of a per cent, so that 29 of 100 is within 29%.
  return (
    BigInt(rowsRejected) * 100_000_000n <= BigInt(Math.round(maxRejects.percent * 1e6)) * BigInt(rowsRead)
  );
}

/** `first` are the source's first few rejects. */
export function tooManyRejects({ maxRejects }: Pipeline, result: FileResult, first: Reject[]): Problem {
  const { path, rowsRead, rowsRejected } = result;
  const allowed = 'count' in maxRejects ? grouped(maxRejects.count) : `${maxRejects.percent}%`;
  const place = ({ file, line }: Reject): string => (file === path ? `line ${line}` : `${file} line ${line}`);
  const more = rowsRejected > first.length ? [`${grouped(rowsRejected - first.length)} more`] : [];
  const rejected = `${grouped(rowsRejected)} of ${counted(rowsRead, 'record')} ${rowsRejected === 1 ? 'was' : 'were'} rejected`;
  return {
    code: 'too_many_rejects',
    message: `${path}: ${rejected} (${listed([...first.map(place), ...more], Infinity)}), and max_rejects is ${allowed}.`,
    details: first.map((reject) => `${place(reject)}: ${reject.reason}`),
    remedy:
      'Mend the file or the pipeline, or raise max_rejects to load the rest. "lakeload rejects" shows the records.',
  };
}
