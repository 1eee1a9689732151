import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { wakeUp } from '../../src/intake/wake-up';
import { watchPipelines } from '../../src/intake/watch-pipelines';
import { countingDeaths } from '../../src/load/isolation/count-deaths';
import { Outbox } from '../../src/notices/outbox';
import type { Services } from '../../src/project/services';
import { readRecentRuns } from '../../src/runs/recent-runs';
import { sha256 } from '../../src/support/ids';
import { eventually } from '../serve/serving';
import type { TestProject } from '../support/project';
import { startReceiver } from '../support/receiver';
import { fireTimer, sweepOnly, whileServing } from './hosts';
import {
  FIXTURES,
  asOwner,
  filesIn,
  openFixture,
  raiseVersions,
  runUnderWay,
  setClock,
  values,
} from './open-fixture';

// test/conformance/v2-warehouses.test.ts has the tables, and v2-project.test.ts the slower tests of the rest.

const { underWay, resume } = runUnderWay('v2');
const openRun = join(FIXTURES, 'v2/state/open-runs', `${underWay.input.runId}.json`);
const STORED_AT = Date.parse(JSON.parse(readFileSync(openRun, 'utf8')).createdAt);
const MINUTE_MS = 60_000;

const setMinutesLater = (minutes: number) => jest.setSystemTime(STORED_AT + minutes * MINUTE_MS);
beforeEach(() => setClock(STORED_AT));
afterEach(() => jest.useRealTimers());

/** In `services`, which is for the timers, only the named pipelines exist. */
async function open(...names: string[]) {
  const { project } = await openFixture('v2');
  project.env.LAKELOAD_QUIET_SECONDS = '0';
  return { project, services: await servicesFor(project, names) };
}

async function servicesFor(project: TestProject, names: string[]): Promise<Services> {
  const { pipelines } = await project.services();
  return project.services({ pipelines: Object.assign(Object.create(pipelines), { names: () => names }) });
}

const pick = (rows: any[], ...keys: string[]) => rows.map((row) => keys.map((key) => row[key]));
const runsOf = async (project: TestProject, pipeline: string) =>
  pick(await project.json('runs', '--pipeline', pipeline), 'trigger', 'status', 'rowsLoaded');
const waitingIn = async (project: TestProject, pipeline: string) =>
  pick(await project.json('files', pipeline, '--status', 'waiting'), 'path').flat();

describe('what v2 stored', () => {
  test('status gives what needs attention', async () => {
    const { project } = await open();
    setMinutesLater(25 * 60);
    const all = await project.json('status');
    expect(
      all
        .filter(({ state }: any) => state !== 'ok')
        .map((one: any) => [one.pipeline, one.state, one.filesWaiting, one.filesFailed, one.problem?.code]),
    ).toEqual([
      ['meters', 'failing', 0, 1, 'too_many_rejects'],
      ['readings', 'failing', 0, 1, 'too_many_rejects'],
      ['refunds', 'waiting', 1, 0, undefined],
      ['regions', 'late', 0, 0, 'late'],
      ['returns', 'paused', 1, 0, 'paused'],
      ['stock', 'waiting', 1, 0, undefined],
      ['tickets', 'failing', 1, 0, 'table_mismatch'],
      ['visits', 'failing', 0, 0, 'after_failed'],
    ]);
    expect(all.find(({ pipeline }: any) => pipeline === 'members')).toMatchObject({
      lastFile: 'members/2.csv',
      lastLoadAt: expect.stringMatching(/^2025-06-01T09:0/),
    });
  });

  test('files gives what has become of each file', async () => {
    const { project } = await open();
    const files = pick(await project.json('files', 'sales'), 'path', 'status', 'rowsLoaded', 'rowsRejected');
    expect(files.sort()).toEqual([
      ['sales/2025-05-01.csv', 'loaded', 1, 1],
      ['sales/2025-05-02.csv', 'unloaded', 0, 0],
      ['sales/2025-05-03.csv', 'skipped', 0, 2],
    ]);
  });

  test('runs are found by their status, and show repairs and SQL', async () => {
    const { project } = await open();
    const pipelinesOf = async (status: string) =>
      pick(await project.json('runs', '--status', status), 'pipeline')
        .flat()
        .sort()
        .join();
    expect(await pipelinesOf('cancelled')).toBe('refunds');
    expect(await pipelinesOf('failed')).toBe('meters,payments,readings,sales,tickets,visits,visits');

    const runs = await project.json('runs', '--limit', '50');
    const fullRun = (test: (run: any) => boolean) => project.json('runs', runs.find(test).id);
    expect(await fullRun(({ action }) => action === 'unload')).toMatchObject({
      pipeline: 'sales',
      rebuilt: expect.any(String),
      rowsDeleted: 1,
      files: expect.arrayContaining([
        expect.objectContaining({ path: 'sales/2025-05-02.csv', status: 'unloaded' }),
      ]),
    });
    expect((await fullRun(({ pipeline }) => pipeline === 'stores')).after).toMatchObject([
      { file: 'sql/stores.sql', status: 'ran' },
      { file: 'sql/regions.sql', status: 'waiting' },
    ]);
  });

  test("the console has a pipeline's recent runs, and adds to its daily totals", async () => {
    const { project } = await open();
    await project.drop('sales/2025-05-04.csv', 'n\n4\n');
    await project.run('sales');
    const { runs, days } = await whileServing(project, {}, 'console', (call) =>
      call('GET', 'pipelines/sales/activity'),
    );
    expect(pick(runs, 'action', 'status')).toEqual([
      [undefined, 'succeeded'],
      ['unload', 'succeeded'],
      ['skip', 'succeeded'],
      [undefined, 'failed'],
    ]);
    expect(days).toEqual([{ day: '2025-06-01', rowsLoaded: 3, rowsRejected: 1 }]);
  });

  test('a sweep finds nothing that a run has dealt with, or that a cancel has left', async () => {
    const { project } = await open();
    const services = await project.services();
    const notes = () => filesIn(join(project.dir, 'data/state/inbox')).map(({ path }) => path);
    const before = notes();
    await sweepOnly(services);
    // The SQL of a run that died is due.
    expect(notes().filter((path) => !before.includes(path))).toEqual([expect.stringMatching(/^payments\//)]);
  });

  test("a large stream's sweep lists only its recent hours until the next whole one is due", async () => {
    const { project, services } = await open('clicks');
    const [old, recent] = ['01h', '09h'].map((hour) => `clicks/clicks/0/2025-06-01/${hour}-0000000.v1.jsonl`);
    for (const path of [old, recent]) await project.drop(path, '{"n":20}\n');
    await sweepOnly(services);
    expect(await waitingIn(project, 'clicks')).toEqual([recent]);
    setMinutesLater(11);
    await sweepOnly(services);
    expect((await waitingIn(project, 'clicks')).sort()).toEqual([old, recent]);
  });

  test('a pause holds until resume, and then the file that waited loads', async () => {
    const { project, services } = await open('returns');
    await fireTimer(services, wakeUp);
    expect(await waitingIn(project, 'returns')).toEqual(['returns/1.csv']);
    await project.json('resume', 'returns');
    await fireTimer(services, wakeUp);
    expect(await values(project, 'select n from returns')).toEqual([[1]]);
  });

  test('a held pipeline is retried after 5 minutes, and then after 15', async () => {
    const { project, services } = await open('tickets');
    const runsAfter = async (minutes: number) => {
      setMinutesLater(minutes);
      await fireTimer(services, wakeUp);
      return (await runsOf(project, 'tickets')).filter(([trigger]) => trigger === 'event').length;
    };
    expect([await runsAfter(4), await runsAfter(6), await runsAfter(20)]).toEqual([1, 2, 2]);
    await asOwner(project, undefined, 'DROP TABLE tickets');
    expect(await runsAfter(22)).toBe(3);
    expect(await values(project, 'select n from tickets')).toEqual([[1]]);
  });

  test('SQL that failed is tried again when it is due', async () => {
    const { project, services } = await open('visits');
    await asOwner(project, undefined, 'CREATE TABLE visit_counts (of_table varchar, n int)');
    const before = await runsOf(project, 'visits');
    await fireTimer(services, wakeUp);
    expect(await runsOf(project, 'visits')).toEqual(before);
    setMinutesLater(3);
    await fireTimer(services, wakeUp);
    expect(await values(project, 'select * from visit_counts')).toEqual([['visits', 2]]);
    expect((await project.json('status', 'visits'))[0].state).toBe('ok');
  });

  test("the SQL of a run that died runs once, after that run's lease has run out", async () => {
    const { project, services } = await open('payments');
    await fireTimer(services, async (_, host) => {
      await wakeUp(services, host);
      await eventually(async () => {
        const [{ id, status }] = await project.json('runs', '--pipeline', 'payments');
        expect(status).not.toBe('succeeded');
        return /is running its SQL/.test(JSON.stringify(await host.progressOf(id)));
      });
      setMinutesLater(3);
    });
    await fireTimer(services, wakeUp);
    expect(await values(project, "select n from counts where of_table = 'payments'")).toEqual([[2]]);
    expect(await values(project, 'select n from payments order by n')).toEqual([[1], [2]]);
  });

  test('a waiting notice goes only to the receiver that lacks it, and the failure is not told again', async () => {
    const { project } = await open();
    const [first, second] = [await startReceiver(), await startReceiver()];
    Object.assign(project.env, { FIRST_HOOK: first.url, SECOND_HOOK: second.url });
    const id = moveReceivers(project, first.url, second.url);
    expect((await project.cli('status', 'meters')).stderr).toContain(
      'meters: receiver 2 of "notify" has not taken 1 notice: it answered 503.',
    );

    setMinutesLater(1);
    await watchPipelines(await servicesFor(project, ['meters']), {
      abortSignal: new AbortController().signal,
    });
    expect(first.taken).toEqual([]);
    expect(second.taken).toMatchObject([
      { id, event: 'failed', files: ['meters/1.csv'], error: { code: 'too_many_rejects' } },
    ]);

    await project.json('skip', 'meters', 'meters/1.csv');
    expect([first.events(), second.events()]).toEqual([['recovered'], ['failed', 'recovered']]);
  });

  test('the deaths of a step under way are counted on', async () => {
    const { services } = await open();
    const { input } = resume(services, 'commitBatches').due!;
    const start = () =>
      new Promise((started, refused) => {
        const dies = countingDeaths('commitBatches', () => new Promise(() => started('started')));
        dies(input, { services }).catch(refused);
      });
    expect([await start(), await start()]).toEqual(['started', 'started']);
    await expect(start()).rejects.toThrow('its process has died 3 times.');
  });
});

/**
 * The state store knows a receiver by a hash of its URL, and no test can count on the fixture's ports. This gives
 * the stored receipt and backoff to other URLs, and returns the notice's id.
 */
function moveReceivers(project: TestProject, hasTaken: string, wasDown: string) {
  const keyOf = (url: string) => sha256(`json ${url}`).slice(0, 16);
  const folder = join(project.dir, 'data/state/notices/meters');
  const files = filesIn(folder);
  const receipt = join(folder, files.find(({ text }) => text === '')!.path);
  renameSync(receipt, receipt.replace(/\w+$/, keyOf(hasTaken)));
  const { text } = files.find(({ path }) => path === 'backoffs.json')!;
  writeFileSync(join(folder, 'backoffs.json'), text.replace(/[0-9a-f]{16}/, keyOf(wasDown)));
  return /_(\w+)\.\w+$/.exec(receipt)![1];
}

describe('a later version is refused', () => {
  const command =
    (...args: string[]) =>
    async (project: TestProject) => {
      const { stdout, stderr } = await project.cli(...args);
      return stdout + stderr;
    };
  const timer =
    (name: string, fire: (services: Services) => Promise<unknown>) => async (project: TestProject) =>
      fire(await servicesFor(project, [name])).catch((error) => error.message);

  test.each<[string, (project: TestProject) => Promise<string>]>([
    ['files', command('files', 'sales')],
    ['status', command('status', 'tickets')],
    ['pauses', command('status', 'returns')],
    ['seen', timer('sales', sweepOnly)],
    ['sweeps', timer('clicks', sweepOnly)],
    ['pending-sql', timer('visits', sweepOnly)],
    ['recent-runs', timer('sales', ({ state }) => readRecentRuns(state, 'sales'))],
    [
      'notices',
      timer('meters', async ({ state }) => {
        const outbox = new Outbox(state, 'meters');
        return outbox.read((await outbox.list())[0]);
      }),
    ],
  ])('in state/%s', async (folder, use) => {
    const { project } = await open();
    raiseVersions(project, `data/state/${folder}`);
    expect(await use(project)).toMatch(
      / has format version 99, and this lakeload reads up to version [12]\./,
    );
  });
});
