import { SYSTEM_KEY } from '../support/durable-endpoint';
import { App, lines, numbers } from './rig';

let app: App;

beforeAll(async () => {
  app = await App.start({ LAKELOAD_BATCH_FILES: '1' });
  app.project.pipeline('json', numbers('json').replace('/**', '/**/*.json'));
  app.project.pipeline('broken', numbers('broken', { mode: 'apend' }));
  await app.project.drop('json/day/a.json', lines(1));
  await app.project.drop('json/notes.txt', 'hello');
});
afterEach(() => jest.restoreAllMocks());
afterAll(() => app.host.stop());

const get = async (path: string) => (await app.host.http('GET', path)).body;

test('every route needs a function key', () => {
  const triggers = app.host.names.map(app.host.triggerOf).filter(({ type }) => type === 'httpTrigger');
  expect(triggers.map(({ methods, route, authLevel }) => `${methods} ${route} ${authLevel}`).sort()).toEqual([
    'GET pipelines/{name}/files function',
    'GET pipelines/{name}/status function',
    'GET runs function',
    'GET runs/{id} function',
    'GET runs/{id}/rejects function',
    'GET status function',
    'POST pipelines/{name}/pause function',
    'POST pipelines/{name}/resume function',
    'POST pipelines/{name}/runs function',
    'POST pipelines/{name}/skip function',
    'POST pipelines/{name}/unload function',
    'POST runs/{id}/cancel function',
  ]);
});

test('a run is started, followed and cancelled between batches, and what was committed stays', async () => {
  app.project.pipeline('follow', numbers('follow'));
  for (const n of [1, 2, 3]) await app.project.drop(`follow/${n}.json`, lines(n));
  const { status, headers, body } = await app.host.http(
    'POST',
    '/api/pipelines/follow/runs?code=callers-key',
  );
  const statusUrl = `https://lakeload.example/api/runs/${body.id}`;
  expect([status, headers.location, body]).toEqual([202, statusUrl, { id: body.id, statusUrl }]);
  expect(await get(statusUrl)).toMatchObject({ status: 'queued', trigger: 'http', progress: null });

  await app.host.durable.run(async () => (await get(statusUrl)).progress?.batch === 2);
  const running = await get(statusUrl);
  expect(running).toMatchObject({ status: 'running', progress: { step: 'read', batch: 2, batches: 3 } });
  expect(JSON.stringify(running)).not.toContain(SYSTEM_KEY);

  expect((await app.host.http('POST', `${statusUrl}/cancel`)).status).toBe(202);
  await app.host.durable.run();
  expect(await get(statusUrl)).toMatchObject({ status: 'cancelled', rowsLoaded: 1 });
  expect(await app.table('follow')).toEqual([1]);

  const next = await app.startRun('follow');
  await app.host.durable.run();
  expect((await app.host.http('POST', `/api/runs/${next}/cancel`)).status).toBe(202);
  expect(await app.statuses('follow')).toEqual(['cancelled', 'succeeded']);
  expect(await app.table('follow')).toEqual([1, 2, 3]);
});

test('paths name files or folders, and a long list stays out of the history', async () => {
  await app.project.drop('json/b.json', lines(2));
  await app.project.drop('json/c.json', lines(3));
  await app.startRun('json', { paths: ['json/day'] });
  const long = await app.startRun('json', { paths: Array(1000).fill('json/b.json') });
  await app.host.durable.run();
  expect(await app.table('json')).toEqual([1, 2]);
  expect(JSON.stringify(app.host.durable.instances.get(long))).not.toContain('json/b.json');
});

test('runs and rejects come in pages, whose links hold no key', async () => {
  app.project.pipeline('paged', numbers('paged', { more: 'max_rejects: 9' }));
  await app.project.drop('paged/a.json', lines(1, 'a', 'b', 'c'));
  const ids: string[] = [];
  for (let n = 0; n < 3; n++) {
    ids.unshift(await app.startRun('paged'));
    await app.host.durable.run();
  }

  const runs = await get('/api/runs?pipeline=paged&status=succeeded&limit=2&code=callers-key');
  const moreRuns = await get(runs.next);
  expect([...runs.runs, ...moreRuns.runs].map(({ id }) => id)).toEqual(ids);
  expect(await get('/api/runs?pipeline=paged&status=failed')).toEqual({ runs: [], next: null });

  const rejects = await get(`/api/runs/${ids[2]}/rejects?limit=2&code=callers-key`);
  expect(rejects.rejects.map(({ line }: any) => line)).toEqual([2, 3]);
  expect(await get(rejects.next)).toEqual({
    rejects: [{ file: 'paged/a.json', line: 4, reason: expect.any(String), record: '{"n":"c"}' }],
    next: null,
  });
  expect(moreRuns.next).toBeNull();
  expect(runs.next + rejects.next).not.toContain('callers-key');
});

test.each([
  ['{', 'bad_request'],
  ['[]', 'bad_request'],
  ['null', 'bad_request'],
  ['{"path":["json/b.json"]}', 'bad_request'],
  ['{"paths":"json/b.json"}', 'bad_request'],
  ['{"paths":[]}', 'bad_request'],
  ['{"paths":[1]}', 'bad_request'],
  ['{"fullRefresh":"false"}', 'bad_request'],
  ['{"paths":["json/b.json"],"fullRefresh":true}', 'bad_request'],
  ['{"paths":["other/a.json"]}', 'outside_source'],
  ['{"paths":["json/../other/a.json"]}', 'outside_source'],
  ['{"paths":["/json/b.json"]}', 'outside_source'],
  ['{"paths":["json/notes.txt"]}', 'outside_source'],
  ['{"paths":["json/missing.csv"]}', 'outside_source'],
])('the body %s is refused, and starts nothing', async (body, code) => {
  const before = await app.runs('json');
  const reply = await app.host.http('POST', '/api/pipelines/json/runs', body);
  expect([reply.status, reply.body.error.code]).toEqual([400, code]);
  expect(await app.runs('json')).toEqual(before);
});

test.each([
  ['POST', '/api/pipelines/jsno/runs', 404, 'no pipeline "jsno"'],
  ['POST', '/api/pipelines/broken/runs', 409, 'pipelines/broken.yaml'],
  ['GET', '/api/runs/20260101-000000-000aaaaa', 404, 'no run'],
  ['GET', '/api/runs/..%2Fseen/rejects', 404, 'no run'],
  ['POST', '/api/runs/drain-json/cancel', 404, 'no run'],
  ['GET', '/api/runs?status=done', 400, 'is not a status'],
  ['GET', '/api/runs?limit=0', 400, 'whole number'],
  ['GET', '/api/runs?after=x', 400, 'id of a run'],
])('%s %s is answered with %d', async (method, path, status, message) => {
  const reply = await app.host.http(method, path);
  expect([reply.status, reply.body.error.message]).toEqual([status, expect.stringContaining(message)]);
});

test('a run that the host refuses to start is not left queued', async () => {
  app.project.pipeline('refused', numbers('refused'));
  jest.spyOn(app.host.durable, 'start').mockReturnValue(false);
  const reply = await app.host.http('POST', '/api/pipelines/refused/runs');
  expect([reply.status, reply.body.error.code]).toEqual([503, 'not_started']);
  expect(await app.statuses('refused')).toEqual(['failed']);
});
