import { type Pipeline, tableLabel } from '../../pipeline/pipeline';
import { listAll, readJson, updateJson } from '../../storage/json-files';
import type { Store } from '../../storage/store';
import { groupBy } from '../../support/collections';
import { checkFormatVersion } from '../../support/format-version';
import { sha256 } from '../../support/ids';

/**
 * The index of sources that runs have dealt with. It lets events and timers leave the warehouse alone, and
 * is only a hint: what it lacks, the ledger settles.
 */
const SEEN_FORMAT = 1;
/** A run rewrites only the shards of its own files. */
const SHARDS = 16;

/** A source that is not in the ledger keeps its pipeline's fingerprint, so that it is new again once that changes. */
type SeenEntry = [path: string, version: string, judgedUnder?: string];

interface Shard {
  formatVersion: number;
  entries: SeenEntry[];
}

interface Versioned {
  path: string;
  version: string;
}

const folderOf = ({ name, target }: Pipeline): string =>
  `seen/${sha256(`${name}/${tableLabel(target.table)}`).slice(0, 16)}`;

function byShard<T extends Versioned>(pipeline: Pipeline, sources: readonly T[]): [string, T[]][] {
  const shards = groupBy(sources, ({ path }) => {
    let hash = 0;
    for (let at = 0; at < path.length; at++) hash = (hash * 31 + path.charCodeAt(at)) % 65521;
    return hash % SHARDS;
  });
  return [...shards].map(([shard, members]) => [`${folderOf(pipeline)}/${shard}.json`, members]);
}

function entriesOf(shard: Shard | undefined): Map<string, SeenEntry> {
  if (shard) checkFormatVersion('The index of seen files', shard.formatVersion, SEEN_FORMAT);
  return new Map(shard?.entries.map((entry) => [entry[0], entry]));
}

/** Those of `sources` that no run has dealt with as they and their pipeline now are. */
export async function unseen<T extends Versioned>(
  state: Store,
  pipeline: Pipeline,
  sources: readonly T[],
): Promise<T[]> {
  const seen = new Set<T>();
  await Promise.all(
    byShard(pipeline, sources).map(async ([path, members]) => {
      const entries = entriesOf(await readJson<Shard>(state, path));
      for (const source of members) {
        const [, version, judgedUnder = pipeline.fingerprint] = entries.get(source.path) ?? [];
        if (version === source.version && judgedUnder === pipeline.fingerprint) seen.add(source);
      }
    }),
  );
  return sources.filter((source) => !seen.has(source));
}

/** `inLedger` is false for a source that failed, was empty or waits. */
export async function markSeen(
  state: Store,
  pipeline: Pipeline,
  sources: readonly Versioned[],
  { inLedger }: { inLedger: boolean },
): Promise<void> {
  await Promise.all(
    byShard(pipeline, sources).map(([shardPath, members]) =>
      updateJson<Shard>(state, shardPath, (shard) => {
        const entries = entriesOf(shard);
        for (const { path, version } of members) {
          entries.set(path, inLedger ? [path, version] : [path, version, pipeline.fingerprint]);
        }
        return { formatVersion: SEEN_FORMAT, entries: [...entries.values()] };
      }),
    ),
  );
}

/** For when the table is gone: what had been loaded is new again, and what failed still would. */
export async function forgetLoaded(state: Store, pipeline: Pipeline): Promise<void> {
  for (const { path } of await listAll(state, `${folderOf(pipeline)}/`)) {
    await updateJson<Shard>(state, path, (shard) => ({
      formatVersion: SEEN_FORMAT,
      entries: [...entriesOf(shard).values()].filter(([, , judgedUnder]) => judgedUnder !== undefined),
    }));
  }
}
