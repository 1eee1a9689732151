// node bench/scale/wide.mjs [--rows N] [--shape strings|typed]
import { spawnSync } from 'node:child_process';
import { closeSync, mkdirSync, mkdtempSync, openSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { DuckDBInstance } from '@duckdb/node-api';

const ROOT = join(dirname(fileURLToPath(import.meta.url)), '..', '..');
const COLUMNS = 1000;
const MOST_BYTES = 1e9;

const twoDigits = (n) => String(n).padStart(2, '0');
const day = (n) => `20${twoDigits(n % 30)}-${twoDigits(1 + (n % 11))}-${twoDigits(1 + (n % 23))}`;

/** By type, the text of a value for a random whole number. */
const VALUES = {
  string: (n) => n.toString(36),
  int: (n) => n % 100_000,
  'decimal(12,2)': (n) => `${n % 10_000}.${twoDigits(n % 97)}`,
  double: (n) => `${n % 1000}.${n % 991}`,
  boolean: (n) => n % 2 === 0,
  date: day,
  timestamp: (n) => `${day(n)} ${twoDigits(n % 19)}:${twoDigits(n % 59)}:${twoDigits(n % 53)}`,
  bigint: (n) => n,
};

/** The types that the columns after `id` and `version` take in turn. */
const SHAPES = { strings: ['string'], typed: Object.keys(VALUES) };

function columnsOf(shape) {
  const types = SHAPES[shape];
  const rest = Array.from({ length: COLUMNS - 2 }, (_, at) => [`c${at}`, types[at % types.length]]);
  return { id: 'int', version: 'int', ...Object.fromEntries(rest) };
}

/** Every file has the same keys. The values are seeded by `version`, and seldom repeat. */
function writeCsv(path, columns, rows, version) {
  const values = Object.values(columns)
    .slice(2)
    .map((type) => VALUES[type]);
  let state = version;
  const next = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) >>> 2;
  const file = openSync(path, 'w');
  writeSync(file, `${Object.keys(columns).join(',')}\n`);
  for (let id = 0; id < rows; id++)
    writeSync(file, `${id},${version},${values.map((value) => value(next())).join(',')}\n`);
  closeSync(file);
}

async function inWarehouse(file, sql) {
  const instance = await DuckDBInstance.create(file);
  const connection = await instance.connect();
  try {
    return (await connection.runAndReadAll(sql)).getRowsJS();
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

/** A project of one pipeline, which loads `lake` into the table `wide`. */
function makeProject(dir, lake, columns, mode) {
  rmSync(dir, { recursive: true, force: true });
  mkdirSync(join(dir, 'pipelines'), { recursive: true });
  const target = { table: 'wide', mode, ...(mode === 'merge' && { key: 'id' }) };
  const pipeline = { source: { path: '*.csv' }, columns, target };
  writeFileSync(join(dir, 'pipelines', 'wide.yaml'), JSON.stringify(pipeline));
  return { dir, lake, warehouse: join(dir, 'warehouse.duckdb') };
}

/** One `lakeload run`, which counts only if `expected` rows of the table then meet `condition`. */
async function measure({ dir, lake, warehouse }, condition, expected) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(LAKELOAD|DATABRICKS|AZURE)_/.test(name),
  );
  const env = { ...Object.fromEntries(inherited), LAKELOAD_LAKE: lake, LAKELOAD_WAREHOUSE: warehouse };
  const program = ['-r', join(ROOT, 'bench', 'load', 'report-usage.cjs'), join(ROOT, 'dist', 'lakeload.js')];
  const start = performance.now();
  const { status, output } = spawnSync(process.execPath, [...program, '--project', dir, '--json', 'run'], {
    env,
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    encoding: 'utf8',
  });
  const seconds = Math.round((performance.now() - start) / 1000);
  if (status !== 0) {
    const code = /"code": ?"(\w+)"/.exec(output[1])?.[1];
    return { figure: `failed: ${code ?? output[2].trim().slice(-200)}`, met: false };
  }
  const [[all, right]] = await inWarehouse(warehouse, `SELECT count(*), count_if(${condition}) FROM wide`);
  if (Number(all) !== expected || Number(right) !== expected)
    return { figure: `failed: ${all} rows, of which ${right} are right`, met: false };
  const bytes = JSON.parse(output[3]).bytes;
  return { figure: `${Math.round(bytes / 1e6)} MB, ${seconds} s`, met: bytes < MOST_BYTES };
}

async function* measureShape(work, shape, rows) {
  const columns = columnsOf(shape);
  const lake = join(work, 'lake');
  mkdirSync(lake, { recursive: true });
  const deliver = (version) => writeCsv(join(lake, 'wide.csv'), columns, rows, version);

  let project;
  deliver(1);
  for (const mode of ['overwrite', 'append', 'replace', 'merge']) {
    project = makeProject(join(work, 'project'), lake, columns, mode);
    yield [mode, await measure(project, 'version = 1', rows)];
  }
  deliver(2);
  yield ['merge, updating every key', await measure(project, 'version = 2', rows)];

  const addNote = 'ALTER TABLE IF EXISTS wide ADD COLUMN note INTEGER';
  await inWarehouse(project.warehouse, `${addNote}; UPDATE wide SET note = id`).catch(() => undefined);
  deliver(3);
  yield [
    "merge, updating every key beside a user's column",
    await measure(project, 'version = 3 AND note = id', rows),
  ];
}

/** Peak resident memory of `lakeload run` on a CSV of 1,000 columns, in every mode. */
export async function wideTables({ rows = 100_000, shapes = Object.keys(SHAPES), onResult } = {}) {
  const work = mkdtempSync(join(tmpdir(), 'lakeload-wide-'));
  const results = [];
  try {
    for (const shape of shapes) {
      const size = `${COLUMNS.toLocaleString('en')} columns (${shape}) and ${rows.toLocaleString('en')} rows`;
      for await (const [load, { figure, met }] of measureShape(work, shape, rows)) {
        results.push({ work: `${size}, ${load}`, figure, target: 'loads, under 1 GB', met });
        onResult?.(results.at(-1));
      }
    }
    return results;
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { values } = parseArgs({
    options: { rows: { type: 'string' }, shape: { type: 'string', multiple: true } },
  });
  await wideTables({
    rows: values.rows && Number(values.rows),
    shapes: values.shape,
    onResult: ({ work, figure, target, met }) =>
      console.log(`${work}: ${figure}; target ${target}: ${met ? 'met' : 'MISSED'}`),
  });
}
