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
 * For a table that is made anew: the first entry of each content whose file is not among the sources. A copy stands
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

/** Of the decisions, oldest first, turns each that has the bytes of an earlier one into a repeat. */
export function skipLaterCopies<D extends Decision>(pipeline: Pipeline, decisions: readonly D[]): D[] {
  if (!skipsDuplicates(pipeline)) return [...decisions];
  const firstPaths = new Map<string, string>();
  return decisions.map((decision) => {
    const { hash, path, source } = decision.arrival;
    if (hash === undefined || decision.status === 'repeated' || decision.status === 'unloaded')
      return decision;
    const copyOf = firstPaths.get(hash);
    if (copyOf === undefined) firstPaths.set(hash, path);
    return copyOf === undefined || source.reload ? decision : { ...decision, status: 'repeated', copyOf };
  });
}
