import { type FileResult, fileResult } from '../runs/run-record';
import type { Settled } from '../warehouses/commit-batch';
import type { Plan } from './plan/plan';
import type { Refused } from './commit-what-fits';

/** What the run's record says of a source after the commit. `asRead` is absent if it was never read. */
export function resultOf({ pipeline }: Plan, settled: Settled | Refused, asRead?: FileResult): FileResult {
  const { path } = settled.candidate;
  const read = asRead ?? fileResult(path, 'skipped');
  switch (settled.status) {
    case 'refused':
      return {
        ...read,
        status: 'failed',
        rowsLoaded: 0,
        error: { ...settled.error, message: `${path}: ${settled.error.message}` },
      };
    case 'known':
      return fileResult(path, 'skipped', { warnings: ['Another run loaded it first.'] });
    case 'repeated':
      return fileResult(path, 'skipped', { warnings: ['The same bytes were loaded from this path before.'] });
    default: {
      const { status, rowsLoaded, again } = settled;
      const appendedAgain =
        'Other bytes were loaded from this path before, and their rows stay. For the latest version alone, use "mode: replace".';
      const warnings =
        again && pipeline.target.mode === 'append' ? [...read.warnings, appendedAgain] : read.warnings;
      return { ...read, status, rowsLoaded, rowsSuperseded: read.rowsLoaded - rowsLoaded, warnings };
    }
  }
}
