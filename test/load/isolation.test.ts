import { Crashed } from '../../src/load/activity';
import { countingDeaths } from '../../src/load/isolation/count-deaths';
import { Lander } from '../../src/stream/lander';
import { onServer } from '../stored/open-fixture';
import { spawnCli } from '../support/cli';
import { executeOnDuckDb } from '../support/duckdb-file';
import { TestProject } from '../support/project';
import { useRigs } from '../warehouses/tsql/rig';
import { POISON_STEPS, THROWING_TABLE, plantPoison, poisonWarehouse, runPoisoned } from './poison';
import { jsonl, numbers, projectOf, statuses } from './rig';

const startRig = useRigs();

// test/conformance/poison.test.ts has every engine and warehouse.
test.each(POISON_STEPS.map((step, seed) => [step, seed] as const))(
  'a file that breaks the %s step fails alone',
  (step, seed) => plantPoison(new TestProject(), step, seed),
);

test("a trigger that refuses one file's row fails that file, even when it is alone", async () => {
  const rig = await startRig('azure-sql');
  const project = onServer(projectOf('append'), rig);
  await poisonWarehouse(project, rig);
  await project.drop('in/poison', jsonl(666));
  expect((await project.run()).files).toMatchObject([
    { status: 'failed', error: { code: 'trigger_refused', details: [expect.stringContaining('boom')] } },
  ]);
});

test("a fault that every file meets is the run's, and costs eight more tries on DuckDB", async () => {
  const project = projectOf('append');
  for (let n = 0; n < 12; n++) await project.drop(`in/poison-${n}`, jsonl(n));
  expect(await runPoisoned(project, 'transform')).toMatchObject({
    jobs: 9,
    record: {
      error: { code: 'spark_failed', remedy: expect.stringContaining('no file was failed') },
      files: [],
    },
  });
});

test.each(['append', 'overwrite'])(
  '%s: a fault that every commit meets, at its end, fails no file',
  async (mode) => {
    const project = projectOf(mode);
    await executeOnDuckDb(project, THROWING_TABLE.replace('unique ', ''));
    for (const name of ['a', 'b']) await project.drop(`in/${name}`, jsonl(666));
    expect(await project.run()).toMatchObject({
      error: { message: expect.stringContaining('commit') },
      files: [],
    });
  },
);

test('files that had failed before are no controls', async () => {
  const project = projectOf('append');
  await poisonWarehouse(project);
  for (let n = 0; n < 9; n++) await project.drop(`in/old-${n}`, jsonl('x'));
  await project.run();
  await project.drop('in/good', jsonl(1));
  await project.drop('in/poison', jsonl(666));
  expect(statuses(await project.run())).toMatchObject({ 'in/good': 'loaded', 'in/poison': 'failed' });
});

test('a lone file is blamed only once another gets through, and then stays blamed', async () => {
  const project = projectOf('append');
  await project.drop('in/poison', jsonl(666));
  const run = () => runPoisoned(project, 'transform');
  expect(await run()).toMatchObject({
    jobs: 1,
    failed: [],
    record: { error: { remedy: expect.stringContaining('in/poison') } },
  });
  await project.drop('in/good', jsonl(1));
  expect(statuses((await run()).record)).toEqual({ 'in/good': 'loaded', 'in/poison': 'failed' });
  expect(await run()).toMatchObject({ jobs: 1, failed: [{ path: 'in/poison' }], record: { error: null } });
});

test('a full refresh leaves out a poison file that had never loaded, and its rejects are listed once', async () => {
  const project = projectOf('append', { more: 'max_rejects: 1' });
  for (const [n, name] of ['a', 'poison', 'b'].entries()) await project.drop(`in/${name}`, jsonl(n, 'x'));
  const { record } = await runPoisoned(project, 'stage', { fullRefresh: true });
  expect([await numbers(project), record.error]).toEqual([[0, 2], null]);
  expect((await project.json('rejects')).map(({ file }: any) => file)).toEqual(['in/a', 'in/b']);
});

describe('among landed events', () => {
  async function streamOf(table: string, ...values: unknown[]) {
    const project = projectOf('append', { source: ', stream: { hub: h }' });
    await executeOnDuckDb(project, table);
    const { lake, pipelines } = await project.services();
    const events = values.map((n, at) => ({
      sequenceNumber: BigInt(at),
      enqueuedAt: 1e12,
      body: Buffer.from(jsonl(n)),
    }));
    await new Lander(lake).land(pipelines.get('p'), { hub: 'h', partition: '0', events });
    return project;
  }

  test.each([
    ['breaks the warehouse', THROWING_TABLE, 666, 'out of range'],
    ['repeats a primary key', 'create table t (n int primary key)', 1, 'constraint'],
  ])('an event that %s is rejected alone', async (_, table, bad, reason) => {
    const project = await streamOf(table, 1, 'x', bad, 2, 3);
    expect(await project.run()).toMatchObject({
      status: 'succeeded',
      rowsRead: 5,
      rowsLoaded: 3,
      rowsRejected: 2,
    });
    expect(await project.json('rejects')).toMatchObject([
      { line: 2 },
      { line: 3, reason: expect.stringContaining(reason), record: expect.stringContaining(`"n":${bad}`) },
    ]);
    expect(await project.run()).toMatchObject({ files: [], filesAlreadyLoaded: 1 });
    expect(await numbers(project)).toEqual([1, 2, 3]);
  });

  test('repeated events at the start of a file do not keep out those after them', async () => {
    const table = 'create table t (n int primary key); insert into t values (1), (2), (3), (4)';
    const project = await streamOf(table, 1, 2, 3, 4, 5, 5, 6);
    expect(await project.run()).toMatchObject({ status: 'succeeded', rowsLoaded: 2, rowsRejected: 5 });
    expect((await project.json('rejects')).map(({ line }: any) => line)).toEqual([1, 2, 3, 4, 6]);
  });

  test('a constraint that refuses every event fails their file, which loads once the table is fixed', async () => {
    const project = await streamOf('create table t (n int check (n < 0))', 1, 2);
    expect(await project.run()).toMatchObject({ files: [{ status: 'failed' }], rowsRejected: 0 });
    await executeOnDuckDb(project, 'drop table t');
    expect(await project.run()).toMatchObject({ rowsLoaded: 2 });
  });

  test('a fault that every event meets rejects none', async () => {
    const project = await streamOf(THROWING_TABLE, 666, 666);
    expect(await project.run()).toMatchObject({ error: { code: 'unexpected' }, files: [], rowsRejected: 0 });
  });
});

test('after a file has killed the process, the next run fails it alone, and so does each after that', async () => {
  const project = projectOf('append');
  for (const [n, name] of ['a', 'poison'].entries()) await project.drop(`in/${name}`, jsonl(n));
  const killer = project.file(
    'killer.cjs',
    `const fs = require('node:fs/promises'); const { open } = fs;
     fs.open = (file, ...rest) => String(file).endsWith('poison') ? process.kill(process.pid, 'SIGKILL') : open(file, ...rest);`,
  );
  const run = () =>
    spawnCli(['--project', project.dir, '--json', 'run'], {
      NODE_OPTIONS: `--require ${JSON.stringify(killer)}`,
    }).done;
  expect(await run()).toMatchObject({ stdout: '' });
  const poison = { path: 'in/poison', status: 'failed', error: { code: 'step_crashed' } };
  expect(JSON.parse((await run()).stdout)).toMatchObject([
    { error: null, files: [{ status: 'loaded' }, poison] },
  ]);
  expect(JSON.parse((await run()).stdout)).toMatchObject([{ error: null, files: [poison] }]);
  expect(await numbers(project)).toEqual([0]);
});

test('an activity whose instance keeps dying reports a crash at its fourth start', async () => {
  const context = { services: await new TestProject().services() };
  const input = { runId: 'r' } as never;
  for (let start = 0; start < 5; start++) await countingDeaths('readBatch', async () => null)(input, context);
  for (let start = 0; start < 3; start++)
    await new Promise<void>((started) =>
      countingDeaths('readBatch', () => new Promise(() => started()))(input, context),
    );
  await expect(countingDeaths('readBatch', async () => null)(input, context)).rejects.toBeInstanceOf(Crashed);
});
