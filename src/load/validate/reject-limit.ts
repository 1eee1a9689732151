import type { RowCounts } from '../../ledger/outcome';
import type { Pipeline } from '../../pipeline/pipeline';
import { placeInFile, placesInFile } from '../../runs/reject-place';
import type { Reject } from '../../runs/run-record';
import type { Problem } from '../../support/errors';
import { counted, grouped, listed } from '../../support/text';

/** The warning of a source that was read only in part, whose counts are therefore lower bounds. */
export const STOPPED_EARLY =
  'Reading stopped once it was sure to fail for max_rejects, so its counts are of the part that was read.';

export function isWithinMaxRejects({ maxRejects }: Pipeline, { rowsRead, rowsRejected }: RowCounts): boolean {
  if ('count' in maxRejects) return rowsRejected <= maxRejects.count;
  // In millionths of a per cent, so that 29 of 100 is within 29%.
  return (
    BigInt(rowsRejected) * 100_000_000n <= BigInt(Math.round(maxRejects.percent * 1e6)) * BigInt(rowsRead)
  );
}

/** `first` are the source's first few rejects. */
export function tooManyRejects(
  { maxRejects }: Pipeline,
  result: RowCounts & { path: string; warnings: string[] },
  first: Reject[],
): Problem {
  const { path, rowsRead, rowsRejected } = result;
  const allowed = 'count' in maxRejects ? grouped(maxRejects.count) : `${maxRejects.percent}%`;
  const place = (reject: Reject): string =>
    (reject.file === path ? '' : `${reject.file} `) + placeInFile(reject);
  const places = first.every(({ file }) => file === path) ? placesInFile(first) : first.map(place);
  const more = rowsRejected > first.length ? [`${grouped(rowsRejected - first.length)} more`] : [];
  const share = result.warnings.includes(STOPPED_EARLY)
    ? `at least ${counted(rowsRejected, 'record')}`
    : `${grouped(rowsRejected)} of ${counted(rowsRead, 'record')}`;
  const rejected = `${share} ${rowsRejected === 1 ? 'was' : 'were'} rejected`;
  return {
    code: 'too_many_rejects',
    message: `${path}: ${rejected} (${listed([...places, ...more], Infinity)}), and max_rejects is ${allowed}.`,
    details: first.map((reject) => `${place(reject)}: ${reject.reason}`),
    remedy:
      'Fix the file or the pipeline, or raise max_rejects to load the rest. After a run, "lakeload rejects" shows the records.',
  };
}
