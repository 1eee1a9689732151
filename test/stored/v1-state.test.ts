import { drainActivities } from '../../src/intake/claims';
import { cleanUp } from '../../src/intake/clean-up';
import { lookForNewFiles } from '../../src/intake/look';
import { QuietFiles } from '../../src/intake/quiet-files';
import { leftByCancel } from '../../src/intake/holds';
import type { Services } from '../../src/project/services';
import { Inbox } from '../../src/intake/state/inbox';
import { pageOfRejects } from '../../src/runs/rejects';
import { findRun } from '../../src/runs/find-runs';
import { listOpenRuns } from '../../src/runs/run-store';
import { unseen } from '../../src/intake/state/seen-files';
import { Lander } from '../../src/stream/lander';
import { lakeSink } from '../../src/stream/sinks';
import { openFixture, raiseVersions, runUnderWay } from './open-fixture';

const { underWay, resume } = runUnderWay('v1');
const OPEN_RUN: string = underWay.input.runId;
const READINGS_RUN = '20250601-090001-4805c1cb';

async function open() {
  const fixture = await openFixture('v1');
  return { ...fixture, services: await fixture.project.services() };
}

function land({ lake, pipelines }: Services, ...numbers: number[]) {
  const events = numbers.map((n) => ({
    sequenceNumber: BigInt(n),
    enqueuedAt: Date.UTC(2025, 5, 1, 8, n),
    body: Buffer.from(`{"n":${n}}`),
  }));
  return new Lander(lake).land(pipelines.get('clicks'), { hub: 'clicks', partition: '0', events });
}

const settle = (services: Services) =>
  drainActivities.settleArrivals({ pipeline: 'stock', patience: 'brief', runId: OPEN_RUN }, { services });

describe('what version 1 stored', () => {
  test('runs are listed newest first, and shown in full', async () => {
    const { project } = await open();
    expect(
      (await project.json('runs')).map((run: any) => [run.pipeline, run.status, run.rowsLoaded]),
    ).toEqual([
      ['stock', 'running', 0],
      ['stock', 'succeeded', 2],
      ['shifts', 'succeeded', 3],
      ['readings', 'failed', 2],
      ['prices', 'succeeded', 2],
      ['orders', 'succeeded', 2],
      ['clicks', 'succeeded', 5],
    ]);
    expect(await project.json('runs', READINGS_RUN)).toMatchObject({
      table: 'field.readings',
      trigger: 'cli',
      engine: 'duckdb',
      createdAt: '2025-06-01T09:00:01.480Z',
      finishedAt: '2025-06-01T09:00:02.060Z',
      steps: { plan: 120, read: 20, transform: 260, stage: 20, load: 140, report: 0 },
      files: [
        {
          path: 'readings/a.csv',
          status: 'loaded',
          rowsRead: 3,
          rowsLoaded: 2,
          rowsRejected: 1,
          error: null,
        },
        {
          path: 'readings/broken.csv',
          status: 'failed',
          rowsRejected: 2,
          error: { code: 'too_many_rejects' },
        },
      ],
    });
    expect((await project.cli('runs', READINGS_RUN)).stdout).toMatch(/readings\/a\.csv +loaded +3 +2 +1/);
  });

  test('rejects keep their files, lines, reasons and text', async () => {
    const { project } = await open();
    expect(await project.json('rejects', READINGS_RUN)).toEqual([
      {
        file: 'readings/a.csv',
        line: 3,
        reason: 'column "celsius": "warm" is not a finite number',
        record: '2,Bodø,false,warm,,',
      },
      { file: 'readings/broken.csv', line: 2, reason: 'column "id": "x" is not a number', record: 'x,,,,,' },
      { file: 'readings/broken.csv', line: 3, reason: 'column "id": "y" is not a number', record: 'y,,,,,' },
    ]);
  });

  test('an open run that nothing drives is closed by the clean-up', async () => {
    const { project, services } = await open();
    project.env.LAKELOAD_KEEP_RUNS_DAYS = '36500';
    expect(await listOpenRuns(services.state)).toMatchObject([
      { runId: OPEN_RUN, pipeline: 'stock', trigger: 'event', process: { host: 'another-machine' } },
    ]);
    await cleanUp(await project.services());
    expect(await findRun(services.state, OPEN_RUN)).toMatchObject({
      status: 'failed',
      error: { code: 'interrupted' },
    });
    expect(await listOpenRuns(services.state)).toEqual([]);
  });

  test.each([...Object.keys(underWay.answers), 'commitBatches'])(
    'a run under way goes on from %s',
    async (step) => {
      const { project, services } = await open();
      await resume(services, step).runUntil();
      expect(await findRun(services.state, OPEN_RUN)).toMatchObject({
        status: 'succeeded',
        files: [{ path: 'stock/2.csv', rowsLoaded: 1, rowsSuperseded: 1 }],
      });
      expect(await project.query('select sku, units from stock order by sku')).toEqual([
        { sku: 'bolt', units: 90 },
        { sku: 'nut', units: 40 },
      ]);
      await settle(services);
      expect(await new Inbox(services.state, 'stock').notes()).toEqual([]);
    },
  );

  test('the index of seen files leaves a sweep only the file that no run has finished', async () => {
    const { services } = await open();
    const found: string[] = [];
    const deliver = async (_: string, files: { path: string }[]) =>
      void found.push(...files.map(({ path }) => path));
    for (const name of services.pipelines.names())
      await lookForNewFiles(services, name, { all: true }, { quiet: new QuietFiles(0), deliver });
    expect(found).toEqual(['stock/2.csv']);
  });

  test('an inbox has its note, and a hold still leaves what a cancel left', async () => {
    const { services } = await open();
    const inbox = new Inbox(services.state, 'shifts');
    expect(await inbox.read(await inbox.notes())).toEqual([{ path: 'shifts/wed.csv', version: '0x1' }]);

    const isLeft = await leftByCancel(services, 'prices', services.pipelines.get('prices').fingerprint);
    const arrivals = [0, 2].map((second) => ({ arrivedAt: Date.UTC(2025, 5, 1, 9, 0, second) * 1000 }));
    expect(arrivals.map(isLeft)).toEqual([true, false]);
  });

  test('events that have landed do not land again, and later ones go on from them', async () => {
    const { project, services } = await open();
    expect(await land(services, 2, 3, 4, 5)).toEqual(
      ['0000000', '0000001-after-02m00.000s', '0000002-after-04m00.000s'].map(
        (name) => `clicks/clicks/0/2025-06-01/08h-${name}.v1.jsonl`,
      ),
    );
    await project.run('clicks');
    expect((await project.query('select n from clicks order by n')).map(({ n }) => n)).toEqual([
      1, 2, 3, 5, 10, 11,
    ]);
  });

  test('send counts on', async () => {
    const { project, lake } = await open();
    await project.json('send', 'clicks', project.file('more.jsonl', '{"n":12}\n'));
    const { bytes } = (await lake.readWhole(lake.listing('clicks/clicks-local/').at(-1)!.path))!;
    expect(JSON.parse(bytes.toString())).toMatchObject({ _sequence_number: 2, n: 12 });
  });
});

describe('a later version is refused', () => {
  const REFUSAL = {
    code: 'newer_format',
    message: expect.stringMatching(/ has format version 99, and this lakeload reads up to version [12]\.$/),
    remedy: 'Upgrade lakeload.',
  };
  const inbox = ({ state }: Services) => new Inbox(state, 'shifts');
  const failureOf = (step: string) => async (services: Services) => {
    throw ((await resume(services, step).performOnly()) as { error?: unknown }).error;
  };

  test.each<[string, (services: Services) => Promise<unknown>]>([
    ['state/runs', ({ state }) => findRun(state, 'latest')],
    ['state/open-runs', ({ state }) => listOpenRuns(state)],
    [
      'state/rejects',
      async ({ state }) => pageOfRejects(state, await findRun(state, READINGS_RUN), { limit: 1 }),
    ],
    [
      'state/seen',
      ({ state, pipelines }) => unseen(state, pipelines.get('stock'), [{ path: 'stock/1.csv', version: '' }]),
    ],
    ['state/inbox/shifts', async (services) => inbox(services).read(await inbox(services).notes())],
    ['state/inbox/prices', ({ state }) => new Inbox(state, 'prices').readHold()],
    [
      'state/streams',
      (services) => lakeSink(services, services.pipelines.get('clicks')).sendSome([Buffer.from('{}')]),
    ],
    ['staging/claims', settle],
    ['staging/runs', failureOf('planLoad')],
    ['staging/runs', failureOf('commitBatches')],
  ])('in %s', async (folder, use) => {
    const { project, services } = await open();
    raiseVersions(project, `data/${folder}`);
    await expect(use(services)).rejects.toMatchObject(REFUSAL);
  });

  test('among landed files, whose events would land twice', async () => {
    const { project, services } = await open();
    await project.drop('clicks/clicks/0/2025-06-01/08h-0000002-after-04m00.000s.v99.jsonl', '{}\n');
    await expect(land(services, 5)).rejects.toMatchObject(REFUSAL);
  });
});
