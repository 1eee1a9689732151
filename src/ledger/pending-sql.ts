/**
 * The flag that a pipeline's `after` has yet to run. A commit that changes the table writes a new flag with its rows.
 * The run that did the SQL clears only the flag that it read beforehand, so the flag of a commit in between stays.
 */
export interface PendingSql {
  /** Of the commit that set the flag. */
  revision: string;
  /** The first steps, which have run since that commit while a later one waits for a table. */
  done?: { steps: number; digest: string };
}

export function printPendingSql(pending: PendingSql): string {
  return JSON.stringify(pending);
}

export function parsePendingSql(stored: string): PendingSql {
  return JSON.parse(stored) as PendingSql;
}
