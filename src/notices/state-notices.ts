import { isDisabled } from '../project/enabled-pipelines';
import type { Services } from '../project/services';
import { isFinished } from '../runs/run-record';
import { getRun } from '../runs/run-store';
import { FileIndex } from '../status/file-index';
import { type Condition, conditionOf } from '../status/pipeline-status';
import { readStamped, updateStamped } from '../storage/json-files';
import { randomHex } from '../support/ids';
import { type Notice, type NoticeFacts, type Trouble, makeNotice } from './notice';
import { NOTICES_FORMAT, postToOutbox } from './outbox';

// `failed`, `late` and `recovered` come from comparing a pipeline's status with what its receivers were last told.
// So a failure that goes on is told once, and one whose run was killed is told all the same.

interface Told {
  formatVersion: number;
  /** Counts the changes, so that two who compare at once do not both tell. */
  revision: number;
  /** `broken`, and the runs in which the failures that stand began. */
  failures: string[];
  /** The failed files that those account for. */
  filesFailed: number;
  /** The deadline that was missed. */
  lateSince?: number;
  /** What has been told since the last `recovered`. */
  troubles: Trouble[];
  /** When the last notice was made, so that they keep their order. */
  lastAt: number;
  /** Decided, but perhaps not yet in the outbox. */
  pending: Notice[];
}

type Failure = Pick<NoticeFacts, 'runId' | 'error'> & { files: { path: string; rowsRejected?: number }[] };

const BROKEN = 'broken';
const NOTHING_TOLD: Told = {
  formatVersion: NOTICES_FORMAT,
  revision: 0,
  failures: [],
  filesFailed: 0,
  troubles: [],
  lastAt: 0,
  pending: [],
};

/** Puts into the outbox what has changed in a pipeline's state. `afterRun`: its failed files may be others, though as many. */
export async function noticeState(
  services: Services,
  name: string,
  { afterRun = false } = {},
): Promise<void> {
  const { state, pipelines } = services;
  if (!pipelines.receiversOf?.(name)?.length || isDisabled(pipelines, name)) return;
  const path = `notices/${name}/told.json`;
  const replace = async (before: Told, after: Told): Promise<boolean> => {
    const next = { ...after, revision: before.revision + 1 };
    const change = (now = NOTHING_TOLD): Told | undefined =>
      now.revision === before.revision ? next : undefined;
    return (await updateStamped<Told>(state, path, NOTICES_FORMAT, change)) === next;
  };
  for (;;) {
    const told = (await readStamped<Told>(state, path, NOTICES_FORMAT)) ?? NOTHING_TOLD;
    if (told.pending.length > 0) {
      for (const notice of told.pending) await postToOutbox(services, notice);
      await replace(told, { ...told, pending: [] });
      continue;
    }
    const next = await compare(services, told, await conditionOf(services, name), afterRun);
    if (JSON.stringify(next) === JSON.stringify(told)) return;
    if ((await replace(told, next)) && next.pending.length === 0) return;
  }
}

async function compare(services: Services, told: Told, now: Condition, afterRun: boolean): Promise<Told> {
  const { pipeline, table, state, paused } = now.status;
  const next = { ...told, pending: [] as Notice[] };
  const tell = (facts: Omit<NoticeFacts, 'id' | 'pipeline' | 'table' | 'at'>): void => {
    next.lastAt = Math.max(Date.now(), next.lastAt + 1);
    next.pending.push(makeNotice({ ...facts, id: randomHex(32), pipeline, table, at: next.lastAt }));
    if (facts.event === 'failed' || facts.event === 'late')
      next.troubles = [...new Set([...next.troubles, facts.event])];
  };

  const sameFiles = !afterRun && now.status.filesFailed === told.filesFailed;
  const failures = await failuresOf(services, now, sameFiles ? told : undefined);
  if (!sameFiles) next.filesFailed = 0;
  next.failures = [];
  for (const [key, failure] of failures) {
    if (!told.failures.includes(key)) {
      // More of its files may fail yet.
      const run = await getRun(services.state, failure.runId ?? '');
      if (run && !isFinished(run.status)) continue;
      tell({ event: 'failed', ...failure });
    }
    next.failures.push(key);
    next.filesFailed += failure.files.length;
  }
  next.failures.sort();

  // Neither a pause nor a broken file is checked for lateness, and neither ends it.
  if (!paused && state !== 'broken') next.lateSince = now.late?.since;
  if (now.late && now.late.since !== told.lateSince)
    tell({ event: 'late', error: { code: 'late', message: now.late.message } });

  if (next.troubles.length > 0 && failures.size === 0 && next.lateSince === undefined) {
    tell({ event: 'recovered', from: next.troubles });
    next.troubles = [];
  }
  return next;
}

/** By the run in which each began. Given `same`, the failed files are taken to be those that it has. */
async function failuresOf(
  { state }: Services,
  { status, stops }: Condition,
  same?: Told,
): Promise<Map<string, Failure>> {
  const failures = new Map<string, Failure>();
  if (status.state === 'broken') failures.set(BROKEN, { error: status.problem!, files: [] });
  for (const { firstRunId: runId, error } of stops) failures.set(`run ${runId}`, { runId, error, files: [] });
  for (const key of same?.failures ?? []) if (key.startsWith('files ')) failures.set(key, { files: [] });

  const index = new FileIndex(state, status.pipeline);
  const head = same || status.filesFailed === 0 ? undefined : await index.readHead();
  for await (const entries of head ? index.inStates(head, 'failed') : []) {
    for (const { path, unrecorded } of entries) {
      const { runId: lastRunId, firstRunId: runId = lastRunId, error, rowsRejected = 0 } = unrecorded!;
      const failure = failures.get(`files ${runId}`) ?? { runId, error, files: [] };
      failure.files.push({ path, rowsRejected });
      failures.set(`files ${runId}`, failure);
    }
  }
  return failures;
}
