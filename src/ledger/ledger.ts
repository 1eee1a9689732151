import { factsInVersion } from '../storage/store';
import { compareText } from '../support/text';
import type { CommitProof, LedgerEntry, SourceVersion } from './entry';
import type { TableState } from './session';

export function compareArrivals(a: SourceVersion, b: SourceVersion): number {
  return a.arrivedAt - b.arrivedAt || compareText(a.path, b.path);
}

/** The order of sources: by the date in the path, where the pipeline reads one, and then by arrival. */
export function comparePlaces(a: SourceVersion, b: SourceVersion): number {
  return (a.fileDate ?? 0) - (b.fileDate ?? 0) || compareArrivals(a, b);
}

/** The last to arrive. Of two with the same place, the one that is later in the list. */
export function newestOf<T extends SourceVersion>(
  sources: readonly T[],
  compare = compareArrivals,
): T | undefined {
  return sources.reduce<T | undefined>(
    (newest, source) => (newest && compare(source, newest) < 0 ? newest : source),
    undefined,
  );
}

const isLoaded = ({ status }: LedgerEntry): boolean => status === 'loaded';

/** An unload holds until another version of its path is recorded. */
function withoutLapsedUnloads(stored: readonly LedgerEntry[]): readonly LedgerEntry[] {
  if (!stored.some(({ status }) => status === 'unloaded')) return stored;
  const lastVersions = new Map(stored.map(({ path, version }) => [path, version]));
  return stored.filter(
    ({ status, path, version }) => status !== 'unloaded' || version === lastVersions.get(path),
  );
}

/** A table's ledger entries, or those of some of its paths, in the order of their commits. */
export class Ledger {
  /** Those that describe the table as it is. */
  readonly entries: LedgerEntry[] = [];
  /** The loaded entry that arrived last. */
  readonly newestLoaded: LedgerEntry | undefined;
  /** The loaded entry that is last in the order. It differs from that only with `source.file_date`. */
  readonly lastLoaded: LedgerEntry | undefined;
  private readonly byPath = new Map<string, LedgerEntry[]>();
  private byHash?: Map<string | undefined, LedgerEntry>;

  constructor(stored: readonly LedgerEntry[]) {
    for (const written of withoutLapsedUnloads(stored)) {
      const entry =
        written.size === undefined ? { ...written, ...factsInVersion(written.version) } : { ...written };
      const earlier = entry.status === 'repeated' && this.find(entry);
      // Entries are never updated, so a hash that is learnt later comes as a repeat of the same version.
      if (earlier) {
        Object.assign(earlier, { size: entry.size, stamp: entry.stamp, hash: entry.hash });
        continue;
      }
      if (entry.status !== 'dropped') this.entries.push(entry);
      const history = this.byPath.get(entry.path);
      if (history) history.push(entry);
      else this.byPath.set(entry.path, [entry]);
    }
    this.newestLoaded = newestOf(this.entries.filter(isLoaded));
    this.lastLoaded = newestOf(this.entries.filter(isLoaded), comparePlaces);
  }

  static of({ columns, entries }: TableState): Ledger {
    return columns ? new Ledger(entries) : new Ledger(entries).emptied();
  }

  /** The ledger for a table that is rebuilt: nothing is loaded, but every source keeps its place, or stays out. */
  emptied(): Ledger {
    const all = [...this.byPath.values()].flat();
    return new Ledger(
      all.map((entry) => (entry.status === 'unloaded' ? entry : { ...entry, status: 'dropped' })),
    );
  }

  /** The ledger as it would be had these paths never come. */
  without(paths: readonly string[]): Ledger {
    if (paths.length === 0) return this;
    const gone = new Set(paths);
    return new Ledger([...this.dropped, ...this.entries].filter(({ path }) => !gone.has(path)));
  }

  /** The entry that keeps a path's bytes out of the table, if it has one. */
  unloadedAt(path: string): LedgerEntry | undefined {
    return this.historyOf(path).find(({ status }) => status === 'unloaded');
  }

  /** All that is known of a path, from dropped tables too. */
  historyOf(path: string): LedgerEntry[] {
    return this.byPath.get(path) ?? [];
  }

  at(path: string): LedgerEntry[] {
    return this.historyOf(path).filter(({ status }) => status !== 'dropped');
  }

  loadedAt(path: string): LedgerEntry[] {
    return this.historyOf(path).filter(isLoaded);
  }

  /** A version has several entries only if it was reloaded, and then the last counts. */
  find({ path, version }: Pick<SourceVersion, 'path' | 'version'>): LedgerEntry | undefined {
    return this.historyOf(path).findLast((entry) => entry.version === version && entry.status !== 'dropped');
  }

  /** The first entry with these bytes, at any path. */
  withHash(hash: string): LedgerEntry | undefined {
    this.byHash ??= new Map(
      this.entries
        .toReversed()
        .flatMap((entry) => (entry.status === 'unloaded' ? [] : [[entry.hash, entry]])),
    );
    return this.byHash.get(hash);
  }

  /** Those of tables that are gone. */
  get dropped(): LedgerEntry[] {
    return [...this.byPath.values()].flat().filter(({ status }) => status === 'dropped');
  }
}

export function proofOf({ path, version, batchId }: LedgerEntry, rebuildId: string): CommitProof {
  return { path, version, batchId, rebuildId };
}
