import { fileDateOf } from '../pipeline/file-date';
import type { Pipeline } from '../pipeline/pipeline';
import { lostOriginals } from './duplicates';
import type { LedgerEntry, SourceVersion } from './entry';
import { type Ledger, compareArrivals, comparePlaces, newestOf } from './ledger';
import { type SameWrite, findSameWrite } from './same-write';

/** A source with its place in the order. `arrivedAt`, `stamp` and `hash` are as the ledger will keep them. */
export interface Arrival<Source extends SourceVersion = SourceVersion> extends SourceVersion {
  /** As the lake listed it. */
  source: Source;
  /** The entry whose place it keeps, because it was not written again. */
  sameWrite?: SameWrite;
  /** The entries of its path that came after it. It has them only if the lake no longer has this version. */
  laterVersions: LedgerEntry[];
  /** See `LedgerEntry`. */
  storeTime?: number;
}

export interface LakeView {
  /** The version that a path has in the lake now. It is asked only of `contestedPaths`. */
  versionAt(path: string): string | undefined;
  /** Microseconds since 1970. */
  now: number;
}

/** Azure refuses signed requests from a clock that is further off, so an arrival beyond this is no mere skew. */
const CLOCK_TOLERANCE = 15 * 60 * 1_000_000;

export function isInFuture(time: number, now: number): boolean {
  return time > now + CLOCK_TOLERANCE;
}

/** The paths of which the ledger has other versions. Only the lake can say which is the current one. */
export function contestedPaths(sources: readonly SourceVersion[], ledger: Ledger): string[] {
  return sources
    .filter(({ path, version }) => ledger.historyOf(path).some((entry) => entry.version !== version))
    .map(({ path }) => path);
}

/** Gives each source its place, and sorts them oldest first. */
export function inOrder<Source extends SourceVersion>(
  pipeline: Pipeline,
  sources: readonly Source[],
  ledger: Ledger,
  lake: LakeView,
): Arrival<Source>[] {
  const arrivals = sources.map((source) => place(source, ledger, lake));
  orderAfterFutureEntry(arrivals, ledger, lake.now);
  const originals = lostOriginals(pipeline, sources, ledger);
  for (const arrival of arrivals) {
    const original = arrival.source.reload ? undefined : originals.get(arrival.hash ?? '');
    if (original) Object.assign(arrival, { arrivedAt: original.arrivedAt, storeTime: original.storeTime });
    arrival.fileDate = fileDateOf(pipeline, arrival.path);
  }
  return arrivals.sort(comparePlaces);
}

function place<Source extends SourceVersion>(
  source: Source,
  ledger: Ledger,
  lake: LakeView,
): Arrival<Source> {
  const { path, version, arrivedAt, size, stamp, hash } = source;
  const arrival = { path, version, arrivedAt, size, stamp, hash, source, laterVersions: [] };
  const history = ledger.historyOf(path);
  if (history.length === 0) return arrival;
  const others = history.filter((entry) => entry.version !== version);
  const inLake = others.length > 0 ? lake.versionAt(path) : version;

  const own = history.findLast((entry) => entry.version === version);
  const exact = own && { entry: own, sameBytes: true, certain: true };
  const sameWrite = exact ?? findSameWrite(source, ledger);
  const after = (time: number): LedgerEntry[] =>
    inLake === version
      ? []
      : ledger.at(path).filter((entry) => entry.version === inLake || entry.arrivedAt >= time);
  if (sameWrite) {
    const { entry } = sameWrite;
    return {
      ...arrival,
      sameWrite,
      arrivedAt: entry.arrivedAt,
      storeTime: entry.storeTime,
      // A restore may round the modified time, so the first stamp is the one to keep.
      stamp: entry.stamp ?? stamp,
      hash: hash ?? (sameWrite.sameBytes ? entry.hash : undefined),
      laterVersions: after(entry.arrivedAt),
    };
  }
  if (inLake !== version) return { ...arrival, laterVersions: after(arrivedAt) };
  // The file now at a path sorts after that path's earlier versions, even if a rename has kept its older time.
  return { ...arrival, arrivedAt: Math.max(arrivedAt, newestOf(history)!.arrivedAt) };
}

/**
 * An entry from the future would supersede every new source until its time came. So new sources are placed just
 * after it, in their own order.
 */
function orderAfterFutureEntry(arrivals: Arrival[], ledger: Ledger, now: number): void {
  const remembered = arrivals.filter(({ sameWrite }) => sameWrite);
  const newest = newestOf<Arrival | LedgerEntry>([...[ledger.newestLoaded ?? []].flat(), ...remembered]);
  if (!newest) return;
  const { path, version, storeTime } = newest;
  if (storeTime === undefined && !isInFuture(newest.arrivedAt, now)) return;
  // If the newest entry's time was itself raised, only sources that arrived after its real time move past it.
  const real = { path, version, arrivedAt: storeTime ?? 0 };
  const behind = arrivals
    .filter(
      (arrival) => !arrival.sameWrite && !arrival.source.keepsPlace && arrival.laterVersions.length === 0,
    )
    .filter(({ source }) => source.arrivedAt <= newest.arrivedAt && !isInFuture(source.arrivedAt, now))
    .filter(({ source }) => compareArrivals(source, real) >= 0)
    .sort((a, b) => compareArrivals(a.source, b.source));
  for (const [rank, arrival] of behind.entries())
    Object.assign(arrival, { storeTime: arrival.source.arrivedAt, arrivedAt: newest.arrivedAt + rank + 1 });
}
