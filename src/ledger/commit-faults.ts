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

/** A commit that fewer of its sources might pass. */
export class SourcesRefused extends LakeloadError {
  /** The sources whose rows the commit had, oldest first. */
  readonly suspects: string[];

  constructor({ sources }: Commit, ...error: ConstructorParameters<typeof LakeloadError>) {
    super(...error);
    this.suspects = sources.filter(({ entry }) => entry.status === 'loaded').map(({ entry }) => entry.path);
  }
}

/** A constraint of the user's table refused a commit. The warehouse's words may quote a record, so they are a detail. */
export class RowsRefused extends SourcesRefused {
  constructor(commit: Commit, cause: unknown) {
    super(commit, 'rows_refused', `A constraint of ${tableLabel(commit.target.table)} refused the rows.`, {
      details: (cause instanceof LakeloadError && cause.details) || [messageOf(cause)],
      remedy: 'Fix the file or drop the constraint. For repeated keys, use "mode: merge".',
      cause,
    });
  }
}

export function cannotWiden({ target }: Commit, column: string, type: string, cause: unknown): LakeloadError {
  return new LakeloadError(
    'table_mismatch',
    `The warehouse refused to widen "${column}" of ${tableLabel(target.table)} to ${type}.`,
    {
      kind: 'usage',
      details: (cause instanceof LakeloadError && cause.details) || [messageOf(cause)],
      remedy: 'Widen the column yourself, or rebuild the table from the lake with --full-refresh.',
      cause,
    },
  );
}
