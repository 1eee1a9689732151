import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { jsonl, pipelineOf } from '../load/rig';
import { eventually } from '../serve/serving';
import { REPOSITORY, spawnCli } from '../support/cli';
import { HOOK_SECRET, startReceiver } from '../support/receiver';
import { SteppedRun } from '../support/stepped-run';
import { notifyOn, notifying, stateText } from './rig';

test('a load and its rejects are told with the fields of the manual, and without a record', async () => {
  const { project, receiver } = await notifying();
  await project.drop('in/a', jsonl(1, 'private-value'));
  await project.drop('in/b', jsonl(2, 3));
  const run = await project.run();
  await project.run();
  const common = { pipeline: 'p', table: 't', runId: run.id, at: run.finishedAt, rowsRejected: 1 };
  expect(receiver.taken).toMatchObject([
    { ...common, event: 'loaded', files: ['in/a', 'in/b'], fileCount: 2, rowsLoaded: 3 },
    { ...common, event: 'rejects', files: ['in/a'], rowsLoaded: 1 },
  ]);
  const manual = readFileSync(join(REPOSITORY, 'docs/notifications.md'), 'utf8');
  expect(Object.keys(receiver.taken[0])).toEqual(
    Object.keys(JSON.parse(/```json(.*?)```/s.exec(manual)![1])),
  );
  expect(JSON.stringify(receiver.taken)).not.toContain('private-value');
});

test('a failure that goes on is told once, each new one too, and then the recovery', async () => {
  const { project, receiver } = await notifying({ on: '[failed, recovered]' });
  await project.drop('in/a', jsonl('private-value', 'private-value'));
  const first = await project.run();
  await project.drop('in/good', jsonl(1));
  await project.run();
  await project.run();
  expect(receiver.taken).toMatchObject([
    { event: 'failed', runId: first.id, files: ['in/a'], error: { code: 'too_many_rejects' } },
  ]);

  await project.drop('in/b', jsonl('x', 'y'));
  await project.run();
  await project.drop('in/a', jsonl(2));
  await project.run();
  expect(receiver.taken.slice(1)).toMatchObject([{ event: 'failed', files: ['in/b'] }]);
  await project.cli('skip', 'p', 'in/b');
  await project.run();
  expect(receiver.taken.slice(2)).toMatchObject([{ event: 'recovered', from: ['failed'] }]);
  expect(JSON.stringify(receiver.taken)).not.toContain('private-value');
});

test('a broken pipeline and a run that stops are failures too', async () => {
  const { project, receiver } = await notifying({ on: '[failed, recovered]' });
  const write = (mode: string) =>
    project.pipeline('p', pipelineOf(mode, { more: notifyOn('[failed, recovered]') }));
  await project.drop('in/a', jsonl(1));
  await project.run();
  await project.drop('in/b', jsonl(2));
  for (const mode of ['apend', 'apend', 'append', 'replace', 'replace', 'append']) {
    write(mode);
    await project.drop(`in/${mode}`, jsonl(3));
    await project.cli('run');
  }
  expect(receiver.taken.map(({ event, error }) => error?.code ?? event)).toEqual([
    'invalid_pipeline',
    'recovered',
    'table_mismatch',
    'recovered',
  ]);
});

test.each([500, 'drop', 307] as const)(
  'after a receiver gave %s it gets each notice, in order and under one id',
  async (answer) => {
    const { project, receiver } = await notifying();
    const elsewhere = await startReceiver();
    Object.assign(receiver, { answer: () => answer, headers: { location: elsewhere.url } });
    await project.drop('in/a', jsonl(1));
    const first = await project.cli('run');
    expect(first).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('receiver 1 of "notify" has not taken 1 notice'),
    });
    await project.drop('in/b', jsonl('x', 'y'));
    const said = [first, await project.cli('run'), await project.cli('status'), await project.cli('doctor')];
    for (const { stdout, stderr } of said.slice(1))
      expect(stdout + stderr).toContain('has not taken 2 notices');
    expect(JSON.stringify(said) + stateText(project)).not.toMatch(
      new RegExp(`${HOOK_SECRET}|127\\.0\\.0\\.1`),
    );

    receiver.answer = () => 204;
    await project.run();
    await project.run();
    expect(receiver.events()).toEqual(['loaded', 'failed']);
    expect(receiver.taken[0]).toEqual(receiver.tries[0].body);
    expect(elsewhere.tries).toEqual([]);
    expect((await project.cli('status')).stderr).toBe('');
  },
);

test('one receiver that is down, and one notice that is refused, hold up no other', async () => {
  const { project, receiver } = await notifying();
  const down = await startReceiver();
  down.answer = () => 503;
  receiver.answer = ({ files }) => (files[0] === 'in/a' ? 400 : 200);
  const url = receiver.url.replace('//', '//user:p%40ss@');
  const more = `notify: [{ on: [loaded], url: '${down.url}' }, { on: [loaded], url: '${url}' }]`;
  project.pipeline('p', pipelineOf('append', { more }));
  for (const name of 'abc') {
    await project.drop(`in/${name}`, jsonl(1));
    await project.run();
  }
  down.answer = () => 200;
  await project.run();
  expect(receiver.taken.flatMap(({ files }) => files)).toEqual(['in/b', 'in/c']);
  expect(down.taken.flatMap(({ files }) => files)).toEqual(['in/a', 'in/b', 'in/c']);
  expect(receiver.tries[0].headers.authorization).toBe(`Basic ${btoa('user:p@ss')}`);
});

test('a run that dies between its commit and its record is told by the next', async () => {
  const { project, receiver } = await notifying({ on: '[loaded]' });
  await project.drop('in/a', jsonl(1));
  await project.run();
  await project.drop('in/b', jsonl(2));
  const services = await project.services();
  const run = await new SteppedRun(services).runUntil('commitBatches');
  const warehouse = await services.warehouse();
  const use = warehouse.use.bind(warehouse);
  let [revive, commit]: [() => void, Promise<unknown>?] = [() => undefined];
  await new Promise<void>((committed) => {
    warehouse.use = async (work, options) => {
      const result = await use(work, options);
      if ((await project.query('from t')).length < 2) return result;
      committed();
      warehouse.use = use;
      return new Promise((resolve) => (revive = () => resolve(result)));
    };
    commit = run.performOnly();
  });
  await project.run();
  await project.run();
  expect(receiver.taken.slice(1)).toMatchObject([{ runId: run.id, files: ['in/b'], rowsLoaded: 1 }]);
  revive();
  await commit;
});

test('each event outlives a kill in the middle of its post, and then a receiver that is down', async () => {
  const { project, receiver } = await notifying();
  const expectEvery = (every: string) =>
    project.pipeline(
      'p',
      pipelineOf('append', { more: `max_rejects: 1\nexpect: { every: ${every} }\n${notifyOn()}` }),
    );
  async function tell(...events: string[]) {
    const [tried, taken] = [receiver.tries.length, receiver.taken.length];
    receiver.answer = () => 'hang';
    const { child, done } = spawnCli(['--project', project.dir, 'run'], project.env);
    await eventually(() => receiver.tries.length > tried);
    child.kill('SIGKILL');
    await done;
    for (const status of [503, 200]) {
      receiver.answer = () => status;
      await project.run();
    }
    expect(receiver.events().slice(taken)).toEqual(events);
    expect(receiver.taken[taken].id).toBe(receiver.tries[tried].body.id);
  }
  await project.drop('in/a', jsonl(1, 'x'));
  await tell('loaded', 'rejects');
  await project.drop('in/b', jsonl('x', 'y'));
  await tell('failed');
  expectEvery('1s');
  await sleep(1000);
  await tell('late');
  expectEvery('1d');
  await (await project.services()).lake.remove('in/b');
  await tell('recovered');
});

test('commands that run at once tell a failure once', async () => {
  const { project, receiver } = await notifying();
  await project.drop('in/a', jsonl('x', 'y'));
  await Promise.all([project.run(), project.run(), project.run()]);
  expect(receiver.events()).toEqual(['failed']);
});

test('a dry run, a preview, a test case and an unload post nothing', async () => {
  const { project, receiver } = await notifying();
  await project.drop('in/a', jsonl(1, 'x'));
  await project.drop('in/b', jsonl(2));
  project.file('tests/p/case/lake/in/a', jsonl(1));
  for (const args of [
    ['run', '--dry-run'],
    ['preview', 'p'],
    ['test', '--update'],
  ])
    expect(await project.cli(...args)).toMatchObject({ code: 0 });
  expect(receiver.tries).toEqual([]);
  await project.run();
  expect(await project.cli('unload', 'p', 'in/b')).toMatchObject({ code: 0 });
  await project.run();
  expect(receiver.events()).toEqual(['loaded', 'rejects']);
});

test.each([
  `{ url: 'http://example.com/${HOOK_SECRET}' }`,
  `{ url: '${HOOK_SECRET}' }`,
  `{ format: 'https://example.com/${HOOK_SECRET}' }`,
  `'https://example.com/${HOOK_SECRET}'`,
  `{ url: "https://example.com/${HOOK_SECRET}", on: [faild }`,
])('the refusal of %s does not quote the URL', async (entry) => {
  const { project } = await notifying();
  project.pipeline('p', pipelineOf('append', { more: `notify: [${entry}]` }));
  const result = await project.cli('run');
  expect(result.code).toBe(2);
  expect(JSON.stringify([result, await project.cli('status')])).not.toContain(HOOK_SECRET);
});
