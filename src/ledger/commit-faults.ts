import { tableLabel } from '../pipeline/pipeline';
import { LakeloadError, messageOf } from '../support/errors';
import type { Commit } from './session';

export function checkCount(commit: Commit, found: number, expected: number): void {
  if (found === expected) return;
  const table = tableLabel(commit.target.table);
  throw new LakeloadError(
    'count_mismatch',
    `${found} rows were staged for ${table}, not the ${expected} counted.`,
    {
      remedy: 'Nothing was loaded. Run again, and see that nothing else changes staging.',
    },
  );
}

/** A constraint of the user's table refused a commit. The warehouse's words may quote a record, so they are a detail. */
export class RowsRefused extends LakeloadError {
  /** The sources whose rows the commit had, oldest first. */
  readonly suspects: string[];

  constructor({ target, sources }: Commit, cause: unknown) {
    super('rows_refused', `A constraint of ${tableLabel(target.table)} refused the rows.`, {
      details: (cause instanceof LakeloadError && cause.details) || [messageOf(cause)],
      remedy: 'Mend the file or drop the constraint. For repeated keys, use "mode: merge".',
      cause,
    });
    this.suspects = sources.filter(({ entry }) => entry.status === 'loaded').map(({ entry }) => entry.path);
  }
}
