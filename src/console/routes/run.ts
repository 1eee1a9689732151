import type { Reply } from '../../http/api';
import { progressOfRun } from '../../http/follow-runs';
import { wholeNumber } from '../../http/query-string';
import type { LoadStatus } from '../../load/flow/load-steps';
import { findRun } from '../../runs/find-runs';
import { type RejectGroup, groupRejects } from '../../runs/reject-groups';
import { readRejects } from '../../runs/rejects';
import type { FileResult, Reject, RunRecord } from '../../runs/run-record';
import { isCancelRequested } from '../../runs/run-store';
import { type LocalApi, type LocalRequest, found } from '../local-api';

/** A run's record with a page of its files. */
export interface RunSummary extends RunRecord {
  fileCount: number;
  filesFailed: number;
  progress: LoadStatus | null;
  cancelling: boolean;
}

export interface RejectGroups {
  runId: string;
  pipeline: string;
  /** It may be more than the groups have: of a failed file only the first thousand are kept. */
  rowsRejected: number;
  /** The run has ended. */
  isFinal: boolean;
  groups: (RejectGroup & { id: number })[];
}

const FILES_SHOWN = 100;
const REJECTS_SHOWN = { ofEach: 5, ofOne: 100 };

export async function handleRunSummary(
  { url, params }: LocalRequest,
  { services, host }: LocalApi,
): Promise<Reply> {
  const run = await findRun(services.state, params.id ?? '');
  const offset = wholeNumber(url, 'offset', 0, Number.MAX_SAFE_INTEGER) ?? 0;
  const urgency = ({ error, rowsRejected, warnings }: FileResult): number =>
    error ? 3 : rowsRejected > 0 ? 2 : Math.min(warnings.length, 1);
  return found({
    ...run,
    files: run.files.sort((a, b) => urgency(b) - urgency(a)).slice(offset, offset + FILES_SHOWN),
    fileCount: run.files.length,
    filesFailed: run.files.filter(({ status }) => status === 'failed').length,
    progress: ((await progressOfRun(run, host)) ?? null) as LoadStatus | null,
    cancelling: !run.finishedAt && (await isCancelRequested(services.state, run.id)),
  } satisfies RunSummary);
}

export async function handleRejectGroups(
  { url, params, abortSignal }: LocalRequest,
  { services }: LocalApi,
): Promise<Reply> {
  const run = await findRun(services.state, params.id ?? '');
  const file = url.searchParams.get('file') || undefined;
  const [only, offset = 0] = ['group', 'offset'].map((name) =>
    wholeNumber(url, name, 0, Number.MAX_SAFE_INTEGER),
  );
  // The rejects of an export name its parts.
  const isChosen = (path: string): boolean => file === undefined || `${path}/`.startsWith(`${file}/`);
  async function* chosen(): AsyncIterable<Reject> {
    for await (const reject of readRejects(services.state, run)) {
      abortSignal.throwIfAborted();
      if (isChosen(reject.file)) yield reject;
    }
  }
  const groups = await groupRejects(chosen(), (group, place) =>
    only === undefined
      ? place < REJECTS_SHOWN.ofEach
      : group === only && place >= offset && place < offset + REJECTS_SHOWN.ofOne,
  );
  return found({
    runId: run.id,
    pipeline: run.pipeline,
    rowsRejected: run.files.reduce((sum, one) => sum + (isChosen(one.path) ? one.rowsRejected : 0), 0),
    isFinal: run.finishedAt !== null,
    groups: groups.filter(({ id }) => id === (only ?? id)),
  } satisfies RejectGroups);
}
