import { execFile } from 'node:child_process';
import { appendFileSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { withDuckDb } from '../../src/support/duckdb';
import { lines, numbers } from '../functions/rig';
import { startAzurite } from '../support/azurite';
import { TestProject } from '../support/project';
import { type Serving, eventually, startServe } from './serving';

const table = async (project: TestProject, name: string) =>
  (await project.query(`select n from ${name} order by n`)).map(({ n }) => n);

/** Keeps every run waiting for the warehouse until `work` is done. */
const whileWarehouseIsHeld = (project: TestProject, work: () => Promise<unknown>) =>
  withDuckDb(work, { file: join(project.dir, 'data', 'warehouse.duckdb') });

async function curl(...args: string[]) {
  return JSON.parse((await promisify(execFile)('curl', ['-sS', '--noproxy', '*', ...args])).stdout);
}

describe('while it runs', () => {
  const project = new TestProject({ early: numbers('early') });
  let serve: Serving;
  beforeAll(async () => {
    await project.drop('early/a.json', lines(1));
    serve = await startServe(project);
  });
  afterAll(() => serve?.stop());

  test('it catches up, then loads what is dropped, also into a folder that was recreated', async () => {
    await serve.finished('early', 1);
    rmSync(join(project.dir, 'data/lake/early'), { recursive: true });
    project.file('data/lake/early/day/b.json', lines(2));
    project.file('data/lake/early/day/c.json.part', lines(3));
    const runs = await serve.finished('early', 2);
    expect(await table(project, 'early')).toEqual([1, 2]);
    await eventually(() => serve.written.stderr.includes(`${runs[1].id} early: 1 row from 1 file loaded`));
  });

  test('it picks up a pipeline that is added, broken and fixed', async () => {
    project.file('data/lake/edited/a.json', lines(1, 'two'));
    project.pipeline('edited', numbers('edited'));
    await serve.finished('edited', 1);
    project.pipeline('edited', numbers('edited', { more: 'max_reject: 1' }));
    await eventually(() => serve.written.stderr.includes('max_rejects"'));
    project.pipeline('edited', numbers('edited', { more: 'max_rejects: 1' }));
    const runs = await serve.finished('edited', 3);
    expect(runs.map(({ status }) => status)).toEqual(['failed', 'failed', 'succeeded']);
    expect(await table(project, 'edited')).toEqual([1]);
  });

  test('curl starts, follows and cancels a run', async () => {
    let statusUrl = '';
    await whileWarehouseIsHeld(project, async () => {
      ({ statusUrl } = await curl('-d', '{"fullRefresh":true}', `${serve.url}/api/pipelines/early/runs`));
      await eventually(async () => (await curl(statusUrl)).status === 'running');
      expect(await curl(statusUrl)).toMatchObject({ trigger: 'http', progress: { step: 'plan' } });
      await curl('-X', 'POST', `${statusUrl}/cancel`);
      await eventually(async () => (await curl(statusUrl)).status === 'cancelled');
    });
    expect(await table(project, 'early')).toEqual([1, 2]);
  });

  test.each([
    [{ host: 'elsewhere.example' }, 403],
    [{ host: 'localhost.elsewhere.example:7071' }, 403],
    [{ origin: 'https://elsewhere.example' }, 403],
    [{ origin: 'http://127.0.0.1:1' }, 403],
    [{ origin: 'null' }, 403],
    [{ 'sec-fetch-site': 'cross-site' }, 403],
    [{ host: 'localhost:7071', origin: 'http://localhost:7071', 'sec-fetch-site': 'same-origin' }, 200],
  ])('a request with %j gets %d', async (headers, status) => {
    expect((await serve.call('GET', '/api/runs', { headers })).status).toBe(status);
  });

  test.each([
    ['GET', '/runs', '', 404, 'unknown_route'],
    ['GET', '/api/pipelines/early/runs', '', 405, 'wrong_method'],
    ['POST', '/api/pipelines/%E0%A4%A/runs', '', 400, 'bad_request'],
    ['POST', '/api/pipelines/a%C3%B1o/runs', '', 404, 'unknown_pipeline'],
    ['POST', '/api/pipelines/early/runs', ' '.repeat(5 << 20), 413, 'body_too_large'],
  ])('%s %s is refused', async (method, path, body, status, code) => {
    const reply = await serve.call(method, path, { body });
    expect([reply.status, reply.body.error.code]).toEqual([status, code]);
  });

  test('a second one is told that the port is in use', async () => {
    const { code, stderr } = await project.cli('serve', '--port', new URL(serve.url).port);
    expect([code, stderr]).toEqual([2, expect.stringContaining('is in use')]);
  });
});

test('a file is loaded only when it has stopped growing', async () => {
  const project = new TestProject({ slow: numbers('slow') }, { LAKELOAD_QUIET_SECONDS: '2' });
  const serve = await startServe(project);
  try {
    const written = Array.from({ length: 25 }, (_, n) => n);
    const file = project.file('data/lake/slow/a.json', '');
    for (const n of written) await sleep(100, appendFileSync(file, lines(n)));
    expect(await serve.finished('slow', 1)).toMatchObject([{ rowsLoaded: written.length }]);
    expect(await table(project, 'slow')).toEqual(written);
  } finally {
    await serve.stop();
  }
});

// On Windows a signal from another process always kills.
const STOPS = process.platform === 'win32' ? [] : [['SIGINT', 0, 'cancelled'] as const];

test.each([...STOPS, ['SIGKILL', null, 'failed'] as const])(
  'after %s in mid-run, the next start loads the file once',
  async (signal, exitCode, status) => {
    const project = new TestProject({ cut: numbers('cut') });
    await project.drop('cut/a.json', lines(1));
    await whileWarehouseIsHeld(project, async () => {
      const first = await startServe(project);
      await eventually(async () => (await first.call('GET', '/api/runs?status=running')).body.runs.length);
      expect((await first.stop(signal)).code).toBe(exitCode);
    });

    const second = await startServe(project);
    const runs = await second.finished('cut', 2).finally(second.stop);
    expect(runs.map((run) => run.status)).toEqual([status, 'succeeded']);
    expect(await table(project, 'cut')).toEqual([1]);
    expect(readdirSync(join(project.dir, 'data/staging/runs'))).toEqual([]);
  },
);

test('it polls a lake in Azure storage', async () => {
  const azurite = await startAzurite();
  try {
    const project = new TestProject({ blobs: numbers('blobs') }, await azurite.env());
    const serve = await startServe(project);
    await project.drop('blobs/a.json', lines(1));
    await serve.finished('blobs', 1).finally(serve.stop);
    expect(await table(project, 'blobs')).toEqual([1]);
  } finally {
    await azurite.stop();
  }
});

test('without pipelines it says how to start', async () => {
  const { code, stderr } = await new TestProject().cli('serve', '--port', '0');
  expect([code, stderr]).toEqual([2, expect.stringContaining('lakeload init')]);
});
