// Makes test/fixtures/stored/vN with the real code: `npm run fixtures`. It takes the first N that is free.
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { drainActivities } from '../../src/intake/claims';
import { holdAfterCancel } from '../../src/intake/holds';
import { Inbox } from '../../src/intake/state/inbox';
import { queueRun } from '../../src/runs/run-store';
import { Lander } from '../../src/stream/lander';
import { warehouseFile } from '../support/duckdb-file';
import { TestProject, tempFolder } from '../support/project';
import { SteppedRun } from '../support/stepped-run';
import { DIALECT_NAMES, useRigs } from '../warehouses/tsql/rig';
import { FIXTURES, onServer } from './open-fixture';
import { PortableLake } from './portable-lake';
import { dumpTsql } from './tsql-dump';

const PIPELINES = {
  prices: `source: { path: prices/** }
columns: { item: string(20), eur: 'decimal(7,2)' }
target: { table: prices, mode: overwrite }
`,
  readings: `source: { path: readings/** }
columns: { id: bigint, place: string, ok: boolean, celsius: double, day: date, taken: timestamp }
max_rejects: 1
target: { table: field.readings, mode: append }
`,
  shifts: `source: { path: shifts/** }
columns: { who: string(20), hours: int }
target: { table: Shifts, mode: replace, lineage: true }
`,
  stock: `source: { path: stock/** }
columns: { sku: string(20), counted: int, units: int }
target: { table: stock, mode: merge, key: sku, latest_by: counted }
`,
  orders: `source: { path: orders/**, marker: _SUCCESS }
columns: { n: int }
target: { table: orders, mode: append }
`,
  clicks: `source: { path: clicks/**, stream: { hub: clicks, consumer_group: lakeload } }
columns: { n: int }
target: { table: clicks, mode: append }
`,
};

const READINGS = 'id,place,ok,celsius,day,taken\n';
const FILES = {
  'prices/april.csv': 'item,eur\ntea,2.40\n',
  'prices/may.csv': 'item,eur\ntea,2.50\nbun,1.95\n',
  'readings/a.csv': `${READINGS}9007199254740993,Tromsø 🌧,true,-3.5,2025-02-28,2025-02-28T23:59:59.123456Z\r\n2,Bodø,false,warm,,\r\n3,,,,,\r\n`,
  'readings/broken.csv': `${READINGS}x,,,,,\ny,,,,,\n`,
  'shifts/mon.csv': 'who,hours\nAda,8\nBo,6\n',
  'shifts/tue.csv': 'who,hours\nAda,4\n',
  'stock/1.csv': 'sku,counted,units\nbolt,5,100\nnut,5,40\n',
  'orders/day=1/part-00000.csv': 'n\n1\n',
  'orders/day=1/part-00001.csv': 'n\n2\n',
  'orders/day=1/_SUCCESS': '',
};

const startRig = useRigs();

/** In the past on every machine, so that whatever a test adds comes later. */
function turnBackTheClock() {
  const timers = [
    'setTimeout',
    'setInterval',
    'setImmediate',
    'clearTimeout',
    'clearInterval',
    'clearImmediate',
  ] as const;
  const doNotFake = [...timers, 'nextTick', 'queueMicrotask', 'hrtime', 'performance'] as const;
  jest.useFakeTimers({ now: Date.UTC(2025, 5, 1, 9), advanceTimers: true, doNotFake: [...doNotFake] });
}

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
  return { input, answers };
}

test('the fixtures of a new version are made', async () => {
  turnBackTheClock();
  jest.spyOn(os, 'hostname').mockReturnValue('another-machine');
  const made = tempFolder();
  const lake = new PortableLake();
  const project = new TestProject(PIPELINES, {}, { lake });
  for (const [path, content] of Object.entries(FILES)) await project.drop(path, content);
  await landEvents(project);
  const runs = await project.json('run');
  expect(runs.map((run: any) => run.error)).toEqual(Object.keys(PIPELINES).map(() => null));

  mkdirSync(join(made, 'tsql'));
  for (const dialect of DIALECT_NAMES) {
    const rig = await startRig(dialect);
    await onServer(new TestProject(PIPELINES, {}, { lake }), rig).json('run');
    writeFileSync(join(made, 'tsql', `${dialect}.sql`), await dumpTsql(rig));
  }

  const underWay = await leaveRunUnderWay(project);
  const services = await project.services();
  await new Inbox(services.state, 'shifts').note([{ path: 'shifts/wed.csv', version: '0x1' }]);
  await holdAfterCancel(
    services,
    runs.find((run: any) => run.pipeline === 'prices'),
  );

  lake.save(made);
  writeFileSync(join(made, 'run-under-way.json'), `${JSON.stringify(underWay, null, 2)}\n`);
  writeFileSync(join(made, 'warehouse.duckdb.gz'), gzipSync(readFileSync(warehouseFile(project))));
  cpSync(join(project.dir, 'pipelines'), join(made, 'pipelines'), { recursive: true });
  for (const store of ['state', 'staging'])
    cpSync(join(project.dir, 'data', store), join(made, store), { recursive: true });

  let version = 1;
  while (existsSync(join(FIXTURES, `v${version}`))) version++;
  cpSync(made, join(FIXTURES, `v${version}`), { recursive: true });
});
