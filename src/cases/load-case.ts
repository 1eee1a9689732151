import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ARRIVAL, LOADED_AT, ORDERING, VALID_FROM, VALID_TO } from '../ledger/own-columns';
import { findColumn, ownColumns } from '../ledger/table-fit';
import { runHere } from '../load/run-here';
import { lakeNames } from '../load/sources/lake-names';
import { selectAll, withTrialProject } from '../load/trial-project';
import { MODE_TAKES, type Pipeline, tableLabel, versionTimeOf } from '../pipeline/pipeline';
import { sourceLabel } from '../pipeline/source-glob';
import type { Services } from '../project/services';
import { readRejects } from '../runs/rejects';
import type { AfterResult, FileResult, RunRecord } from '../runs/run-record';
import { FolderStore } from '../storage/folder-store';
import { listAll } from '../storage/json-files';
import type { CallOptions } from '../support/call-options';
import { quoteName } from '../support/duckdb';
import { LakeloadError, type Problem } from '../support/errors';
import { foldersAbove } from '../support/paths';
import { listed } from '../support/text';
import { badCase } from './bad-case';
import { lacksDuckDbSql } from './case-pipelines';
import type { ActualColumn, ActualRows } from './compare-rows';
import type { Cell } from '../support/csv-text';
import type { EXPECTED_FILES } from './expected-files';
import { type TestCase, checkLayout, otherTablesOf } from './find-cases';
import { cellOf } from '../warehouses/query-csv';
import { readOtherTable } from './other-tables';

export type CaseOutcome = Record<keyof typeof EXPECTED_FILES, ActualRows> & {
  /** What the case's files `expected.TABLE.csv` are compared with. */
  others: { file: string; actual: ActualRows }[];
  /** Each file of SQL that was pending: `ran` if it ever did, else `waiting`. */
  after: Pick<AfterResult, 'file' | 'status'>[];
  /** Why each failed file failed. */
  errors: Problem[];
  /** Of files that were not read. */
  warnings: string[];
};

const REJECT_COLUMNS: ActualColumn[] = [
  { name: 'file', kind: 'text', presence: 'required' },
  { name: 'line', kind: 'bigint', presence: 'required' },
  { name: 'reason', kind: 'text', presence: 'optional' },
];
const FAILURE_COLUMNS: ActualColumn[] = [
  { name: 'file', kind: 'text', presence: 'required' },
  { name: 'code', kind: 'text', presence: 'optional' },
];
/** Longer than a tick of the clock that stamps files. */
const BETWEEN_ARRIVALS_MS = 20;

function isTimedByArrival({ source, target }: Pipeline): boolean {
  return (
    !!MODE_TAKES[target.mode].versions && versionTimeOf(target) === undefined && source.fileDate === undefined
  );
}

/**
 * Loads a case's files for real, on DuckDB, in a project that is thrown away. `pipelines` are from `pipelinesOfCase`.
 * The rejects and failures are those of them all.
 */
export function loadCase(
  projectDir: string,
  testCase: TestCase,
  pipelines: Pipeline[],
  options: CallOptions,
): Promise<CaseOutcome> {
  const { folder, deliveries } = testCase;
  checkLayout(projectDir, testCase);
  const fromNotebook = pipelines.find(({ notebook }) => notebook);
  if (fromNotebook) {
    throw badCase(
      `The rows of ${fromNotebook.name} come from a notebook, which needs Databricks.`,
      `Test the notebook there, and remove ${folder}.`,
    );
  }
  const trials = pipelines.map((one) => (lacksDuckDbSql(one) ? { ...one, after: undefined } : one));
  const tested = trials.find(({ name }) => name === testCase.pipeline)!;
  return withTrialProject(trials, async (services) => {
    const rejects: Cell[][] = [];
    const failures = new Map<string, Problem>();
    const warnings = pipelines.flatMap((one) => lacksDuckDbSql(one) ?? []);
    const sql = new Map<string, AfterResult['status']>();
    const run = async ({ name }: Pipeline, paths?: string[]): Promise<RunRecord> => {
      const { record } = await runHere({ pipeline: name, trigger: 'cli', paths }, { services, ...options });
      for (const { file, status } of record.after ?? []) if (sql.get(file) !== 'ran') sql.set(file, status);
      return checkRan(record);
    };
    let skipped: FileResult[] = [];
    let anyRead = false;
    for (const delivery of deliveries) {
      const from = new FolderStore(join(projectDir, folder, delivery));
      const paths = await deliver(from, services, trials, options);
      warnings.push(...strayFiles(paths, `${folder}/${delivery}`, trials));
      // A later delivery may fix a file, so it is the last run that says which have failed.
      failures.clear();
      skipped = [];
      const waiting: Pipeline[] = [];
      for (const trial of trials) {
        const record = await run(trial);
        const own = record.files.filter(({ status }) => status === 'skipped');
        skipped.push(...own);
        anyRead ||=
          trial === tested && own.length < record.files.filter(({ status }) => status !== 'ignored').length;
        for (const { path, error } of record.files) if (error) failures.set(path, error);
        rejects.push(...(await rejectsOfLoadedFiles(services, record)));
        if (record.after?.some(({ status }) => status === 'waiting')) waiting.push(trial);
      }
      // Pipelines that need each other have their tables only now.
      for (const trial of waiting) await run(trial, []);
    }
    warnings.push(...skipped.flatMap(({ path, warnings: why }) => why.map((one) => `${path}: ${one}`)));
    if (!anyRead)
      throw badCase(`No file of ${folder} was read.`, warnings.join(' ') || 'Give it a file that loads.');
    const others: CaseOutcome['others'] = [];
    for (const { file, table } of otherTablesOf(projectDir, testCase)) {
      const loader = trials.find(
        ({ target }) => tableLabel(target.table).toLowerCase() === table.toLowerCase(),
      );
      const actual = loader
        ? await readTable(services, loader, options)
        : await readOtherTable(services, { file: `${folder}/${file}`, table }, options);
      others.push({ file, actual });
    }
    return {
      warnings,
      others,
      after: Array.from(sql, ([file, status]) => ({ file, status })),
      table: await readTable(services, tested, options),
      rejects: { columns: REJECT_COLUMNS, rows: rejects },
      failures: { columns: FAILURE_COLUMNS, rows: [...failures].map(([path, { code }]) => [path, code]) },
      errors: [...failures.values()],
    };
  });
}

async function rejectsOfLoadedFiles({ state }: Services, record: RunRecord): Promise<Cell[][]> {
  const failed = new Set(record.files.filter(({ error }) => error).map(({ path }) => path));
  const rejects: Cell[][] = [];
  for await (const { file, line, reason } of readRejects(state, record))
    if (![file, ...foldersAbove(file)].some((path) => failed.has(path)))
      rejects.push([file, String(line), reason]);
  return rejects;
}

/** One by one in the order of their paths, since git keeps no times. */
async function deliver(
  from: FolderStore,
  { lake }: Services,
  pipelines: Pipeline[],
  options: CallOptions,
): Promise<string[]> {
  const paths = (await listAll(from, '', options)).map(({ path }) => path);
  for (const path of paths) {
    if (pipelines.some(isTimedByArrival)) await sleep(BETWEEN_ARRIVALS_MS);
    await lake.write(path, from.read(path, options), options);
  }
  return paths;
}

/** Refuses a delivery of such files alone: it would make a case that expects nothing, and always passes. */
function strayFiles(paths: string[], folder: string, pipelines: Pipeline[]): string[] {
  const sources = pipelines.map(lakeNames);
  const strays = paths.filter((path) => !sources.some((names) => names.concerns(path)));
  if (strays.length < paths.length)
    return strays.length > 0 ? [`The pipeline does not read ${listed(strays)} in ${folder}.`] : [];
  throw badCase(
    `No file in ${folder} matches source.path (${pipelines.map(sourceLabel).join(', ')}) and has a name that is not ignored.`,
    `${folder} stands for the lake's root, so its files need their folders too.`,
  );
}

function checkRan(record: RunRecord): RunRecord {
  const { error, status } = record;
  // A run's remedy speaks of rows that stay and of the next run, and a case has neither.
  if (error?.code === 'after_failed')
    throw new LakeloadError(error.code, error.message, {
      ...error,
      remedy: 'Fix the SQL, or the files of the case.',
    });
  if (error) throw new LakeloadError(error.code, error.message, error);
  if (status === 'cancelled') throw new LakeloadError('cancelled', 'The test was cancelled.');
  return record;
}

async function readTable(services: Services, pipeline: Pipeline, options: CallOptions): Promise<ActualRows> {
  const own = ownColumns(pipeline);
  const ofMode = own.filter((column) => ORDERING.includes(column));
  const columnOf = (name: string): ActualColumn => ({
    name,
    kind: findColumn([...pipeline.columns, ...own], name)?.type.kind ?? 'text',
    presence: findColumn(ofMode, name) ? 'hidden' : findColumn(own, name) ? 'optional' : 'required',
  });
  const warehouse = await services.warehouse();
  const { table } = pipeline.target;
  const state = await warehouse.use((session) => session.inspect(table, { paths: [] }), options);
  // These differ from run to run.
  const unsteady = [LOADED_AT, ARRIVAL, ...(isTimedByArrival(pipeline) ? [VALID_FROM, VALID_TO] : [])];
  const names = (state.columns ?? [...pipeline.columns, ...own])
    .map(({ name }) => name)
    .filter((name) => !findColumn(unsteady, name));
  const columns = names.map(columnOf);
  if (!state.columns) return { columns, rows: [] };
  const from = `${quoteName(table.schema ?? 'main')}.${quoteName(table.name)}`;
  // With the catalog, since a schema may have the name of the warehouse's file.
  const catalog = (await selectAll(services, 'SELECT current_database()', options)).rows[0]![0] as string;
  const select = `SELECT ${names.map(quoteName).join(', ')} FROM ${quoteName(catalog)}.${from} ORDER BY ALL`;
  const { rows } = await selectAll(services, select, options);
  return { columns, rows: rows.map((row) => row.map(cellOf)) };
}
