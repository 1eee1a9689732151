import { cpSync, existsSync, readFileSync, readdirSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { gunzipSync } from 'node:zlib';
import type { Services } from '../../src/project/services';
import { executeOnDuckDb } from '../support/duckdb-file';
import { TestProject } from '../support/project';
import { SteppedRun } from '../support/stepped-run';
import type { Rig } from '../warehouses/tsql/rig';
import { PortableLake } from './portable-lake';

export const FIXTURES = join(__dirname, '..', 'fixtures', 'stored');

/** A project as a release left it. With `rig`, its warehouse is that server instead of DuckDB. */
export async function openFixture(version: string, rig?: Rig) {
  const dir = join(FIXTURES, version);
  const lake = PortableLake.open(dir);
  const project = new TestProject({}, {}, { lake });
  for (const folder of ['pipelines', 'sql'].filter((name) => existsSync(join(dir, name))))
    cpSync(join(dir, folder), join(project.dir, folder), { recursive: true });
  for (const store of ['state', 'staging'])
    cpSync(join(dir, store), join(project.dir, 'data', store), { recursive: true });
  if (rig) {
    const dump = readFileSync(join(dir, 'tsql', `${rig.server.options.dialect}.sql`), 'utf8');
    // CREATE SCHEMA must be alone in its batch.
    for (const batch of dump.split(/(?<=^CREATE SCHEMA .*\n)/m)) await rig.sql(batch);
    onServer(project, rig);
  } else {
    project.file('data/warehouse.duckdb', gunzipSync(readFileSync(join(dir, 'warehouse.duckdb.gz'))));
  }
  return { project, lake, dir };
}

export function onServer(project: TestProject, rig: Rig) {
  project.env.LAKELOAD_WAREHOUSE = rig.server.connectionString;
  project.overrides.staging = rig.staging;
  return project;
}

/** Runs a statement as the warehouse's owner would, outside lakeload. */
export async function asOwner(project: TestProject, rig: Rig | undefined, sql: string) {
  await (rig ? rig.sql(sql) : executeOnDuckDb(project, sql));
}

export const values = async (project: TestProject, sql: string) =>
  (await project.query(sql)).map(Object.values);

/** The files below a folder, with `/` between names. Gzip files are unpacked. */
export function filesIn(dir: string) {
  return readdirSync(dir, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => {
      const file = join(parentPath, name);
      const bytes = name.endsWith('.gz') ? gunzipSync(readFileSync(file)) : readFileSync(file);
      return { path: relative(dir, file).replaceAll(sep, '/'), text: bytes.toString('latin1') };
    });
}

/** Stamps the JSON files below a project's folder as a much later release would. */
export function raiseVersions(project: TestProject, folder: string) {
  for (const { path, text } of filesIn(join(project.dir, folder))) {
    const raised = text.replace(/"formatVersion":\d+/, '"formatVersion":99');
    if (raised !== text) project.file(join(folder, path), Buffer.from(raised, 'latin1'));
  }
}

/** The run that a fixture left before its commit. `resume` replays its recorded answers up to a step. */
export function runUnderWay(version: string) {
  const underWay = JSON.parse(readFileSync(join(FIXTURES, version, 'run-under-way.json'), 'utf8'));
  function resume(services: Services, step: string) {
    const run = new SteppedRun(services, underWay.input);
    while (run.due!.name !== step) run.answer(underWay.answers[run.due!.name]);
    return run;
  }
  return { underWay, resume };
}

/** Sets `Date`, which goes on from there. Timers stay real. */
export function setClock(now: number) {
  const timers = [
    'setTimeout',
    'setInterval',
    'setImmediate',
    'clearTimeout',
    'clearInterval',
    'clearImmediate',
  ] as const;
  const doNotFake = [...timers, 'nextTick', 'queueMicrotask', 'hrtime', 'performance'] as const;
  jest.useFakeTimers({ now, advanceTimers: true, doNotFake: [...doNotFake] });
}
