import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { asTrigger, startEventHub, type LoopbackHub } from '../support/event-hubs';
import { type FunctionsHost, startFunctionsHost } from '../support/functions-host';
import { TestProject } from '../support/project';
import { PLAYS } from './plays';

let hub: LoopbackHub;
let host: FunctionsHost;
beforeEach(async () => (hub = await startEventHub('plays', { maxMessageBytes: 600 })));
afterEach(async () => {
  await hub.close();
  await host.stop();
});

async function start(pipelines: Record<string, string>, env?: Record<string, string>) {
  const project = new TestProject(pipelines, env ?? { LAKELOAD_EVENT_HUBS: hub.connectionString });
  host = await startFunctionsHost(project);
  return project;
}
const streamFunctions = () => host.names.filter((name) => name.startsWith('stream-'));
const another = (name: string, group: string) =>
  PLAYS.replace('path: plays', `path: ${name}`)
    .replace('table: plays', `table: ${name}`)
    .replace('lakeload', group);
const events = (...bodies: (string | Buffer)[]) =>
  bodies.map((body, at) => ({
    body: Buffer.from(body),
    sequenceNumber: BigInt(at),
    enqueuedAt: Date.UTC(2025, 5, 1),
  }));

test('no function is registered where no hub is set', async () => {
  await start({ plays: PLAYS }, {});
  expect(streamFunctions()).toEqual([]);
});

test('the binding takes batches of bytes, and never gives up on one', async () => {
  await start({ plays: PLAYS }, { LAKELOAD_EVENT_HUBS__fullyQualifiedNamespace: '127.0.0.1' });
  expect(host.triggerOf('stream-plays')).toMatchObject({
    type: 'eventHubTrigger',
    connection: 'LAKELOAD_EVENT_HUBS',
    eventHubName: 'plays',
    consumerGroup: 'lakeload',
    cardinality: 'many',
    dataType: 'binary',
  });

  const registerFunction = jest.fn();
  jest.resetModules();
  jest.doMock('@azure/functions-core', () => ({ setProgrammingModel() {}, registerFunction }), {
    virtual: true,
  });
  require('../../src/functions/app');
  const [binding] = registerFunction.mock.calls.find(([{ name }]) => name === 'stream-plays');
  expect(binding.retryOptions).toMatchObject({ maxRetryCount: -1 });
});

test('what the real producer sends goes through the function into the warehouse, once', async () => {
  const project = await start({ plays: PLAYS });
  const ids = Array.from({ length: 60 }, (_, at) => `${9007199254740993n + BigInt(at)}`);
  const file = project.file('events.jsonl', ids.map((id) => `{"id":${id}}\n`).join(''));
  expect((await project.cli('send', 'plays', file)).code).toBe(0);
  expect(hub.events.map(({ length }) => length > 10)).toEqual([true, true]);

  for (const [from, to] of [
    [0, 7],
    [3, 10],
    [0, Infinity],
  ]) {
    for (const [partition, held] of hub.events.entries()) {
      await host.invokeRaw('stream-plays', ...asTrigger(partition, held.slice(from, to)));
    }
    await host.durable.run();
    if (from === 3) rmSync(join(project.dir, 'data', 'state'), { recursive: true });
  }

  const rows = await project.query(
    'select id, part, seq, epoch_ms(enqueued) as at from plays order by part, seq',
  );
  expect(rows.map(({ id }) => id).sort()).toEqual(ids);
  expect(rows).toEqual(
    hub.events.flatMap((held, part) =>
      held.map(({ body, sequenceNumber, enqueuedAt }) => ({
        id: body.toString().slice(6, -1),
        part,
        seq: `${sequenceNumber}`,
        at: `${enqueuedAt}`,
      })),
    ),
  );
});

test('bad events are rejected alone, even in a file of their own, and the stamp is no new field', async () => {
  const project = await start({ plays: `${PLAYS}new_fields: fail\n`.replace(/ {2}enqueued.*\n/, '') });
  const batch = events('hello', Buffer.of(0xff, 0xfe), '[{\n"id":1},{"id":2}]', '{"id":"x"}', '', '{"id":3}');
  await host.invokeRaw('stream-plays', ...asTrigger(0, batch.slice(0, 1)));
  await host.invokeRaw('stream-plays', ...asTrigger(0, batch.slice(1)));
  await host.durable.run();

  expect(await project.query('select id, seq from plays order by id')).toEqual([
    { id: '1', seq: '2' },
    { id: '2', seq: '2' },
    { id: '3', seq: '5' },
  ]);
  const rejects = await project.json('rejects');
  expect(rejects.map(({ record }: any) => record.replace(/^.*Z"/, ''))).toEqual([
    '} not JSON: "hello"',
    '} not UTF-8, in base64: "//4="',
    ',"id":"x"}',
    '} not JSON: ""',
  ]);
});

test.each(['lake/plays', 'state'])(
  'a fault in %s fails the call, and its retry loads the batch once',
  async (place) => {
    const project = await start({ plays: PLAYS });
    const obstacle = project.file(`data/${place}`, 'a file where a folder should be');
    const deliver = () => host.invokeRaw('stream-plays', ...asTrigger(0, events('{"id":1}')));
    await expect(deliver()).rejects.toThrow();
    expect(host.events()).toMatchObject([{ event: 'retry', activity: 'landEvents' }]);

    rmSync(obstacle);
    await deliver();
    await host.durable.run();
    expect(await project.query('select id from plays')).toEqual([{ id: '1' }]);
  },
);

test('pipelines on one consumer group each get every event, and a broken one stops no other', async () => {
  const logged = jest.spyOn(console, 'error').mockImplementation(() => undefined);
  const project = await start({
    broken: 'source: 7',
    plays: PLAYS,
    twin: another('twin', 'LAKELOAD'),
    'Zone 2': another('zone', 'other'),
  });
  // Without that word the host logs the line as information, which host.json drops.
  expect(logged.mock.calls).toEqual([[expect.stringMatching(/^error: .*broken\.yaml/s)]]);
  logged.mockRestore();
  expect(streamFunctions()).toEqual([expect.stringMatching(/^stream-zone_2-\w{8}$/), 'stream-plays']);

  await host.invokeRaw('stream-plays', ...asTrigger(0, events('{"id":1}')));
  await host.durable.run();
  expect(await project.query('select id from plays union all select id from twin')).toHaveLength(2);
});

test("a disabled pipeline's hub is not read, unless another pipeline would take its events", async () => {
  const off = 'enabled: false\n';
  const project = await start({
    a: another('a', 'shared') + off,
    b: another('b', 'shared'),
    plays: PLAYS + off,
  });
  expect(streamFunctions()).toEqual(['stream-a']);
  await host.invokeRaw('stream-a', ...asTrigger(0, events('{"id":1}')));
  await host.durable.run();
  expect((await project.json('runs')).map(({ pipeline }: any) => pipeline)).toEqual(['b']);

  project.pipeline('a', another('a', 'shared'));
  await project.run('a');
  expect(await project.query('select id from a')).toEqual([{ id: '1' }]);
});
