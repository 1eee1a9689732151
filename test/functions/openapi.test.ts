import { OPERATIONS as ALL, checkExchange } from '../support/openapi';
import { App, lines, numbers } from './rig';

const OPERATIONS = ALL.filter(({ tags }) => !tags?.includes('local'));
let app: App;
const used = new Set<string>();
beforeAll(async () => {
  app = await App.start();
  app.project.pipeline('p', numbers('p', { more: 'max_rejects: 1\nafter: count.sql' }));
  app.project.file('count.sql', 'select count(*) from p');
  app.project.pipeline('broken', 'source: [');
});
afterAll(() => app.host.stop());

/** Holds the exchange to the file: a request is refused as bad just where the file says that it is. */
async function call(status: number, method: 'GET' | 'POST', path: string, body?: unknown) {
  const reply = await app.host.http(method, `/api/${path}`, body);
  const { operationId, ofRequest, ofReply } = checkExchange(method, `/api/${path}`, body, reply);
  expect({ path, status: reply.status, ofReply, isBad: ofRequest.length > 0 }).toEqual({
    path,
    status,
    ofReply: [],
    isBad: status === 400,
  });
  if (status < 400) used.add(operationId);
  return reply.body;
}

async function finished(path: string, body?: unknown) {
  const { id } = await call(202, 'POST', `pipelines/p/${path}`, body);
  await call(200, 'GET', `runs/${id}`);
  await app.host.durable.run();
  return call(200, 'GET', `runs/${id}`);
}

test('the file has each function of the app under its name, and no other', () => {
  const routes = app.host.names.flatMap((name) => {
    const { type, methods, route } = app.host.triggerOf(name);
    return type === 'httpTrigger' ? `${name} ${methods} /${route}` : [];
  });
  expect(
    OPERATIONS.map(({ operationId, method, path }) => `${operationId} ${method} ${path}`).sort(),
  ).toEqual(routes.sort());
});

test('every route does its work, and answers as the file says', async () => {
  for (const [name, content] of Object.entries({ a: lines(1, 'x'), b: lines(2), bad: lines('x', 'y') }))
    await app.project.drop(`p/${name}`, content);
  await call(200, 'POST', 'pipelines/p/runs', { dryRun: true });
  const { id } = await finished('runs');
  expect((await call(200, 'GET', `runs/${id}/rejects?limit=2&offset=1`)).rejects).toHaveLength(2);
  await call(202, 'POST', `runs/${id}/cancel`);
  expect((await call(200, 'GET', 'status')).pipelines).toMatchObject([
    { state: 'broken' },
    { state: 'failing' },
  ]);

  const first = await call(200, 'GET', 'pipelines/p/files?limit=2&search=P/');
  const rest = await call(200, 'GET', first.next.split('/api/')[1]);
  expect([...first.files, ...rest.files].map(({ path }) => path).sort()).toEqual(['p/a', 'p/b', 'p/bad']);

  expect(await finished('skip', { paths: ['p/bad'] })).toMatchObject({ action: 'skip', trigger: 'http' });
  await call(200, 'POST', 'pipelines/p/unload', { paths: ['p/b'], dryRun: true });
  expect(await app.table('p')).toEqual([1, 2]);
  expect(await finished('unload', { paths: ['p/b'], allowLoss: true })).toMatchObject({
    status: 'succeeded',
  });
  expect(await app.table('p')).toEqual([1]);
  await finished('runs', { paths: ['p/b'], reload: true });
  expect(await app.table('p')).toEqual([1, 2]);

  await finished('pause');
  await app.arrive('p/c', lines(3));
  await app.tick();
  expect(await call(200, 'GET', 'pipelines/p/status')).toMatchObject({ state: 'paused', filesWaiting: 1 });
  expect(await app.table('p')).toEqual([1, 2]);
  await finished('resume');
  expect(await app.table('p')).toEqual([1, 2, 3]);

  const idle = await finished('runs');
  expect((await call(200, 'GET', 'runs?pipeline=p&limit=1')).runs).toMatchObject([{ id: idle.id }]);
  expect((await call(200, 'GET', 'runs?idle=false&limit=1')).runs).toMatchObject([{ trigger: 'event' }]);
  expect([...used].sort()).toEqual(OPERATIONS.map(({ operationId }) => operationId).sort());
});

test.each([
  [400, 'pipelines/p/unload', undefined],
  [400, 'pipelines/p/unload', { paths: [] }],
  [400, 'pipelines/p/unload', { paths: ['p/a'], dry_run: true }],
  [400, 'pipelines/p/skip', { paths: ['p/a'], dryRun: true }],
  [400, 'pipelines/p/pause', { dryRun: true }],
  [400, 'pipelines/p/runs', { dryRun: 'true' }],
  [404, 'pipelines/nope/pause', undefined],
  [409, 'pipelines/p/skip', { paths: ['p/a'] }],
  [409, 'pipelines/broken/unload', { paths: ['p/a'] }],
])('%i for POST %s with %j, and no run', async (status, path, body) => {
  const before = await app.runs('p');
  await call(status, 'POST', path, body);
  expect(await app.runs('p')).toEqual(before);
});

test('the check can fail', () => {
  const check = (body: unknown) =>
    checkExchange('GET', '/api/status', undefined, { status: 200, body }).ofReply;
  expect([check({ pipelines: [] }), check({}).length, check({ pipelines: [], more: 1 }).length]).toEqual([
    [],
    1,
    1,
  ]);
});
