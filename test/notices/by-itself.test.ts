import { App, later, lines, numbers, spyOnDuckDb } from '../functions/rig';
import { jsonl } from '../load/rig';
import { eventually, startServe } from '../serve/serving';
import { HOOK_SECRET, startReceiver } from '../support/receiver';
import { notifyOn, notifying, stateText } from './rig';

const HOUR_MS = 3_600_000;
afterEach(() => jest.restoreAllMocks());

describe('in the Functions app', () => {
  let app: App;
  let receiver: Awaited<ReturnType<typeof startReceiver>>;
  beforeEach(async () => {
    receiver = await startReceiver();
    app = await App.start({ HOOK: receiver.url });
    app.project.pipeline('p', numbers('p', { more: `expect: { every: 2h }\n${notifyOn()}` }));
  });
  afterEach(() => app.host.stop());

  const watch = async () => {
    await app.host.fire('watch');
    return app.host.events().findLast(({ event }) => event === 'state');
  };
  const load = async (path: string, content: string) => {
    await app.arrive(path, content);
    await app.host.durable.run();
  };

  test('a missing file is told once, without opening an engine or the warehouse, and so is its arrival', async () => {
    await load('p/a', lines(1));
    const opened = spyOnDuckDb();
    expect(await watch()).toMatchObject({ state: 'ok', noticesWaiting: 0 });
    later(3 * HOUR_MS);
    await watch();
    expect(await watch()).toMatchObject({ pipeline: 'p', state: 'late', errorCode: 'late' });
    expect((await app.host.http('GET', '/api/status')).body.pipelines).toMatchObject([{ state: 'late' }]);
    expect(opened).not.toHaveBeenCalled();

    await app.host.http('POST', '/api/pipelines/p/pause');
    expect(await watch()).toMatchObject({ state: 'paused' });
    await app.host.http('POST', '/api/pipelines/p/resume');
    await watch();
    expect(receiver.events()).toEqual(['loaded', 'late']);
    // The lake's clock cannot be moved, so this one goes back to just after the first deadline.
    jest.restoreAllMocks();
    await load('p/b', lines(2));
    const { arrivedAt } = (await (await app.project.services()).lake.stat('p/a'))!;
    jest.spyOn(Date, 'now').mockReturnValue(Math.floor(arrivedAt / 1000) + 2 * HOUR_MS + 1);
    expect(await watch()).toMatchObject({ state: 'ok' });
    expect(receiver.taken.slice(2).sort((a, b) => a.event.localeCompare(b.event))).toMatchObject([
      { event: 'loaded' },
      { event: 'recovered', from: ['late'] },
    ]);
  });

  test('a receiver that is down delays no load, rests between tries, and is named nowhere', async () => {
    receiver.answer = () => 429;
    receiver.headers = { 'retry-after': '600' };
    await load('p/a', lines('private-value'));
    await load('p/b', lines(1));
    expect(receiver.tries).toEqual([]);
    await watch();
    later(300_000);
    expect(await watch()).toMatchObject({ state: 'failing', filesFailed: 1, noticesWaiting: 2 });
    expect(receiver.tries).toHaveLength(1);

    receiver.answer = () => 200;
    later(301_000);
    await (await app.project.services()).lake.remove('p/a');
    expect(await watch()).toMatchObject({ state: 'ok', noticesWaiting: 0 });
    expect(receiver.events()).toEqual(['failed', 'loaded', 'recovered']);
    const kept = JSON.stringify([app.host.logs, [...app.host.durable.instances.values()]]);
    expect(kept).toContain('it answered 429');
    expect(kept + stateText(app.project)).not.toContain(HOOK_SECRET);
    expect(JSON.stringify([app.host.logs, receiver.tries])).not.toContain('private-value');
  });

  test('a notice is dropped after a week, with a warning', async () => {
    receiver.answer = () => 500;
    await load('p/a', lines(1));
    later(8 * 24 * HOUR_MS);
    await app.host.fire('cleanUp');
    receiver.answer = () => 200;
    await watch();
    expect(receiver.events()).toEqual(['late']);
    expect(JSON.stringify(app.host.logs)).toContain('dropped 1 notice');
  });
});

test('after serve is killed in the middle of a post, the next serve sends every event', async () => {
  const { project, receiver } = await notifying({ more: 'expect: { every: 1h }' });
  receiver.answer = () => 'hang';
  await project.drop('in/a', jsonl(1, 'x'));
  const first = await startServe(project);
  await eventually(() => receiver.tries.length > 0);
  await project.drop('in/b', jsonl('x', 'y'));
  await first.finished('p', 2);
  await first.stop('SIGKILL');

  receiver.answer = () => 200;
  const second = await startServe(project);
  try {
    await eventually(() => receiver.taken.length >= 3);
    await project.drop('in/b', jsonl(2));
    await eventually(() => receiver.events().includes('recovered'));
  } finally {
    await second.stop();
  }
  expect(receiver.events()).toEqual(['loaded', 'rejects', 'failed', 'loaded', 'recovered']);
  expect(receiver.taken[0].id).toBe(receiver.tries[0].body.id);
  expect(first.written.stderr + second.written.stderr).not.toContain(HOOK_SECRET);
});
