import type { EngineName } from '../../engines/engine';
import { loadActivities } from '../../load/activities';
import type { Mode } from '../../pipeline/pipeline';
import { LakeloadError, codeOf, toProblem } from '../../support/errors';
import { sqlConnectionOf } from '../check-warehouse';
import { type Finding, failure, ok, warning } from '../finding';
import { REPORT_IT } from './compare-trial';
import { EXTREME_ROWS, FIRST_FILES, MODE_TRIALS, SECOND_FILES } from './made-up-rows';
import { type TrialPlace, TrialTable } from './trial-table';

/** Only a trial's first load needs to show the engine. The others take the one that starts at once. */
const HERE = { engine: 'duckdb' } as const;
const APPEND = { mode: 'append' };
const { first: FIRST_ROWS, second: SECOND_ROWS } = MODE_TRIALS.append;
const NO_LOADS = `Load nothing here from two places at once, such as the app and a laptop. ${REPORT_IT}`;

export async function tryMode(place: TrialPlace, engine: EngineName, mode: Mode): Promise<Finding> {
  const { target, first, second } = MODE_TRIALS[mode];
  const trial = new TrialTable(place, `${engine.slice(0, 2)}_${mode}`, { mode, ...target });
  await trial.deliver(FIRST_FILES);
  await trial.run({ engine });
  await trial.requireRows(first);
  await trial.deliver(SECOND_FILES);
  await trial.run(HERE);
  await trial.requireRows(second);
  const keys = target ? ', and keeps ab, AB and "ab " apart' : '';
  return ok(`${mode} through ${engine} gives the right rows after each of two loads${keys}.`);
}

export async function tryValues(place: TrialPlace, engine: EngineName): Promise<Finding> {
  // A Synapse columnstore takes no long text.
  const trial = new TrialTable(place, `${engine.slice(0, 2)}_values`, { ...APPEND, index: 'heap' });
  await trial.deliver({ 'a.jsonl': EXTREME_ROWS });
  try {
    await trial.run({ engine });
  } catch (error) {
    if (codeOf(error) !== 'values_lost') throw error;
    const remedy =
      'lakeload notices this, and fails a file that has such a value. If it is empty text that is lost, make it NULL ' +
      `in the column's sql, with nullif. ${REPORT_IT}`;
    return failure(error, { remedy });
  }
  await trial.requireRows(EXTREME_ROWS);
  return ok(`Empty text, NULL, Unicode and the extremes of every type arrive unchanged through ${engine}.`);
}

export async function tryChangedColumns(place: TrialPlace): Promise<Finding[]> {
  const trial = new TrialTable(place, 'columns', APPEND);
  await trial.deliver(FIRST_FILES);
  await trial.run(HERE);
  trial.declare({ small: 'string(9)' });
  await trial.run({ ...HERE, fullRefresh: true });
  const asText = (rows: typeof FIRST_ROWS): typeof FIRST_ROWS =>
    rows.map((row) => ({ ...row, small: (row.small as number).toString() }));
  await trial.requireRows(asText(FIRST_ROWS));
  const refreshed = ok('A full refresh puts a table with other columns in place.');

  trial.declare({ small: 'string(30)' });
  await trial.deliver(SECOND_FILES);
  try {
    await trial.run(HERE);
  } catch (error) {
    if (codeOf(error) !== 'table_mismatch') throw error;
    const { message, details } = toProblem(error);
    return [
      refreshed,
      { ...warning(message, { remedy: 'Here a wider type needs --full-refresh.' }), details },
    ];
  }
  await trial.requireRows(asText(SECOND_ROWS));
  return [refreshed, ok('A column is widened in place.')];
}

export async function tryRace(place: TrialPlace): Promise<Finding[]> {
  const trial = new TrialTable(place, 'race', APPEND);
  await trial.deliver(FIRST_FILES);
  await trial.run(HERE);
  const held = await tryLock(place, trial);

  // Both runs stage the same file, and then commit together.
  await trial.deliver(SECOND_FILES);
  let ready = 0;
  let start!: () => void;
  const started = new Promise<void>((resolve) => (start = resolve));
  const commitBatches: typeof loadActivities.commitBatches = async (input, context) => {
    if (++ready === 2) start();
    await started;
    return loadActivities.commitBatches(input, context);
  };
  const runs = [1, 2].map(() => trial.run(HERE, { commitBatches }).finally(start));
  await Promise.allSettled(runs);
  await Promise.all(runs);
  await trial.requireRows(SECOND_ROWS).catch((error: unknown) => {
    if (codeOf(error) !== 'live_rows_differ') throw error;
    const { details } = toProblem(error);
    throw new LakeloadError('live_lock_failed', 'Two commits that raced did not load their file once.', {
      details,
      remedy: NO_LOADS,
    });
  });
  return [...held, ok('Two commits that race load their file once.')];
}

/** A race may not overlap by chance, so on a server the lock is also held on purpose. */
async function tryLock({ services, options }: TrialPlace, { table }: TrialTable): Promise<Finding[]> {
  const connectionString = await sqlConnectionOf(services);
  if (connectionString === undefined) return [];
  const { lockHolds, rollbackUndoes } = await import('../../warehouses/tsql/transaction-probes');
  const server = { connectionString, deps: services, options };
  if (!(await lockHolds(server, table))) {
    throw new LakeloadError(
      'live_lock_failed',
      'A commit went through while another held the lock, and both counted.',
      { remedy: NO_LOADS },
    );
  }
  if (!(await rollbackUndoes(server, table))) {
    throw new LakeloadError('live_rollback_failed', 'A transaction that was rolled back left its changes.', {
      remedy: `A load that fails could stay half done, so do not load this warehouse. ${REPORT_IT}`,
    });
  }
  return [ok('A held lock keeps a second commit from counting, and a rollback undoes a commit.')];
}
