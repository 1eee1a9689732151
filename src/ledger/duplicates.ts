import type { Pipeline } from '../pipeline/pipeline';
import type { Decision } from './decide';
import type { LedgerEntry, SourceVersion } from './entry';
import { type Ledger, compareArrivals } from './ledger';
import type { LedgerFilter } from './session';

// `source.duplicates: skip`. Bytes that were superseded unread count as loaded: had their file come alone it would
// have loaded, and the table must not depend on how files fall into batches.

export const skipsDuplicates = ({ source }: Pipeline): boolean => source.duplicates === 'skip';

/** Asks for the entries that decide these sources. */
export function filterFor(pipeline: Pipeline, sources: readonly SourceVersion[]): LedgerFilter {
  const paths = sources.map(({ path }) => path);
  if (!skipsDuplicates(pipeline)) return { paths };
  return { paths, hashes: [...new Set(sources.flatMap(({ hash }) => hash ?? []))] };
}

/** The path from which the ledger has a source's bytes, if the pipeline skips it for that. */
export function originalOf(
  pipeline: Pipeline,
  { hash, reload }: SourceVersion,
  ledger: Ledger,
): string | undefined {
  return skipsDuplicates(pipeline) && hash !== undefined && !reload ? ledger.withHash(hash)?.path : undefined;
}

/**
 * For a table that is rebuilt: the first entry of each content whose file is not among the sources. A copy stands
 * in for that file, and takes its place in the order. Else a file that was moved to an archive would be the newest.
 */
export function lostOriginals(
  pipeline: Pipeline,
  sources: readonly SourceVersion[],
  ledger: Ledger,
): Map<string, LedgerEntry> {
  if (!skipsDuplicates(pipeline)) return new Map();
  const firsts = new Map<string, LedgerEntry>();
  for (const entry of ledger.dropped.sort(compareArrivals)) {
    const { hash } = entry;
    if (hash !== undefined && !firsts.has(hash) && !ledger.withHash(hash)) firsts.set(hash, entry);
  }
  const versions = new Map(sources.map(({ path, version }) => [path, version]));
  return new Map([...firsts].filter(([, { path, version }]) => versions.get(path) !== version));
}

/** Turns each decision that has the bytes of an earlier arrival into a repeat, whatever the dates in their paths. */
export function skipLaterCopies<D extends Decision>(pipeline: Pipeline, decisions: readonly D[]): D[] {
  if (!skipsDuplicates(pipeline)) return [...decisions];
  const competes = ({ arrival, status }: Decision): boolean =>
    arrival.hash !== undefined && status !== 'repeated' && status !== 'unloaded';
  const arrivals = decisions.filter(competes).map(({ arrival }) => arrival);
  const firsts = new Map(
    arrivals
      .sort(compareArrivals)
      .reverse()
      .map((arrival) => [arrival.hash, arrival]),
  );
  return decisions.map((decision) => {
    const { hash, source } = decision.arrival;
    const first = competes(decision) ? firsts.get(hash) : undefined;
    const copyOf = first === decision.arrival ? undefined : first?.path;
    return copyOf === undefined || source.reload ? decision : { ...decision, status: 'repeated', copyOf };
  });
}

/** Those of a reload's sources that a run would skip as copies, and that have not loaded all the same. */
export function copiesAmong<Source extends SourceVersion>(
  pipeline: Pipeline,
  sources: readonly Source[],
  ledger: Ledger,
): Source[] {
  if (!skipsDuplicates(pipeline)) return [];
  const firstPaths = new Map(
    sources
      .toSorted(compareArrivals)
      .reverse()
      .map(({ hash, path }) => [hash, path]),
  );
  return sources.filter(
    ({ path, hash }) =>
      hash !== undefined &&
      (ledger.withHash(hash)?.path ?? firstPaths.get(hash)) !== path &&
      !ledger.loadedAt(path).some((entry) => entry.hash === hash),
  );
}
