// The programs that are timed. Each is a whole process that starts from nothing but the files.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { load } from 'js-yaml';

const here = dirname(fileURLToPath(import.meta.url));
export const ROOT = join(here, '..', '..');
const CLI = join(ROOT, 'dist', 'lakeload.js');
const SPARK_SUBMIT = process.env.LAKELOAD_SPARK_SUBMIT;
const PYTHON = process.env.LAKELOAD_TEST_PYTHON ?? 'python3';

const ownSettings = /^(LAKELOAD|DATABRICKS|AZURE)_(?!SPARK_SUBMIT)/;
const baseEnv = Object.fromEntries(Object.entries(process.env).filter(([name]) => !ownSettings.test(name)));

function timed(program, args, env = {}, cwd = undefined) {
  const options = {
    env: { ...baseEnv, ...env },
    cwd,
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    maxBuffer: 1 << 28,
  };
  const start = performance.now();
  const { status, output, error } = spawnSync(program, args, { ...options, encoding: 'utf8' });
  const seconds = (performance.now() - start) / 1000;
  if (status !== 0)
    throw new Error(`${program} ${args.join(' ')} failed: ${error ?? output[2].slice(-2000)}`);
  return { seconds, ...JSON.parse(output[3] || '{}'), stdout: output[1] };
}

const node = (args, env) => timed(process.execPath, ['-r', join(here, 'report-usage.cjs'), ...args], env);

/** A time means nothing unless the work was done. */
function expectCount(what, found, expected) {
  if (Number(found) !== expected) throw new Error(`${what} counted ${found}, not ${expected}.`);
}

function emptied(dir) {
  rmSync(dir, { recursive: true, force: true });
  mkdirSync(dir, { recursive: true });
  return dir;
}

function newProject(work, pipeline) {
  const project = emptied(join(work, 'project'));
  mkdirSync(join(project, 'pipelines'));
  writeFileSync(
    join(project, 'pipelines', 'bench.yaml'),
    JSON.stringify({ source: { path: '**' }, ...pipeline }),
  );
}

/** Drops a file from the system's cache. It needs GNU `dd`. */
function evict(file) {
  timed('sync', [file]);
  timed('dd', [`if=${file}`, 'iflag=nocache', 'count=0']);
}

/**
 * `lakeload run` on the files of `lake`. Without a pipeline, it goes on in the project of the try before. With
 * `newestFormat`, the warehouse is a file that DuckDB has made with its default storage format.
 */
export function lakeload({ work, lake, file, pipeline, rows, engine = 'duckdb', settings, ...how }) {
  if (pipeline) newProject(work, pipeline);
  if (how.newestFormat) {
    const warehouse = join(emptied(join(work, 'project', 'data')), 'warehouse.duckdb');
    const create =
      "require('@duckdb/node-api').DuckDBInstance.create(process.argv[1]).then((db) => db.closeSync())";
    timed(process.execPath, ['-e', create, warehouse], {}, ROOT);
  }
  if (how.fromDisk) evict(file);
  const result = node([CLI, '--project', join(work, 'project'), '--json', 'run', '--engine', engine], {
    LAKELOAD_LAKE: lake,
    ...settings,
  });
  const [run] = JSON.parse(result.stdout);
  expectCount('lakeload', run.rowsLoaded + run.rowsSuperseded, rows);
  return { ...result, steps: run.steps };
}

/** Loads the file `first`, and then times the load of `next` beside it. */
export function secondLoad({ work, pipeline, first, next, rows }) {
  const lake = emptied(join(work, 'growing-lake'));
  cpSync(first, join(lake, basename(first)));
  lakeload({ work, lake, pipeline, rows });
  cpSync(next, join(lake, basename(next)));
  return lakeload({ work, lake, rows });
}

export function lakeloadInit({ work, file, columns }) {
  const project = emptied(join(work, 'project'));
  const result = node([CLI, '--project', project, 'init', file, '--name', 'bench']);
  const pipeline = load(readFileSync(join(project, 'pipelines', 'bench.yaml'), 'utf8'));
  expectCount('init', Object.keys(pipeline.columns).length, columns);
  return result;
}

export function hasOpenpyxl() {
  return spawnSync(PYTHON, ['-c', 'import openpyxl']).status === 0;
}

export function openpyxl({ file, rows }) {
  const result = timed(PYTHON, [join(here, 'read_workbook.py'), file]);
  expectCount('openpyxl', result.stdout, rows);
  return result;
}

export function bareDuckDb({ work, select, rows }) {
  const result = node([
    join(here, 'bare-duckdb.cjs'),
    join(emptied(join(work, 'bare')), 'bare.duckdb'),
    select,
  ]);
  expectCount('DuckDB', result.stdout, rows);
  return result;
}

export function plainListing({ lake, files }) {
  const result = node([join(here, 'plain-listing.cjs'), lake]);
  expectCount('The listing', result.stdout, files);
  return result;
}

const sparkEnv = {
  SPARK_LOCAL_IP: '127.0.0.1',
  ...(SPARK_SUBMIT && { PATH: dirname(SPARK_SUBMIT) + delimiter + process.env.PATH }),
};

export function hasSpark() {
  return spawnSync('spark-submit', ['--version'], { env: { ...baseEnv, ...sparkEnv } }).status === 0;
}

export function tutorialSpark({ work, lake }) {
  const dir = emptied(join(work, 'spark'));
  const flags = ['--master', 'local[*]', '--driver-memory', '2g', '--conf', 'spark.ui.enabled=false'];
  return timed('spark-submit', [...flags, join(here, 'tutorial.py'), lake, join(dir, 'out')], sparkEnv, dir);
}
