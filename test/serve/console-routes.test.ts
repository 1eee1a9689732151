import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { LOCAL_ROUTES } from '../../src/console/routes';
import { jsonl, numbers, pipelineOf, projectOf } from '../load/rig';
import { OPERATIONS, checkExchange } from '../support/openapi';
import { tempFolder } from '../support/project';
import { type Serving, startServe } from './serving';

// test/conformance/console has the page itself.

const scratch = tempFolder();
const project = projectOf('append', {
  more: "max_rejects: 100%\nnotify: [{ on: [late], url: 'https://hooks.invalid/secret-part' }]",
  env: { TMPDIR: scratch },
});
const used = new Set<string>();
let serving: Serving;
beforeAll(async () => {
  await project.drop('in/a', jsonl(1, 'x', 'y', 1.5) + '{"n":\n');
  await project.run();
  serving = await startServe(project, 'console');
});
afterAll(() => serving.stop());

async function call(status: number, method: string, path: string, body?: object | string) {
  const reply = await serving.call(method, `/api/${path}`, {
    body: typeof body === 'object' ? JSON.stringify(body) : body,
  });
  const { operationId, ofRequest, ofReply } = checkExchange(
    method,
    `/api/${path}`,
    typeof body === 'object' ? body : undefined,
    reply,
  );
  expect({ status: reply.status, error: status < 400 && reply.body.error, ofRequest, ofReply }).toMatchObject(
    { status, ofRequest: [], ofReply: [] },
  );
  if (status < 400) used.add(operationId);
  return reply.body;
}
const upload = async (name: string, content: string) =>
  (await call(200, 'POST', `uploads?name=${encodeURIComponent(name)}`, content)).id;

test('openapi.yaml has each route, and no other', () => {
  expect(
    OPERATIONS.map(({ operationId, method, path }) => `${operationId} ${method} ${path}`).sort(),
  ).toEqual(
    Object.entries(LOCAL_ROUTES)
      .map(([name, { method, path }]) => `${name} ${method} /${path}`)
      .sort(),
  );
});

test('the views of the state', async () => {
  expect(await call(200, 'GET', 'overview')).toMatchObject({
    watching: false,
    pipelines: [{ state: 'ok', recentRuns: [{ rowsLoaded: 1 }] }],
  });
  expect((await call(200, 'GET', 'files?search=N/A')).files).toMatchObject([{ pipeline: 'p', path: 'in/a' }]);
  await project.run('--reload', '--path', 'in/a');
  expect((await call(200, 'GET', 'pipelines/p/activity')).days).toMatchObject([
    { rowsLoaded: 1, rowsRejected: 4 },
  ]);
  expect(await call(200, 'GET', 'runs/latest/summary')).toMatchObject({ fileCount: 1, progress: null });
  const { groups } = await call(200, 'GET', 'runs/latest/reject-groups');
  expect(groups.map(({ column, count }: any) => [column, count])).toEqual(
    expect.arrayContaining([
      ['n', 2],
      ['n', 1],
      [null, 1],
    ]),
  );
  expect(groups[0].reason).toBe('is not a number');
  const second = await call(200, 'GET', `runs/latest/reject-groups?group=${groups[0].id}&offset=1&file=in/a`);
  expect(second.groups).toMatchObject([{ rejects: [{ line: 3, record: '{"n":"y"}' }] }]);
});

test("a definition shows no receiver's URL, even where its file is broken, and no file but a pipeline's", async () => {
  project.pipeline('broken', "notify: [{ url: 'https://hooks.invalid/other-secret' ");
  project.pipeline('parts', "notify:\n  - url: ${env:BASE}/third-secret\n  - url: '${env:WHOLE}'");
  expect((await call(200, 'GET', 'pipelines/parts/definition')).text).toBe(
    "notify:\n  - url: [hidden]\n  - url: '${env:WHOLE}'",
  );
  project.file('private.yaml', 'a: 1');
  const shown = [
    await call(200, 'GET', 'pipelines/p/definition'),
    await call(200, 'GET', 'pipelines/broken/definition'),
  ];
  expect(shown).toMatchObject([{ summary: { columns: [{ name: 'n', type: 'int' }] } }, { summary: null }]);
  expect(JSON.stringify([shown, await call(200, 'GET', 'overview')])).not.toMatch(/secret-part|other-secret/);
  await call(404, 'GET', 'pipelines/..%2Fprivate/definition');
});

test('a query reads the first rows of any result, and changes and reaches nothing', async () => {
  expect(await call(200, 'GET', 'pipelines/p/sample')).toMatchObject({ rows: [[1]], more: false });
  const endless = await call(200, 'POST', 'query', { sql: 'from range(1e12::bigint); -- all' });
  expect([endless.rows.length, endless.more]).toEqual([1000, true]);
  expect((await call(200, 'POST', 'query', { sql: "select 1 as a, 'it''s' as a" })).rows).toEqual([
    [1, "it's"],
  ]);
  const large = await call(200, 'POST', 'query', { sql: "select repeat('x', 600000) from range(1000)" });
  expect([large.rows.length, large.more]).toEqual([14, true]);
  const outside = join(project.dir, 'out.csv');
  for (const sql of [
    'delete from t',
    'select 1; drop table t',
    `copy t to '${outside}'`,
    `from read_text('${project.dir}/private.yaml')`,
    'selec',
  ])
    for (const format of ['json', 'csv'])
      expect((await call(400, 'POST', 'query', { sql, format })).error.code).toBe('bad_query');
  expect([await numbers(project), existsSync(outside)]).toEqual([[1], false]);
});

test('a query ends when its caller has gone, and frees the warehouse', async () => {
  const body = JSON.stringify({ sql: 'select sum(hash(range)) from range(1e13::bigint)' });
  await expect(
    fetch(`${serving.url}/api/query`, { method: 'POST', body, signal: AbortSignal.timeout(500) }),
  ).rejects.toThrow();
  await project.drop('in/b', jsonl(2));
  expect(await project.run()).toMatchObject({ status: 'succeeded' });
});

test('an upload goes only where its pipeline reads, and over no other file; console loads nothing by itself', async () => {
  for (const name of ['../x', 'a\\b', '..', 'x'.repeat(300)])
    await call(400, 'POST', `uploads?name=${encodeURIComponent(name)}`, 'x');
  const id = await upload('new.jsonl', jsonl(3, 'x'));
  expect(await call(200, 'GET', `uploads/${id}`)).toMatchObject({ name: 'new.jsonl', suggestedName: 'new' });
  expect(await call(200, 'POST', `uploads/${id}/preview`, { pipeline: 'p' })).toMatchObject({
    rows: [[3]],
    pathIsTaken: false,
  });
  for (const path of ['in/../../x', '/in/x', 'out/x', 'in/.hidden', 'in/x/'])
    await call(400, 'POST', `uploads/${id}/land`, { pipeline: 'p', path });
  await call(409, 'POST', `uploads/${id}/land`, { pipeline: 'p', path: 'in/a' });
  for (let times = 0; times < 2; times++) await call(200, 'POST', `uploads/${id}/land`, { pipeline: 'p' });
  expect(readdirSync(join(project.dir, 'data/lake/in'))).toEqual(['a', 'b', 'new.jsonl']);
  await call(202, 'POST', 'pipelines/p/resume');
  await sleep(700);
  expect(await numbers(project)).toEqual([1, 2]);

  project.pipeline(
    'parts',
    pipelineOf('append', { source: ', marker: _SUCCESS' }).replace('table: t', 'table: u'),
  );
  for (const step of ['preview', 'land'])
    expect((await call(409, 'POST', `uploads/${id}/${step}`, { pipeline: 'parts' })).error.message).toContain(
      '_SUCCESS',
    );
  for (const name of ['p', '../up']) await call(409, 'POST', `uploads/${id}/pipeline`, { name });
  const { error } = await call(409, 'POST', `uploads/${await upload('old.xls', '\0\0\0')}/preview`, {});
  expect(error.message).not.toContain(scratch);
  expect(await call(200, 'POST', `uploads/${id}/pipeline`, {})).toEqual({
    pipeline: 'new',
    path: 'new/new.jsonl',
  });
  await call(404, 'GET', 'uploads/nope');
});

test('only a link to a view is let in from another site', async () => {
  const from = (path: string, destination: string, method = 'GET') =>
    serving.call(method, path, {
      headers: { accept: 'text/html', 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': destination },
    });
  expect((await from('/pipelines/p', 'document')).headers).toMatchObject({
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': expect.stringContaining("frame-ancestors 'none'"),
  });
  const others = [
    from('/', 'iframe'),
    from('/assets/main.js', 'script'),
    from('/api/pipelines/p/sample', 'document'),
    from('/api/pipelines/p/pause', 'document', 'POST'),
  ];
  expect((await Promise.all(others)).map(({ status }) => status)).toEqual([403, 403, 403, 403]);
});

test('every local route has been called, and the uploads go when the server ends', async () => {
  expect(OPERATIONS.filter(({ tags, operationId }) => tags && !used.has(operationId))).toEqual([]);
  expect(readdirSync(scratch)).not.toEqual([]);
  expect(await serving.stop()).toMatchObject({ code: 0 });
  expect(readdirSync(scratch)).toEqual([]);
});
