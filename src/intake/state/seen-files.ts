import type { CommitProof, SourceVersion } from '../../ledger/entry';
import { type Pipeline, tableLabel } from '../../pipeline/pipeline';
import { listAll, readJson, updateJson } from '../../storage/json-files';
import type { Store } from '../../storage/store';
import { groupBy } from '../../support/collections';
import { checkFormatVersion } from '../../support/format-version';
import { randomHex, sha256 } from '../../support/ids';

/**
 * The index of sources that runs have dealt with. It lets events and timers leave the warehouse alone. What it
 * lacks, the ledger decides. What it has as loaded is tied to the ledger by the proofs in its head, which every
 * run checks.
 */
const SEEN_FORMAT = 2;
/** A run rewrites only the shards of its own files. */
const SHARDS = 16;

/** A source that is not in the ledger keeps its pipeline's fingerprint, so that it is new again once that changes. */
type SeenEntry = [path: string, version: string, failedUnder?: string];

interface Shard {
  formatVersion: number;
  /** Its loaded sources count only while the head has this epoch. Format 1 has none, and no head. */
  epoch?: string;
  entries: SeenEntry[];
}

interface Head {
  formatVersion: number;
  /** A new one forgets every loaded source in one write. It is empty for what format 1 left, which nothing proves. */
  epoch: string;
  proofs: CommitProof[];
}

export interface SeenIndex extends Omit<Head, 'formatVersion'> {
  /** It has nothing yet. */
  isNew: boolean;
  /** It has entries from before there were proofs. */
  unproven: boolean;
}

type Versioned = Pick<SourceVersion, 'path' | 'version'>;

const NO_HEAD: Head = { formatVersion: SEEN_FORMAT, epoch: '', proofs: [] };

const folderOf = ({ name, target }: Pipeline): string =>
  `seen/${sha256(`${name}/${tableLabel(target.table)}`).slice(0, 16)}`;
const headPath = (pipeline: Pipeline): string => `${folderOf(pipeline)}/head.json`;

function checked<T extends { formatVersion: number }>(stored: T): T {
  checkFormatVersion('The index of seen files', stored.formatVersion, SEEN_FORMAT);
  return stored;
}

async function readHead(state: Store, pipeline: Pipeline): Promise<Head> {
  return checked((await readJson<Head>(state, headPath(pipeline))) ?? NO_HEAD);
}

async function updateHead(
  state: Store,
  pipeline: Pipeline,
  change: (head: Head) => Head | undefined,
): Promise<Head> {
  return (
    (await updateJson<Head>(state, headPath(pipeline), (head = NO_HEAD) => change(checked(head)))) ?? NO_HEAD
  );
}

function byShard<T extends Versioned>(pipeline: Pipeline, sources: readonly T[]): [string, T[]][] {
  const shards = groupBy(sources, ({ path }) => {
    let hash = 0;
    for (let at = 0; at < path.length; at++) hash = (hash * 31 + path.charCodeAt(at)) % 65521;
    return hash % SHARDS;
  });
  return [...shards].map(([shard, members]) => [`${folderOf(pipeline)}/${shard}.json`, members]);
}

function entriesOf(shard: Shard | undefined, epoch: string): Map<string, SeenEntry> {
  if (!shard) return new Map();
  const current = (checked(shard).epoch ?? '') === epoch;
  const entries = shard.entries.filter(([, , failedUnder]) => current || failedUnder !== undefined);
  return new Map(entries.map((entry) => [entry[0], entry]));
}

/** Those of `sources` for which the index has an entry of their version that passes `test`. */
async function findSeen<T extends Versioned>(
  state: Store,
  pipeline: Pipeline,
  sources: readonly T[],
  test: (failedUnder: string | undefined) => boolean,
): Promise<Set<T>> {
  const seen = new Set<T>();
  if (sources.length === 0) return seen;
  const { epoch } = await readHead(state, pipeline);
  await Promise.all(
    byShard(pipeline, sources).map(async ([path, members]) => {
      const entries = entriesOf(await readJson<Shard>(state, path), epoch);
      for (const source of members) {
        const [, version, failedUnder] = entries.get(source.path) ?? [];
        if (version === source.version && test(failedUnder)) seen.add(source);
      }
    }),
  );
  return seen;
}

/** Those of `sources` that no run has dealt with as they and their pipeline now are. */
export async function unseen<T extends Versioned>(
  state: Store,
  pipeline: Pipeline,
  sources: readonly T[],
): Promise<T[]> {
  const seen = await findSeen(
    state,
    pipeline,
    sources,
    (under) => under === undefined || under === pipeline.fingerprint,
  );
  return sources.filter((source) => !seen.has(source));
}

/** Those of `sources` that the index takes to be in the ledger. */
export async function seenAsLoaded<T extends Versioned>(
  state: Store,
  pipeline: Pipeline,
  sources: readonly T[],
): Promise<T[]> {
  const seen = await findSeen(state, pipeline, sources, (failedUnder) => failedUnder === undefined);
  return sources.filter((source) => seen.has(source));
}

async function putEntries(
  state: Store,
  pipeline: Pipeline,
  sources: readonly Versioned[],
  { epoch, failedUnder }: { epoch?: string; failedUnder?: string },
): Promise<void> {
  await Promise.all(
    byShard(pipeline, sources).map(([shardPath, members]) =>
      updateJson<Shard>(state, shardPath, (shard) => {
        const stored = shard?.epoch ?? '';
        // If the index was reset meanwhile, this voids the shard. A sweep then finds its files again.
        const entries = entriesOf(shard, epoch ?? stored);
        for (const { path, version } of members)
          entries.set(path, failedUnder === undefined ? [path, version] : [path, version, failedUnder]);
        return { formatVersion: SEEN_FORMAT, epoch: epoch ?? stored, entries: [...entries.values()] };
      }),
    ),
  );
}

/** For sources that are in the ledger. The proofs go first, so that no entry is ever without one. */
export async function markRecorded(
  state: Store,
  pipeline: Pipeline,
  sources: readonly Versioned[],
  proofs: readonly CommitProof[],
): Promise<void> {
  if (sources.length === 0) return;
  const { epoch } = await updateHead(state, pipeline, (head) => {
    const all = new Map([...head.proofs, ...proofs].map((proof) => [JSON.stringify(proof), proof]));
    return { ...head, proofs: [...all.values()] };
  });
  await putEntries(state, pipeline, sources, { epoch });
}

/** For sources that failed, were empty or wait. */
export function markUnloadable(
  state: Store,
  pipeline: Pipeline,
  sources: readonly Versioned[],
): Promise<void> {
  return putEntries(state, pipeline, sources, { failedUnder: pipeline.fingerprint });
}

export async function readSeenIndex(state: Store, pipeline: Pipeline): Promise<SeenIndex> {
  const { epoch, proofs } = await readHead(state, pipeline);
  const unproven = epoch === '' && (await listAll(state, `${folderOf(pipeline)}/`)).length > 0;
  return { epoch, proofs, unproven, isNew: epoch === '' && !unproven };
}

/** For when the ledger has all of an index's proofs. `newest` proves the others, so they can go. */
export async function confirmSeenIndex(
  state: Store,
  pipeline: Pipeline,
  index: SeenIndex,
  newest: CommitProof | undefined,
): Promise<void> {
  if (index.isNew) return resetSeenIndex(state, pipeline, index);
  const spare = new Set(
    index.proofs.filter((proof) => proof !== newest).map((proof) => JSON.stringify(proof)),
  );
  if (spare.size === 0) return;
  await updateHead(state, pipeline, (head) =>
    head.epoch === index.epoch
      ? { ...head, proofs: head.proofs.filter((proof) => !spare.has(JSON.stringify(proof))) }
      : undefined,
  );
}

/** What had been loaded is new again, and what failed still would. With `index`, only if no other run has reset it. */
export async function resetSeenIndex(state: Store, pipeline: Pipeline, index?: SeenIndex): Promise<void> {
  await updateHead(state, pipeline, (head) =>
    index && index.epoch !== head.epoch ? undefined : { ...head, epoch: randomHex(16), proofs: [] },
  );
}
