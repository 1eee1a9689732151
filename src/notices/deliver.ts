import { setTimeout as sleep } from 'node:timers/promises';
import type { Receiver } from '../pipeline/receiver';
import type { Services } from '../project/services';
import { readStamped, writeJson } from '../storage/json-files';
import { withLease } from '../storage/lease';
import { groupBy } from '../support/collections';
import { sha256 } from '../support/ids';
import { counted } from '../support/text';
import { bodyOf } from './bodies';
import { isFor } from './notice';
import { KEEP_NOTICES_DAYS, NOTICES_FORMAT, Outbox, type WaitingNotice } from './outbox';
import { type PostFault, postNotice } from './post';

const FIRST_PAUSE_MS = 5000;
const LONGEST_PAUSE_MS = 300_000;
const LONGEST_RETRY_AFTER_MS = 3_600_000;
/** Slack takes one message a second. */
const SLACK_PAUSE_MS = 1000;
const DAY_MS = 86_400_000;

interface Backoff {
  failures: number;
  nextTryAt: number;
  cause: string;
  /** Where it refused only these notices, others are sent at once. */
  refused?: string[];
}

type Backoffs = Record<string, Backoff | undefined>;
/** The state store knows a receiver by a hash, since its URL is a secret. */
type KeyedReceiver = Receiver & { key: string };

export interface DeliverOptions {
  /** Ends the delivery. What is left waits for the next. */
  abortSignal: AbortSignal;
  /** Tries a receiver whose next try is not due yet. */
  now?: boolean;
}

const backoffsPath = (pipeline: string): string => `notices/${pipeline}/backoffs.json`;
const isPending = (receiver: KeyedReceiver, waiting: WaitingNotice): boolean =>
  isFor(receiver, waiting) && !waiting.takenBy.has(receiver.key);

/** Sends a pipeline's waiting notices, in order for each receiver. Says how many still wait. */
export async function deliverNotices(
  services: Services,
  pipeline: string,
  options: DeliverOptions,
): Promise<number> {
  const { state, settings } = services;
  const receivers = receiversOf(services, pipeline);
  // Another machine's settings may name receivers that this one's leave out.
  if (receivers.length === 0) return 0;
  const outbox = new Outbox(state, pipeline);
  const tried = new Set<string>();
  // Whoever found the lease held has left its notices to the holder, who therefore looks again.
  for (;;) {
    const waiting = await outbox.list();
    if (waiting.every(({ key }) => tried.has(key)) || options.abortSignal.aborted) return waiting.length;
    for (const { key } of waiting) tried.add(key);
    const ending = await withLease(state, `notices/${pipeline}/lease.json`, settings, () =>
      deliverOnce(services, pipeline, receivers, options),
    );
    if ('heldBy' in ending) return waiting.length;
  }
}

/** A line for each receiver that has not taken its notices at the last try. */
export async function undelivered(services: Services, pipeline: string): Promise<string[]> {
  const receivers = receiversOf(services, pipeline);
  if (receivers.length === 0) return [];
  const [waiting, backoffs] = await Promise.all([
    new Outbox(services.state, pipeline).list(),
    readBackoffs(services, pipeline),
  ]);
  return receivers.flatMap((receiver) => {
    const count = waiting.filter((one) => isPending(receiver, one)).length;
    const backoff = backoffs[receiver.key];
    return count > 0 && backoff ? [describe(pipeline, receiver, count, backoff)] : [];
  });
}

/** Drops the notices that have waited too long. */
export async function expireNotices({ state, warn }: Services, pipeline: string): Promise<void> {
  const outbox = new Outbox(state, pipeline);
  const old = (await outbox.list()).filter(({ since }) => Date.now() - since > KEEP_NOTICES_DAYS * DAY_MS);
  for (const waiting of old) await outbox.remove(waiting);
  if (old.length > 0)
    warn(
      `${pipeline}: dropped ${counted(old.length, 'notice')} after ${KEEP_NOTICES_DAYS} days undelivered.`,
    );
}

/** Two entries with one URL and format are one receiver. */
function receiversOf({ pipelines }: Services, pipeline: string): KeyedReceiver[] {
  const keyOf = ({ format, url }: Receiver): string => sha256(`${format} ${url}`).slice(0, 16);
  return [...groupBy(pipelines.receiversOf?.(pipeline) ?? [], keyOf)].map(([key, entries]) => ({
    ...entries[0]!,
    on: entries.flatMap(({ on }) => on),
    key,
  }));
}

async function readBackoffs({ state }: Services, pipeline: string): Promise<Backoffs> {
  const path = backoffsPath(pipeline);
  const stored = await readStamped<{ receivers: Backoffs }>(state, path, NOTICES_FORMAT);
  return stored?.receivers ?? {};
}

function describe(pipeline: string, { number }: Receiver, count: number, { cause }: Backoff): string {
  return `${pipeline}: receiver ${number} of "notify" has not taken ${counted(count, 'notice')}: ${cause}.`;
}

async function deliverOnce(
  services: Services,
  pipeline: string,
  receivers: KeyedReceiver[],
  options: DeliverOptions,
): Promise<void> {
  const outbox = new Outbox(services.state, pipeline);
  const [waiting, before] = await Promise.all([outbox.list(), readBackoffs(services, pipeline)]);
  const after: Backoffs = {};
  const turns = await Promise.allSettled(
    receivers.map(async (receiver) => {
      const pending = (): WaitingNotice[] => waiting.filter((one) => isPending(receiver, one));
      const earlier = before[receiver.key];
      const backoff = await sendInOrder(outbox, receiver, pending(), earlier, options);
      after[receiver.key] = backoff;
      if (backoff && !options.now && backoff.cause !== earlier?.cause)
        services.warn(`${describe(pipeline, receiver, pending().length, backoff)} It will be tried again.`);
    }),
  );
  for (const turn of turns) if (turn.status === 'rejected') throw turn.reason;
  if (JSON.stringify(after) !== JSON.stringify(before))
    await writeJson(services.state, backoffsPath(pipeline), {
      formatVersion: NOTICES_FORMAT,
      receivers: after,
    });
  for (const one of waiting)
    if (!receivers.some((receiver) => isPending(receiver, one))) await outbox.remove(one);
}

/** Gives the receiver's backoff from now on. */
async function sendInOrder(
  outbox: Outbox,
  receiver: KeyedReceiver,
  pending: WaitingNotice[],
  earlier: Backoff | undefined,
  { abortSignal, now }: DeliverOptions,
): Promise<Backoff | undefined> {
  const resting = !now && earlier && Date.now() < earlier.nextTryAt ? earlier : undefined;
  if (resting && !resting.refused) return resting;
  const refused = [...(resting?.refused ?? [])];
  let fault: PostFault | undefined;
  for (const [at, waiting] of pending.filter(({ key }) => !refused.includes(key)).entries()) {
    if (at > 0 && receiver.format === 'slack')
      await sleep(SLACK_PAUSE_MS, undefined, { signal: abortSignal }).catch(() => undefined);
    const notice = await outbox.read(waiting);
    if (abortSignal.aborted) break;
    const failed = notice && (await postNotice(receiver.url, bodyOf(notice, receiver.format), abortSignal));
    if (!failed) await outbox.markTaken(waiting, receiver.key);
    else if (!(fault = failed).refused) break;
    else refused.push(waiting.key);
  }
  if (!fault) return resting;
  const failures = (earlier?.failures ?? 0) + 1;
  const pauseMs = Math.max(
    Math.min(FIRST_PAUSE_MS * 2 ** (failures - 1), LONGEST_PAUSE_MS),
    Math.min(fault.retryAfterMs ?? 0, LONGEST_RETRY_AFTER_MS),
  );
  return { failures, nextTryAt: Date.now() + pauseMs, cause: fault.cause, ...(fault.refused && { refused }) };
}
