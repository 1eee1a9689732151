import { MODE_TAKES, type Pipeline, tableLabel, versionTimeOf } from '../pipeline/pipeline';
import { sourceLabel } from '../pipeline/source-glob';
import { LakeloadError } from '../support/errors';
import { foldersAbove } from '../support/paths';
import { counted, listed } from '../support/text';
import { storedRules } from './definition';
import { skipsDuplicates } from './duplicates';
import type { LedgerEntry, SourceVersion } from './entry';
import { Ledger } from './ledger';
import { rulesOf } from './modes';
import type { Arrival } from './ordering';
import { REPAIR_REFUSED, type Repair, WOULD_LOSE_ROWS, heldAt } from './repair';
import type { TableState } from './session';

/** What a full refresh found before its commit. */
export interface RefreshFacts {
  /** The batches in the ledger before the lake was listed. */
  knownBatches: string[];
  /** Every source that it set out to load. */
  listed: SourceVersion[];
  /** The paths of those that failed. */
  failed: string[];
  /** The files and folders that wait for a marker or a copy. */
  waiting: string[];
  /** Loaded paths that are still in the lake, but that `source.path` does not match. */
  unmatched: string[];
  /** For a repair: why it rebuilds, and what `inspectForRebuild` found that it would lose. */
  ofRepair?: { cause: string; losses: string[] };
}

/** Whether another run has loaded a source that the refresh did not list. The refresh would lose its rows. */
export function missesALoad({ knownBatches, listed: sources }: RefreshFacts, ledger: Ledger): boolean {
  const known = new Set(knownBatches);
  const versions = new Map(sources.map(({ path, version }) => [path, version]));
  return ledger.entries.some(
    ({ status, batchId, path, version }) =>
      status === 'loaded' && !known.has(batchId) && versions.get(path) !== version,
  );
}

/** The entries whose rows a refresh would remove, but for a repair's own. They count by the mode that loaded them. */
export function heldEntries(pipeline: Pipeline, state: TableState, repair?: Repair): LedgerEntry[] {
  const ledger = Ledger.of(state).without(repair?.paths ?? []);
  return state.record ? storedRules(pipeline, state.record).heldEntries(ledger) : [];
}

/** As `heldEntries`, with the sources that would have loaded had a repair's own not superseded them. */
function dueEntries(pipeline: Pipeline, state: TableState, repair?: Repair): LedgerEntry[] {
  if (!repair || !rulesOf(pipeline.target).slotOf) return heldEntries(pipeline, state, repair);
  const entries = state.entries.map((entry): LedgerEntry =>
    entry.status === 'superseded' ? { ...entry, status: 'loaded' } : entry,
  );
  return heldEntries(pipeline, { ...state, entries }, repair);
}

function refused(
  { target }: Pipeline,
  cause: string,
  remedy: string,
  code = 'refresh_refused',
): LakeloadError {
  const message = `${tableLabel(target.table)} stays as it was, because ${cause}.`;
  return new LakeloadError(code, message, { remedy });
}

/** For a refresh with nothing to load although loaded files are still in the lake: the path is mistyped. */
export function matchesNothing(pipeline: Pipeline, stillInLake: string): LakeloadError {
  return refused(
    pipeline,
    `source.path (${sourceLabel(pipeline)}) matches nothing to load, although ${stillInLake} had loaded and is still in the lake`,
    'Fix source.path; letter case counts. To empty the table, take the files out of the lake first.',
  );
}

/** Throws if the table must stay. Otherwise gives warnings of the rows that the lake cannot give back. */
export function reviewRefresh(
  pipeline: Pipeline,
  facts: RefreshFacts,
  state: TableState,
  arrivals: readonly Arrival[],
  repair?: Repair,
): string[] {
  const [again, code] = repair ? ['try again', REPAIR_REFUSED] : ['refresh again', undefined];
  const isListed = new Set(facts.listed.map(({ path }) => path));
  const paths = [...new Set(heldEntries(pipeline, state, repair).map(({ path }) => path))];
  // A path that is still listed must match exactly. Others match by a folder above or below, as markers may regroup them.
  const heldAmong = (others: string[]): string[] => {
    const [same, overlaps] = [new Set(others), overlapping(others)];
    return paths.filter((path) => same.has(path) || (!isListed.has(path) && overlaps(path)));
  };
  const arriving = new Set(arrivals.map(({ path }) => path));
  const reloaded = repair?.action === 'reload' ? heldAt(pipeline, repair.paths, Ledger.of(state)) : [];
  const lacking = reloaded.find(({ path }) => !arriving.has(path));
  if (lacking) {
    const remedy =
      'Fix the file or the pipeline, and try again. To take its rows out, use "lakeload unload".';
    throw refused(pipeline, `${lacking.path} does not load as it is now`, remedy, code);
  }
  const broken = heldAmong(facts.failed);
  if (broken.length > 0) {
    throw refused(
      pipeline,
      `${counted(broken.length, 'file')} that had loaded would now fail: ${listed(broken, 5)}`,
      `Fix the file or the pipeline, or ${repair ? 'unload that file too' : 'take the file out of the lake'}, and ${again}.`,
      code,
    );
  }
  const unready = heldAmong(facts.waiting);
  if (unready.length > 0) {
    throw refused(
      pipeline,
      `${counted(unready.length, 'file')} that had loaded would now wait for a marker or a copy: ${listed(unready, 5)}`,
      `${repair ? 'Try' : 'Refresh'} again once the marker is written or the copy is done, or take them out of the lake.`,
      code,
    );
  }
  if (!repair && arrivals.length === 0 && facts.failed.length > 0)
    throw refused(pipeline, 'every file failed', 'Fix the files or the pipeline, and refresh again.');
  return reviewLosses(pipeline, facts, lossesOf(pipeline, facts, state, arrivals, repair), repair);
}

/** Gives losses as warnings. Throws if they are those of a repair that is not allowed any. */
export function reviewLosses(
  pipeline: Pipeline,
  { ofRepair }: RefreshFacts,
  losses: string[],
  repair?: Repair,
): string[] {
  if (!repair || !ofRepair) return losses.map((loss) => `The refresh drops ${loss}.`);
  const all = [...losses, ...ofRepair.losses];
  if (all.length === 0 || repair.allowLoss) return all.map((loss) => `The rebuild drops ${loss}.`);
  throw refused(
    pipeline,
    `the ${repair.action} has to rebuild it from the lake (${ofRepair.cause}), and would drop ${all.join('; and ')}`,
    `${losses.length > 0 ? 'Put back what the lake lacks, with its modified times, or load what has changed there, and try again.' : 'Keep a copy of what you need.'} To accept the loss, add --allow-loss.`,
    WOULD_LOSE_ROWS,
  );
}

/** The loaded rows that these arrivals do not give back, each as a phrase. */
export function lossesOf(
  pipeline: Pipeline,
  facts: Pick<RefreshFacts, 'listed' | 'unmatched'>,
  state: TableState,
  arrivals: readonly Arrival[],
  repair?: Repair,
): string[] {
  const held = dueEntries(pipeline, state, repair);
  const paths = [...new Set(held.map(({ path }) => path))];
  const isListed = new Set(facts.listed.map(({ path }) => path));
  const isInLake = overlapping(isListed);
  const unmatched = new Set(facts.unmatched);
  // A file that was moved, and then skipped as a duplicate, gives its rows back from where it is now.
  const hashes = new Set(skipsDuplicates(pipeline) ? arrivals.flatMap(({ hash }) => hash ?? []) : []);
  const lacking = new Set(held.filter(({ hash = '' }) => !hashes.has(hash)).map(({ path }) => path));
  const gone = paths.filter((path) => !isInLake(path) && lacking.has(path));
  const ledger = Ledger.of(state);
  const keepsOldVersions = !!state.record && storedRules(pipeline, state.record).keepsOldVersions;
  const replaced = replacedVersions(
    // Records that lost to those of a repair's paths count as no rows, and would win now.
    held.filter(({ rowsLoaded }) => rowsLoaded > 0 || (repair && pipeline.target.key.length > 0)),
    arrivals,
    ({ hash }) => keepsOldVersions || (skipsDuplicates(pipeline) && !!hash && !!ledger.withHash(hash)),
  );
  return [
    describeLoss(
      gone.filter((path) => !unmatched.has(path)),
      'loaded file',
      repair ? 'that the lake no longer has, or has changed' : 'that the lake no longer has',
    ),
    describeLoss(
      gone.filter((path) => unmatched.has(path)),
      'loaded file',
      'that source.path no longer matches',
    ),
    describeLoss(replaced.map(describeVersion), 'loaded version', 'that the lake now has other bytes for'),
    describeLoss(
      resentVersions(pipeline, held, arrivals).map(describeVersion),
      'loaded version',
      'whose time a later upload of the same bytes would take',
    ),
  ].flat();
}

function describeLoss(names: string[], noun: string, which: string): string[] {
  if (names.length === 0) return [];
  return [`the rows of ${counted(names.length, noun)} ${which}: ${listed(names, 20)}`];
}

function describeVersion({ path, rowsLoaded, arrivedAt, storeTime = arrivedAt }: LedgerEntry): string {
  return `${path} (${counted(rowsLoaded, 'row')}, arrived ${new Date(storeTime / 1000).toISOString()})`;
}

/** Held versions whose path has other bytes now, and whose rows an ordinary run would have left in the table. */
function replacedVersions(
  held: LedgerEntry[],
  arrivals: readonly Arrival[],
  leavesOldRows: (arrival: Arrival) => boolean,
): LedgerEntry[] {
  const present = new Map(arrivals.map((arrival) => [arrival.path, arrival]));
  return held.filter((entry) => {
    const now = present.get(entry.path);
    if (!now) return false;
    const sameBytes =
      entry.hash && now.hash ? entry.hash === now.hash : now.sameWrite && now.arrivedAt === entry.arrivedAt;
    return !sameBytes && (leavesOldRows(now) || now.arrivedAt < entry.arrivedAt);
  });
}

/** Where a version's time is its file's arrival, the same bytes at a later one do not give it back. */
function resentVersions(
  { source, target }: Pipeline,
  held: LedgerEntry[],
  arrivals: readonly Arrival[],
): LedgerEntry[] {
  if (!MODE_TAKES[target.mode].versions || versionTimeOf(target) || source.fileDate !== undefined) return [];
  const present = new Map(arrivals.map((arrival) => [arrival.path, arrival]));
  return held.filter(({ path, hash, arrivedAt }) => {
    const now = present.get(path);
    return !!hash && now?.hash === hash && now.arrivedAt > arrivedAt;
  });
}

/** Whether a path is one of these, in one or above one: markers may group the files otherwise than they did. */
export function overlapping(paths: Iterable<string>): (path: string) => boolean {
  const all = new Set(paths);
  const above = new Set([...all].flatMap((path) => [...foldersAbove(path)]));
  return (path) => above.has(path) || [path, ...foldersAbove(path)].some((place) => all.has(place));
}
