import type { Pipeline } from '../pipeline/pipeline';
import { writeOf } from '../storage/store';
import { foldersAbove } from '../support/paths';
import type { Batch } from './batch';
import { skipsDuplicates } from './duplicates';
import type { LedgerEntry, SourceVersion } from './entry';
import { type Ledger, newestOf } from './ledger';
import { rulesOf } from './modes';
import { FILE } from './own-columns';
import type { CommitSource } from './session';

// A repair takes back all that some paths have brought. An unload leaves it at that; a reload puts each path's
// present version in its place. Where the rows cannot be taken out, the table is rebuilt: see refresh.ts.

export const REPAIR_REFUSED = 'repair_refused';
export const WOULD_LOSE_ROWS = 'would_lose_rows';

export interface Repair {
  action: 'unload' | 'reload';
  /** Sources' paths. Those of a reload that fail take nothing back. */
  paths: string[];
  /** It may lose rows that the lake cannot give back. */
  allowLoss?: boolean;
  /** No row of the table lacks `_file`. */
  allRowsHaveFile?: boolean;
}

/** Whether the entries of other paths can decide a repair. */
export function repairNeedsWholeLedger(pipeline: Pipeline): boolean {
  return (
    skipsDuplicates(pipeline) || pipeline.source.marker !== undefined || !!rulesOf(pipeline.target).slotOf
  );
}

/** The entries at these paths whose rows the table may hold. */
export function heldAt({ target }: Pipeline, paths: readonly string[], ledger: Ledger): LedgerEntry[] {
  const wanted = new Set(paths);
  return rulesOf(target)
    .heldEntries(ledger)
    .filter(({ path }) => wanted.has(path));
}

/**
 * Why a repair has to rebuild the table, or undefined if it can change the rows of its own paths alone. `reloaded`
 * are the present versions of a reload's paths, with their hashes and places.
 */
export function whyRebuild(
  pipeline: Pipeline,
  repair: Repair,
  reloaded: readonly SourceVersion[],
  ledger: Ledger,
): string | undefined {
  const { target } = pipeline;
  const rules = rulesOf(target);
  const { undoneBy } = rules;
  const present = new Map(reloaded.map((source) => [source.path, source]));
  const copy = standIns(pipeline, repair.paths, present, ledger)[0];
  if (copy) return `${copy.path} has the same bytes, and was skipped for that`;
  const held = heldAt(pipeline, repair.paths, ledger).filter(({ path }) => {
    const source = present.get(path);
    return !source || !rules.canReload(source, ledger, pipeline);
  });
  if (held.length === 0) return undefined;
  if (!undoneBy) return `in the mode ${target.mode} a file can hide the rows of others`;
  if (undoneBy !== FILE) return undefined;
  const unnamed = held.some(
    ({ lineage, rowsLoaded }) => rowsLoaded > 0 && !lineage && !repair.allRowsHaveFile,
  );
  if (unnamed || (!target.lineage && held.some(({ rowsLoaded }) => rowsLoaded > 0)))
    return 'without target.lineage, rows do not name their file';
  const folders = new Set(held.map(({ path }) => path));
  const nested = ledger.entries.some(
    ({ path }) => path !== '.' && [...foldersAbove(path)].some((one) => folders.has(one)),
  );
  return nested || folders.has('.') ? 'the files of another export may be in its folder' : undefined;
}

/** The skipped duplicates that would have loaded, had the paths not brought their bytes first. */
export function standIns(
  pipeline: Pipeline,
  paths: readonly string[],
  present: ReadonlyMap<string, SourceVersion>,
  ledger: Ledger,
): LedgerEntry[] {
  if (!skipsDuplicates(pipeline)) return [];
  const own = new Set(paths);
  const isFirst = (entry: LedgerEntry): boolean => !!entry.hash && ledger.withHash(entry.hash) === entry;
  const leaving = paths.flatMap((path) =>
    ledger.at(path).filter((entry) => isFirst(entry) && entry.hash !== present.get(path)?.hash),
  );
  const hashes = new Set(leaving.map(({ hash }) => hash));
  return ledger.entries.filter(
    ({ status, path, hash }) => status === 'repeated' && !own.has(path) && hashes.has(hash),
  );
}

/** Gives a source that is reloaded its place: the one that this very write had, or else that of a new arrival. */
export function placeReloaded(source: SourceVersion, ledger: Ledger): void {
  const history = ledger.historyOf(source.path);
  const own = history.findLast(
    ({ status, version }) => status !== 'repeated' && writeOf(version) === writeOf(source.version),
  );
  if (own) Object.assign(source, { arrivedAt: own.arrivedAt, keepsPlace: true });
  else source.arrivedAt = Math.max(source.arrivedAt, newestOf(history)?.arrivedAt ?? 0);
}

/** The sources of an unload's commit: for each path that is not out yet, an entry that keeps its last bytes out. */
export function unloadSources({ pipeline, repair, batchId, runId }: Batch, ledger: Ledger): CommitSource[] {
  const paths = repair?.action === 'unload' ? repair.paths.filter((path) => !ledger.unloadedAt(path)) : [];
  const held = rowsHeldAt(pipeline, paths, ledger);
  return paths.flatMap((path) => {
    const entries = ledger.at(path);
    // A version that was superseded by its own successor was recorded last, but is not the one in the lake.
    const last = entries.findLast(({ status }) => status !== 'superseded') ?? newestOf(entries);
    const latest = newestOf([
      ...entries.filter(({ status }) => status === 'superseded'),
      ...(last ? [last] : []),
    ]);
    if (!latest) return [];
    const { version, arrivedAt, size, stamp, hash, storeTime, fileDate } = latest;
    const facts = { path, version, arrivedAt, size, stamp, hash, storeTime, fileDate, batchId, runId };
    const rowsDeleted = held.get(path) ?? 0;
    const entry: LedgerEntry = { ...facts, status: 'unloaded', rowsLoaded: 0, rowsDeleted };
    return { entry, files: [], withdraws: rowsDeleted > 0 ? 'rows' : 'entries' };
  });
}

/** By the ledger: how many rows each of these paths brought to the table, where it still holds any. */
export function rowsHeldAt(
  pipeline: Pipeline,
  paths: readonly string[],
  ledger: Ledger,
): Map<string, number> {
  const rows = new Map<string, number>();
  for (const { path, rowsLoaded } of paths.length > 0 ? heldAt(pipeline, paths, ledger) : [])
    rows.set(path, (rows.get(path) ?? 0) + rowsLoaded);
  return rows;
}
