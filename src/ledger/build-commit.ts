import type { TypedColumn } from '../pipeline/column-type';
import type { Batch, Candidate } from './batch';
import type { Decision } from './decide';
import { nextDefinition, storedMemory, widenedColumns } from './definition';
import type { Ledger } from './ledger';
import { planMemory } from './memory';
import { rulesOf } from './modes';
import type { LakeView } from './ordering';
import { VALID_FROM } from './own-columns';
import { printPendingSql } from './pending-sql';
import { type Commit, type CommitSource, type RowChange, type TableState, makesTable } from './session';
import { checkRoomFor, findColumn, ownColumns } from './table-fit';

export interface CommitBasis {
  state: TableState;
  /** From `ledgerFor`. */
  ledger: Ledger;
  lake: LakeView;
  /** For the commit, if there is one. */
  revision: string;
}

/** The columns, the change and the record that go with a commit's sources. */
export function buildCommit(
  { pipeline, basis: plan, staged, rehearsal, repair }: Batch,
  { state, ledger, lake, revision }: CommitBasis,
  decisions: Decision<Candidate>[],
  sources: CommitSource[],
  refreshing: boolean,
): Commit {
  const { target } = pipeline;
  const { table, key, distribution, index } = target;
  const loading = decisions.filter(({ status }) => status === 'loaded');
  // Only a source that loads can add a column.
  const added = [...new Set(loading.flatMap(({ arrival }) => arrival.source.staged!.addedColumns))];
  const columns: TypedColumn[] = pipeline.columns.map(({ name, type }) => ({ name, type }));
  for (const name of added) if (!findColumn(columns, name)) columns.push({ name, type: { kind: 'text' } });
  const own = ownColumns(pipeline);

  const rebuild = refreshing || !state.columns;
  const keepsTable = refreshing && repair !== undefined;
  const kept = makesTable({ rebuild, keepsTable }) ? undefined : state;
  checkRoomFor(added, pipeline, kept?.columns ?? []);
  const { definitionWith, everFilled, everAdded } = nextDefinition(pipeline, added, kept ?? {});
  // Versions are compared in every added column, also in those that this batch lacks.
  for (const { name, accepts } of own.includes(VALID_FROM) && !rebuild ? state.columns! : []) {
    if (everAdded.has(name.toLowerCase()) && accepts.includes('text') && !findColumn(columns, name))
      columns.push({ name, type: { kind: 'text' } });
  }
  const cleared = (rebuild ? [] : state.columns!).filter(
    ({ name, limits }) =>
      everFilled.has(name.toLowerCase()) && !limits.notNull && !findColumn([...columns, ...own], name),
  );
  const takesBack = sources.some(({ withdraws }) => withdraws);
  const changesRows = loading.length > 0 || sources.some(({ withdraws }) => withdraws === 'rows');
  const change: RowChange =
    loading.length > 0 || (changesRows && !rebuild && rulesOf(target).undoneBy)
      ? rulesOf(target).change(pipeline, { columns, sources }, ledger)
      : { kind: 'insert', deleteFirst: 'none' };
  const memoryId = `${Math.floor(lake.now / 1e6)}_${revision.slice(0, 16)}`;
  const { stored, ...memory } = planMemory(
    pipeline,
    { change, rebuild },
    storedMemory(pipeline, state.record),
    memoryId,
  );
  // The first load of all replaces no table, so the plans of runs that race it still hold.
  // Any other plan may have read a version that a repair takes back.
  const replacesTable = refreshing || takesBack || (rebuild && state.record !== undefined);
  return {
    target: { table, key, distribution, index },
    expectedRevision: state.record?.revision,
    record: {
      revision,
      definition: definitionWith(stored),
      rebuildId: replacesTable ? plan.planId : (state.record?.rebuildId ?? ''),
      ...(pipeline.after && (refreshing || changesRows) && { pendingSql: printPendingSql({ revision }) }),
    },
    columns,
    ownColumns: own,
    widenedColumns: kept ? widenedColumns(pipeline, state.record) : [],
    clearedColumns: cleared.map(({ name }) => name),
    rebuild,
    ...(keepsTable && { keepsTable }),
    change,
    ...memory,
    staged: sources.some(({ files }) => files.length > 0) ? staged : [],
    sources,
    rehearsal,
  };
}
