import { stagesEffects } from '../../pipeline/staged-columns';
import { sumOf } from '../../support/collections';
import { LakeloadError } from '../../support/errors';
import type { FileCounts, TransformJob } from '../engine';

/** By file number. */
export type RowsByFile = Map<number, number>;

export interface TransformCounts extends Record<
  'records' | 'kept' | 'rejected' | 'deletions' | 'placeholders',
  RowsByFile
> {
  filteredInAll: number;
}

/** Whether the reader has said how many records each file has. */
export function knowsRecords({ files }: TransformJob): boolean {
  return files.every((file) => file.plainRecords !== undefined);
}

/** The counts before any line is transformed. `typed` are the rows that the reader has typed. */
export function startCounts(job: TransformJob, typed: RowsByFile): TransformCounts {
  return {
    records: new Map(knowsRecords(job) ? job.files.map((file) => [file.no, file.plainRecords!]) : typed),
    kept: new Map(typed),
    rejected: new Map(),
    deletions: new Map(),
    placeholders: new Map(),
    filteredInAll: 0,
  };
}

/** A file's filtered rows are what is left of its records, so a lost record must not pass for one. */
export function fileCounts(job: TransformJob, counts: TransformCounts): FileCounts[] {
  const files = job.files.map(({ no }): FileCounts => {
    const of = (rows: RowsByFile): number => rows.get(no) ?? 0;
    const [kept, rejected] = [of(counts.kept), of(counts.rejected)];
    const effects = stagesEffects(job.pipeline) && {
      deletions: of(counts.deletions),
      placeholders: of(counts.placeholders),
    };
    return { no, kept, rejected, ...effects, filtered: of(counts.records) - kept - rejected };
  });
  if (
    sumOf(files, ({ filtered }) => filtered) === counts.filteredInAll &&
    files.every(({ filtered }) => filtered >= 0)
  )
    return files;
  throw new LakeloadError(
    'counts_differ',
    'DuckDB found other records in staging than the reader wrote there.',
    {
      remedy: 'Nothing was loaded. Make sure that nothing else changes the staging store, and run again.',
    },
  );
}
