import { type Pipeline, tableLabel } from '../pipeline/pipeline';
import { sumOf } from '../support/collections';
import { LakeloadError } from '../support/errors';
import { counted, grouped } from '../support/text';
import type { Batch, Candidate } from './batch';
import { SourcesRefused } from './commit-faults';
import type { Decision } from './decide';
import { storedRules } from './definition';
import { type LedgerEntry, timeOf } from './entry';
import { Ledger } from './ledger';
import { rulesOf } from './modes';
import { loadedSnapshots } from './modes/snapshots';
import type { SourceOutcome } from './outcome';
import { IS_CURRENT } from './own-columns';
import { type Repair, WOULD_LOSE_ROWS, rowsHeldAt } from './repair';
import {
  type Commit,
  type CommitCounts,
  type LedgerSession,
  type TableState,
  replacingEntries,
} from './session';
import { findColumn } from './table-fit';

// `checks.max_shrink` holds for each source alone. Several share a commit only if all that they might remove is
// within the limit; otherwise `commitWhatFits` halves them.

export const TABLE_SHRINKS = 'table_shrinks';
const FILE_REMEDY =
  'Nothing of it was loaded. Deliver the whole file, or take it out of the lake. If it is right, run with --allow-loss.';

function isTooMuch({ checks }: Pipeline, before: number, after: number): boolean {
  return (before - after) * 100 > checks!.maxShrink! * before;
}

function fromTo({ checks }: Pipeline, before: number, after: number, noun: string): string {
  return `from ${grouped(before)} to ${counted(after, noun)}, and checks.max_shrink is ${checks!.maxShrink}%`;
}

/** The snapshots that are too much smaller than the one before them in time. It needs no look at the table. */
export function shrinkingSnapshots(
  pipeline: Pipeline,
  decisions: () => Decision<Candidate>[],
  ledger: Ledger,
): SourceOutcome[] {
  if (pipeline.checks?.maxShrink === undefined || !rulesOf(pipeline.target).wholeLists) return [];
  const rowsOf = ({ rowsLoaded, deletions = 0 }: Pick<LedgerEntry, 'rowsLoaded' | 'deletions'>): number =>
    rowsLoaded - deletions;
  const sizes = new Map([...loadedSnapshots(ledger)].map(([time, entry]) => [time, rowsOf(entry)]));
  return decisions().flatMap(({ arrival, status }): SourceOutcome[] => {
    const { staged } = arrival.source;
    if (status !== 'loaded' || !staged) return [];
    const time = timeOf(arrival);
    const previous = [...sizes.keys()].reduce(
      (last, other) => (other <= time ? Math.max(last, other) : last),
      -Infinity,
    );
    const [before, after] = [sizes.get(previous) ?? 0, rowsOf({ ...staged, ...staged.outcome })];
    if (!isTooMuch(pipeline, before, after)) {
      sizes.set(time, after);
      return [];
    }
    const table = tableLabel(pipeline.target.table);
    const message = `${arrival.path}: It would take ${table} ${fromTo(pipeline, before, after, 'current row')}.`;
    const error = { code: TABLE_SHRINKS, message, remedy: FILE_REMEDY };
    return [{ ...staged.outcome, status: 'failed', rowsLoaded: 0, error }];
  });
}

interface Proposal {
  session: LedgerSession;
  pipeline: Pipeline;
  commit: Commit;
  state: TableState;
  repair?: Repair;
}

/** Throws if a commit would remove too many rows. False if another commit has come first. */
export async function passesMaxShrink(
  { pipeline, refresh, repair, rehearsal }: Batch,
  rest: Omit<Proposal, 'pipeline'>,
): Promise<boolean> {
  if (pipeline.checks?.maxShrink === undefined || rehearsal) return true;
  return (refresh ? checkRefresh : checkSources)({ ...rest, pipeline, repair });
}

async function rehearse({ session, commit }: Proposal): Promise<Required<CommitCounts> | undefined> {
  const result = await session.commit({ ...commit, rehearsal: true, counted: true });
  return result.outcome === 'moved' ? undefined : { ...result, rowsAfter: result.rowsAfter! };
}

function wouldShrink({ target }: Pipeline, sizes: string, repair?: Repair): LakeloadError {
  const message = `${tableLabel(target.table)} stays as it was, because the ${repair?.action ?? 'refresh'} would take it ${sizes}.`;
  const check = repair ? '' : 'See that the lake has all its files, and no cut one. ';
  const remedy = `${check}If it is right, add --allow-loss.`;
  return new LakeloadError(repair ? WOULD_LOSE_ROWS : 'refresh_refused', message, { remedy });
}

async function checkRefresh(proposal: Proposal): Promise<boolean> {
  const { session, pipeline, commit, state, repair } = proposal;
  if (!commit.rebuild || !state.columns) return true;
  const after =
    commit.change.kind === 'insert'
      ? { all: sumOf(commit.sources, ({ entry }) => entry.rowsLoaded) }
      : (await rehearse(proposal))?.rowsAfter;
  if (!after) return false;
  const { table } = commit.target;
  const check = (before: number, left: number, noun: string): void => {
    if (!isTooMuch(pipeline, before, left)) return;
    throw wouldShrink(pipeline, fromTo(pipeline, before, left, noun), repair);
  };
  const hadVersions = findColumn(state.columns, IS_CURRENT.name)?.accepts.includes('boolean');
  // A table that leaves the mode history is meant to lose its closed versions.
  const leavesHistory =
    !rulesOf(pipeline.target).ownColumns.includes(IS_CURRENT) &&
    !!state.record &&
    storedRules(pipeline, state.record).ownColumns.includes(IS_CURRENT);
  if (!hadVersions || !leavesHistory) check(await session.countRows(table), after.all, 'row');
  const current = leavesHistory ? after.all : after.current;
  if (hadVersions && current !== undefined)
    check(await session.countRows(table, 'current'), current, 'current row');
  return true;
}

/** The most rows that the sources could remove, or undefined if only a rehearsal can tell. */
function rowsAtRisk({ pipeline, commit, state }: Proposal, loading: LedgerEntry[]): number | undefined {
  const { change } = commit;
  if (change.kind !== 'insert')
    return change.sets ? undefined : sumOf(loading, ({ deletions = 0 }) => deletions);
  if (change.deleteFirst === 'all') return undefined;
  const replacing = replacingEntries(commit, change);
  const held = rowsHeldAt(
    pipeline,
    replacing.map(({ path }) => path),
    Ledger.of(state),
  );
  return sumOf(replacing, ({ path, rowsLoaded }) => Math.max(0, (held.get(path) ?? 0) - rowsLoaded));
}

async function checkSources(proposal: Proposal): Promise<boolean> {
  const { session, pipeline, commit, repair } = proposal;
  const { change, target } = commit;
  const loading = commit.sources.map(({ entry }) => entry).filter(({ status }) => status === 'loaded');
  const [atRisk, alone] = [rowsAtRisk(proposal, loading), loading.length === 1];
  if (atRisk === 0 || rulesOf(pipeline.target).wholeLists || (commit.rebuild && alone)) return true;

  const versioned = change.kind === 'splice';
  const isEmpty = commit.rebuild || (versioned && !findColumn(proposal.state.columns, IS_CURRENT.name));
  const before = isEmpty ? 0 : await session.countRows(target.table, versioned ? 'current' : undefined);
  const staged = sumOf(loading, ({ rowsLoaded }) => rowsLoaded);
  let after = atRisk === undefined ? staged : before - atRisk;
  const isExact = change.kind === 'insert';
  if (!isExact && (atRisk === undefined || (alone && isTooMuch(pipeline, before, after)))) {
    const counts = await rehearse(proposal);
    if (!counts) return false;
    // A row that lost within the commit might have been in the table, had its source come alone.
    const lost = sumOf(counts.rowsDeleted, Number) + staged - sumOf(counts.rowsLoaded, Number);
    after = alone ? (counts.rowsAfter.current ?? counts.rowsAfter.all) : before - lost;
  }
  if (!isTooMuch(pipeline, before, after)) return true;
  const sizes = fromTo(pipeline, before, after, versioned ? 'current row' : 'row');
  if (loading.length === 0) throw wouldShrink(pipeline, sizes, repair);
  throw new SourcesRefused(commit, TABLE_SHRINKS, `It would take ${tableLabel(target.table)} ${sizes}.`, {
    remedy: FILE_REMEDY,
  });
}
