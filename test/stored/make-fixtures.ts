// Makes the folder of test/fixtures/stored that VERSION names, with the real code: `npm run fixtures`.
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import { basename, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { drainActivities } from '../../src/intake/claims';
import { Inbox } from '../../src/intake/state/inbox';
import { countingDeaths } from '../../src/load/isolation/count-deaths';
import { queueRun } from '../../src/runs/run-store';
import { listAll } from '../../src/storage/json-files';
import { Lander } from '../../src/stream/lander';
import { eventually } from '../serve/serving';
import { REPOSITORY } from '../support/cli';
import { warehouseFile } from '../support/duckdb-file';
import { TestProject, tempFolder } from '../support/project';
import { HOOK_SECRET, startReceiver } from '../support/receiver';
import { SteppedRun } from '../support/stepped-run';
import { DIALECT_NAMES, type Rig, useRigs } from '../warehouses/tsql/rig';
import { sweepOnly, whileServing } from './hosts';
import { saveDatabricksRuns } from './make-databricks-runs';
import { FIXTURES, asOwner, filesIn, onServer, setClock } from './open-fixture';
import { PortableLake } from './portable-lake';
import { FILES, PIPELINES, SQL_FILES } from './sample-project';
import { dumpTsql } from './tsql-dump';

/** Raise it for each release. */
const VERSION = 'v2';
/** In the past on every machine, so that whatever a test adds comes later. */
const MADE_AT = Date.UTC(2025, 5, 1, 9);
/** Above the highest process id of Linux and macOS. */
const DEAD_PID = 99_999_999;
const PRIVATE_TEXTS = [`"${os.hostname()}"`, os.homedir(), os.tmpdir(), REPOSITORY, HOOK_SECRET, '127.0.0.1'];

const startRig = useRigs();

async function landEvents(project: TestProject) {
  const { lake, pipelines } = await project.services();
  const event = (n: number, body = `{"n":${n}}`) => ({
    sequenceNumber: BigInt(n),
    enqueuedAt: Date.UTC(2025, 5, 1, 8, n),
    body: Buffer.from(body),
  });
  for (const events of [
    [event(1), event(2)],
    [event(3), event(4, 'ping')],
  ])
    await new Lander(lake).land(pipelines.get('clicks'), { hub: 'clicks', partition: '0', events });
  await project.json('send', 'clicks', project.file('sent.jsonl', '{"n":10}\n{"n":11}\n'));
}

/** A file whose run is about to commit. Gives the run's input and what its steps have answered. */
async function leaveRunUnderWay(project: TestProject) {
  const services = await project.services();
  await project.drop('stock/2.csv', 'sku,counted,units\nbolt,6,90\nnut,4,55\n');
  await new Inbox(services.state, 'stock').note([{ path: 'stock/2.csv' }]);
  const claimed = await drainActivities.claimArrivals({ pipeline: 'stock' }, { services });
  const input = { ...(claimed as { runId: string }), pipeline: 'stock', trigger: 'event' as const };
  await queueRun(services.state, input, { inProcess: true });
  const run = new SteppedRun(services, input);
  const answers: Record<string, unknown> = {};
  while (run.due!.name !== 'commitBatches') run.answer((answers[run.due!.name] = await run.performOnly()));
  // Its instance dies once, in the commit.
  await new Promise((started) => {
    const dies = countingDeaths('commitBatches', () => new Promise(() => started(undefined)));
    void dies(run.due!.input, { services });
  });
  return { input, answers };
}

function newProject(lake: PortableLake) {
  const project = new TestProject(PIPELINES, { LAKELOAD_QUIET_SECONDS: '0' }, { lake });
  for (const [path, text] of Object.entries(SQL_FILES)) project.file(path, text);
  return project;
}

/** The part of the story that every warehouse goes through. */
async function fillWarehouse(project: TestProject, rig?: Rig) {
  await asOwner(project, rig, 'CREATE TABLE counts (of_table varchar(20), n int)');
  const runs = await project.json('run');
  expect(runs.filter((run: any) => run.error).map((run: any) => run.pipeline)).toEqual(['visits']);
  await project.json('skip', 'sales', 'sales/2025-05-03.csv');
  expect(await project.json('unload', 'sales', 'sales/2025-05-02.csv')).toMatchObject([
    { status: 'succeeded' },
  ]);
}

/** Only a source of more than 20,000 files gets a record of its last sweep. They leave the lake afterwards. */
async function sweepLargeSource(project: TestProject, lake: PortableLake) {
  const many = Array.from({ length: 20_001 }, (_, n) => ({
    ...lake.listing('clicks/')[0],
    path: `clicks/old/${n}.jsonl`,
  }));
  const list = async function* (prefix: string) {
    yield [...lake.listing(prefix), ...many.filter(({ path }) => path.startsWith(prefix))];
  };
  await sweepOnly(await project.services({ lake: Object.assign(Object.create(lake), { list }) }));
}

/** A file waits behind a pause, and another behind a table that does not fit its pipeline. */
async function leaveFilesWaiting(project: TestProject) {
  const { state } = await project.services();
  await project.json('pause', 'returns');
  await project.drop('returns/1.csv', 'n\n1\n');
  await asOwner(project, undefined, 'CREATE TABLE tickets (n date)');
  await project.drop('tickets/1.csv', 'n\n1\n');
  const isSettled = async () => {
    const inboxes = (await listAll(state, 'inbox/')).map(({ path }) => path.split('/', 3).slice(1).join('/'));
    return inboxes.join() === 'returns/notes,tickets/hold.json,tickets/notes';
  };
  await whileServing(project, {}, 'serve', () => eventually(isSettled));
}

/** One receiver takes the notice of a failed file, and the other is down. */
async function leaveNoticeWaiting(project: TestProject) {
  const [up, down] = [await startReceiver(), await startReceiver()];
  down.answer = () => 503;
  Object.assign(project.env, { FIRST_HOOK: up.url, SECOND_HOOK: down.url });
  await project.drop('meters/1.csv', 'n\nmany\n');
  await project.run('meters');
  expect([up.events(), down.tries.length]).toEqual([['failed'], 1]);
}

/** The console starts a run, and cancels it while it waits for the warehouse. */
async function cancelRun(project: TestProject) {
  await project.drop('refunds/1.csv', 'n\n1\n');
  // A cancel leaves only the files from before the second in which its run began.
  jest.setSystemTime(Date.now() + 2000);
  const services = await project.services();
  let goOn!: () => void;
  const cancelled = new Promise<void>((resolve) => (goOn = resolve));
  const warehouse = () => cancelled.then(services.warehouse);
  await whileServing(project, { warehouse }, 'console', async (call) => {
    const { id } = await call('POST', 'pipelines/refunds/runs');
    await call('POST', `runs/${id}/cancel`).finally(goOn);
    await eventually(async () => (await call('GET', `runs/${id}`)).finishedAt);
  });
  expect((await project.json('runs', 'latest')).status).toBe('cancelled');
}

/** A run whose process dies in its own SQL, with the lease. Gives a function that lets it end. */
async function dieInSql(project: TestProject) {
  await project.drop('payments/1.csv', 'n\n1\n2\n');
  const real = await (await project.services()).warehouse();
  let end: (() => void) | undefined;
  const runScript = () => new Promise<void>((resolve) => (end = resolve));
  const warehouse = async () => Object.assign(Object.create(real), { runScript });
  const { pid } = process;
  Object.defineProperty(process, 'pid', { value: DEAD_PID });
  const running = project.cliWith({ services: { warehouse } }, 'run', 'payments');
  await eventually(() => end);
  Object.defineProperty(process, 'pid', { value: pid });
  // It closes the run, and notes the crash.
  await project.cli('status');
  return () => (end!(), running);
}

/** Of a project from `init --azure`, the record and a few of the files that it lists. */
async function saveAzureProject(dir: string) {
  const project = new TestProject();
  await project.json('init', '--azure', '--name', 'corner-shop');
  for (const path of ['vendor/lakeload.json', 'package.json', 'host.json', '.funcignore'])
    cpSync(join(project.dir, path), join(dir, path));
}

/** Has `fill` make a folder's files on another machine in the past, and keeps them if they give nothing away. */
async function makeFolder(folder: string, fill: (made: string) => Promise<void>) {
  if (existsSync(folder))
    throw new Error(`${folder} exists, and a released folder is never made again. Raise VERSION.`);
  setClock(MADE_AT);
  jest.spyOn(os, 'hostname').mockReturnValue('another-machine');
  const made = tempFolder();
  await fill(made);
  const leaks = filesIn(made).flatMap(({ path, text }) =>
    PRIVATE_TEXTS.filter((one) => text.includes(one)).map((one) => `${path} has ${one}`),
  );
  expect(leaks).toEqual([]);
  cpSync(made, folder, { recursive: true, force: false, errorOnExist: true });
}

async function saveProject(made: string) {
  const lake = new PortableLake();
  const project = newProject(lake);
  for (const [path, content] of Object.entries(FILES)) await project.drop(path, content);
  await landEvents(project);
  await fillWarehouse(project);

  mkdirSync(join(made, 'tsql'));
  for (const dialect of DIALECT_NAMES) {
    const rig = await startRig(dialect);
    await fillWarehouse(onServer(newProject(lake), rig), rig);
    writeFileSync(join(made, 'tsql', `${dialect}.sql`), await dumpTsql(rig));
  }

  await sweepLargeSource(project, lake);
  await leaveFilesWaiting(project);
  await leaveNoticeWaiting(project);
  await cancelRun(project);
  const endSql = await dieInSql(project);
  const underWay = await leaveRunUnderWay(project);

  lake.save(made);
  writeFileSync(join(made, 'run-under-way.json'), `${JSON.stringify(underWay, null, 2)}\n`);
  writeFileSync(join(made, 'warehouse.duckdb.gz'), gzipSync(readFileSync(warehouseFile(project))));
  for (const path of ['pipelines', 'sql', 'data/state', 'data/staging'])
    cpSync(join(project.dir, path), join(made, basename(path)), { recursive: true });
  await endSql();
  await saveAzureProject(join(made, 'azure-project'));
}

test(`the project of ${VERSION} is made`, () => makeFolder(join(FIXTURES, VERSION), saveProject));

// It needs Spark. To make it alone: `npm run fixtures -- -t Databricks`.
test(`the Databricks runs of ${VERSION} are made`, () =>
  makeFolder(join(FIXTURES, VERSION, 'databricks'), saveDatabricksRuns));
