import { hostname } from 'node:os';
import { checkFormatVersion } from '../support/format-version';
import { randomHex } from '../support/ids';
import { isAlive } from '../support/processes';
import { updateJson } from './json-files';
import type { Store } from './store';

const FORMAT = 1;
const LASTS_MS = 120_000;
const RENEW_EVERY_MS = 20_000;

export interface Lease {
  formatVersion: number;
  id: string;
  runId?: string;
  /** Outside Azure, so that a killed holder is known at once. */
  process?: { host: string; pid: number };
  /** Milliseconds since 1970. */
  until: number;
}

const isHeld = ({ until, process: holder }: Lease): boolean =>
  Date.now() < until && (holder?.host !== hostname() || isAlive(holder.pid));

/** Runs `work` while nobody else holds the lease at `path`, or else gives the holder's lease. */
export async function withLease<T>(
  store: Store,
  path: string,
  { runId, inAzure }: { runId?: string; inAzure: boolean },
  work: () => Promise<T>,
): Promise<{ result: T } | { heldBy: Lease }> {
  const mine = {
    formatVersion: FORMAT,
    id: randomHex(16),
    runId,
    ...(!inAzure && { process: { host: hostname(), pid: process.pid } }),
  };
  const taken = await updateJson<Lease>(store, path, (lease) => {
    if (lease) checkFormatVersion(`${path} in ${store.location}`, lease.formatVersion, FORMAT);
    return lease && isHeld(lease) ? undefined : { ...mine, until: Date.now() + LASTS_MS };
  });
  if (taken!.id !== mine.id) return { heldBy: taken! };

  let writing: Promise<unknown> = Promise.resolve();
  // If a renewal fails the next makes up for it, and if the release fails the lease runs out.
  const holdUntil = (until: number): Promise<unknown> =>
    (writing = writing
      .then(() =>
        updateJson<Lease>(store, path, (lease) => (lease?.id === mine.id ? { ...mine, until } : undefined)),
      )
      .catch(() => undefined));
  const renewal = setInterval(() => void holdUntil(Date.now() + LASTS_MS), RENEW_EVERY_MS);
  try {
    return { result: await work() };
  } finally {
    clearInterval(renewal);
    await holdUntil(0);
  }
}
