// What is compared, and the target for each ratio.
import { copyFileSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import {
  ROOT,
  bareDuckDb,
  hasOpenpyxl,
  hasSpark,
  lakeload,
  lakeloadInit,
  openpyxl,
  plainListing,
  secondLoad,
  tutorialSpark,
} from './contenders.mjs';
import { FIELDS, rowsIn } from './events.mjs';
import { lakeIn, sqlText } from './lakes.mjs';
import { startSqlServer } from './sql-server.mjs';
import { WORKBOOK_PIPELINE } from './workbook.mjs';

const READERS = { jsonl: 'read_json_auto', csv: 'read_csv_auto', parquet: 'read_parquet' };

const TUTORIAL = {
  firstname: 'string',
  lastname: 'string',
  gender: 'string',
  location: 'string',
  subscription_type: { from: 'level', type: 'string' },
};
const TUTORIAL_SQL = 'firstname, lastname, gender, location, level AS subscription_type';
const TYPED = {
  ...FIELDS,
  ts: { type: 'timestamp', format: 'epoch_ms' },
  registration: { type: 'timestamp', format: 'epoch_ms' },
};
const TYPED_SQL = Object.entries(FIELDS)
  .map(([name, type]) => `${type === 'bigint' ? `epoch_ms(${name})` : `"${name}"::${type}`} AS "${name}"`)
  .join(', ');

function pipelineOf(columns, mode = 'overwrite', more = {}) {
  // No two events share a time, so a key of it keeps every row: the hardest case.
  const keyed = mode === 'merge' || mode === 'history';
  return {
    columns: keyed ? { ts: 'bigint', ...columns } : columns,
    target: { table: 't', mode, ...(keyed && { key: 'ts' }) },
    ...more,
  };
}

const ours = (data, pipeline, more) => () => lakeload({ ...data, pipeline, ...more });

function againstBare(data, columns, sql, most) {
  const select = `SELECT ${sql} FROM ${READERS[data.format]}(${sqlText(data.file)})`;
  return {
    entrants: {
      lakeload: ours(data, pipelineOf(columns)),
      duckdb: () => bareDuckDb({ ...data, select }),
      'newest format': ours(data, pipelineOf(columns), { newestFormat: true }),
    },
    targets: [
      ['lakeload', 'duckdb', most],
      ['newest format', 'duckdb'],
    ],
  };
}

/** Each contest gives its entrants by name, and its ratios, most with a target: of time, or of `cpuSeconds`. */
export function contests({ work, megabytes, scaleMegabytes }) {
  const rows = rowsIn(megabytes);
  const lakeOf = (data) => lakeIn(work, { rows, ...data });
  const tutorial = (format, most) => async () =>
    againstBare(await lakeOf({ format }), TUTORIAL, TUTORIAL_SQL, most);
  const typed = (format, most) => async () => againstBare(await lakeOf({ format }), TYPED, TYPED_SQL, most);
  const csvOf = (variant) => lakeOf({ format: 'csv', variant });

  const all = {
    jsonl: tutorial('jsonl', 1),
    csv: tutorial('csv', 1.1),
    parquet: tutorial('parquet', 1.5),
    typed: typed('jsonl', 1.2),
    'typed-csv': typed('csv', 1.2),
    'typed-parquet': typed('parquet', 1.5),
    async engine() {
      const data = await lakeOf();
      const contest = againstBare(data, TUTORIAL, TUTORIAL_SQL);
      // It keeps every row, but only an engine can tell.
      const lakeload = ours(data, pipelineOf(TUTORIAL, 'overwrite', { where: "gender <> 'X'" }));
      return { entrants: { lakeload, duckdb: contest.entrants.duckdb }, targets: [['lakeload', 'duckdb']] };
    },
    async 'line-breaks'() {
      const pipeline = pipelineOf(TUTORIAL);
      return {
        entrants: {
          breaks: ours(await csvOf('line-breaks'), pipeline),
          plain: ours(await csvOf(), pipeline),
        },
        targets: [['breaks', 'plain', 1.3]],
      };
    },
    async dates() {
      const withDate = (more) => pipelineOf({ ...TUTORIAL, registration: { type: 'date', ...more } });
      const dayFirst = await csvOf('day-first');
      return {
        entrants: {
          inferred: ours(dayFirst, withDate()),
          declared: ours(dayFirst, withDate({ format: 'dd/MM/yyyy' })),
          iso: ours(await csvOf('iso-dates'), withDate()),
        },
        targets: [
          ['inferred', 'iso', 1.3],
          ['declared', 'iso', 1.3],
        ],
      };
    },
    async init() {
      const data = await csvOf();
      return {
        entrants: {
          init: () => lakeloadInit({ ...data, columns: Object.keys(FIELDS).length }),
          load: ours(data, pipelineOf(TYPED)),
        },
        targets: [['init', 'load', 1.3, 'cpuSeconds']],
      };
    },
    async xlsx() {
      if (!hasOpenpyxl()) return { skipped: 'neither python3 nor LAKELOAD_TEST_PYTHON has openpyxl' };
      const data = await lakeOf({ rows: 200_000, format: 'xlsx' });
      return {
        entrants: { lakeload: ours(data, WORKBOOK_PIPELINE), openpyxl: () => openpyxl(data) },
        targets: [['lakeload', 'openpyxl', 0.33]],
      };
    },
    async snapshot() {
      const first = await lakeOf({ rows: 1_000_000, format: 'csv' });
      const next = await lakeOf({ rows: 1_000_000, format: 'csv', variant: 'changed' });
      const second = (pipeline) => () =>
        secondLoad({ ...first, pipeline, first: first.file, next: next.file });
      const history = pipelineOf(TUTORIAL, 'history');
      return {
        entrants: {
          history: second({ ...history, target: { ...history.target, snapshot: true } }),
          overwrite: second(pipelineOf(history.columns)),
        },
        targets: [['history', 'overwrite', 3]],
      };
    },
    async 'bulk-insert'() {
      const data = await lakeOf({ rows: 500_000 });
      const server = await startSqlServer(work);
      // A new table for each try.
      const intoSql = () => {
        const pipeline = { ...pipelineOf(TUTORIAL), target: { table: `t${Date.now()}`, mode: 'overwrite' } };
        return lakeload({ ...data, pipeline, settings: { LAKELOAD_WAREHOUSE: server.connectionString } });
      };
      return {
        entrants: { 'bulk insert': intoSql, 'into DuckDB': ours(data, pipelineOf(TUTORIAL)) },
        targets: [['bulk insert', 'into DuckDB', 2, 'cpuSeconds']],
        tidy: server.stop,
      };
    },
    async broken() {
      const pipeline = pipelineOf(TUTORIAL, 'overwrite', { max_rejects: '1%' });
      const broken = { ...(await lakeOf({ brokenEvery: 10_000 })), rows: rows - Math.floor(rows / 10_000) };
      return {
        entrants: { broken: ours(broken, pipeline), clean: ours(await lakeOf(), pipeline) },
        targets: [['broken', 'clean', 2]],
      };
    },
    async 'small-files'() {
      const pipeline = pipelineOf(TUTORIAL, 'append');
      const each = rowsIn(0.05);
      return {
        entrants: {
          many: ours(await lakeOf({ files: 2000, rows: each }), pipeline),
          one: ours(await lakeOf({ rows: 2000 * each }), pipeline),
        },
        targets: [['many', 'one', 3]],
      };
    },
    sample() {
      const lake = join(work, 'lake-sample');
      const data = { work, lake, file: join(lake, '0.jsonl'), format: 'jsonl', rows: 25 };
      mkdirSync(lake, { recursive: true });
      copyFileSync(join(ROOT, 'samples', 'radio.jsonl'), data.file);
      return { ...againstBare(data, TUTORIAL, TUTORIAL_SQL, 2), triesFactor: 5 };
    },
    async idle() {
      const data = await lakeOf({ files: 50_000, rows: 1 });
      lakeload({ ...data, pipeline: pipelineOf(TUTORIAL, 'append') });
      return {
        entrants: {
          lakeload: ours(data, undefined, { rows: 0 }),
          listing: () => plainListing({ ...data, files: 50_000 }),
        },
        targets: [['lakeload', 'listing', 3]],
        triesFactor: 2,
      };
    },
    async spark() {
      if (!hasSpark()) return { skipped: 'there is no spark-submit on PATH or in LAKELOAD_SPARK_SUBMIT' };
      const data = await lakeOf();
      const pipeline = pipelineOf(TUTORIAL);
      return {
        entrants: {
          lakeload: ours(data, pipeline),
          'lakeload on Spark': ours(data, pipeline, { engine: 'spark' }),
          unchecked: ours(data, pipeline, { engine: 'spark', settings: { LAKELOAD_CHECK_LIMIT_MB: '1' } }),
          tutorial: () => tutorialSpark(data),
        },
        targets: [
          ['lakeload', 'tutorial', 0.2],
          ['lakeload on Spark', 'tutorial', 1],
          ['unchecked', 'tutorial', 1.2],
        ],
      };
    },
  };
  for (const format of ['jsonl', 'json', 'csv']) {
    const modes = ['overwrite', 'append', 'replace', 'merge'];
    all[`scale-${format}`] = async () => {
      const one = await lakeOf({ rows: rowsIn(scaleMegabytes), format });
      const ten = await lakeOf({ rows: 10 * one.rows, format });
      const pairs = modes.flatMap((mode) => [
        [`${mode} x1`, ours(one, pipelineOf(TUTORIAL, mode), { fromDisk: true })],
        [`${mode} x10`, ours(ten, pipelineOf(TUTORIAL, mode), { fromDisk: true })],
      ]);
      return {
        entrants: Object.fromEntries(pairs),
        targets: modes.map((mode) => [`${mode} x10`, `${mode} x1`, 11]),
        mostBytes: 1e9,
        tidy: () => ten.rows > rows * 1.01 && rmSync(ten.lake, { recursive: true }),
      };
    };
  }
  return all;
}
