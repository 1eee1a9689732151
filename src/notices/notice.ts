import { type RowCounts, noRows } from '../ledger/outcome';
import type { NoticeEvent, Receiver } from '../pipeline/receiver';
import { totalRows } from '../runs/run-record';
import type { Problem } from '../support/errors';

/** What a pipeline can recover from. */
export type Trouble = 'failed' | 'late';

/** The body of a post in the format `json`. It holds no record's contents. */
export interface Notice extends RowCounts {
  /** The same on each try. */
  id: string;
  event: NoticeEvent;
  pipeline: string;
  table: string | null;
  runId: string | null;
  /** ISO 8601. */
  at: string;
  fileCount: number;
  /** The first `MOST_PATHS` of them. */
  files: string[];
  error: Pick<Problem, 'code' | 'message'> | null;
  /** Of `recovered`. */
  from?: Trouble[];
}

const MOST_PATHS = 1000;

export interface NoticeFacts extends Pick<Notice, 'id' | 'event' | 'pipeline' | 'table' | 'from'> {
  runId?: string;
  /** Milliseconds since 1970. */
  at: number;
  files?: readonly ({ path: string } & Partial<RowCounts>)[];
  error?: Problem;
}

export function makeNotice(facts: NoticeFacts): Notice {
  const { id, event, pipeline, table, runId = null, at, files = [], error, from } = facts;
  return {
    id,
    event,
    pipeline,
    table,
    runId,
    at: new Date(at).toISOString(),
    ...totalRows(files.map((file) => ({ ...noRows(), ...file }))),
    fileCount: files.length,
    files: files.slice(0, MOST_PATHS).map(({ path }) => path),
    error: error ? { code: error.code, message: error.message } : null,
    ...(from && { from }),
  };
}

/** A receiver that hears only of failures has no use for the end of a lateness. */
export function isFor(
  { on }: Pick<Receiver, 'on'>,
  { event, from }: Pick<Notice, 'event' | 'from'>,
): boolean {
  if (!on.includes(event)) return false;
  const hearsOfTrouble = on.includes('failed') || on.includes('late');
  return event !== 'recovered' || !hearsOfTrouble || (from ?? []).some((trouble) => on.includes(trouble));
}
