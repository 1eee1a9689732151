import { unescape } from 'node:querystring';
import { runHere } from '../../src/load/run-here';
import { emptyTally } from '../../src/reading/projection/tally';
import { requestCancel, listOpenRuns } from '../../src/runs/run-store';
import { readJson } from '../../src/storage/json-files';
import { type DatabricksApi, startDatabricksApi } from '../support/databricks-api';
import type { Ending } from '../support/databricks-jobs';
import { TestProject } from '../support/project';
import { databricksProject } from './rig';
import { skipWaits } from './skip-waits';

const PIPELINE = 'source: { path: in/** }\ncolumns: { n: int }\ntarget: { table: t, mode: append }\n';
const NOTEBOOK = `${PIPELINE}notebook: /Shared/tidy\n`;

skipWaits();
let api: DatabricksApi;
afterEach(() => api.close());

interface Setup {
  env?: Record<string, string>;
  pipeline?: string;
  files?: string[];
  /** How the first runs end. Later ones succeed. */
  endings?: Ending[];
  /** Gets the paths that the notebook was given. */
  notebook?: (paths: string[]) => unknown;
  /** No run ends by itself. */
  endless?: boolean;
}

/** Spark is not here, so a run that succeeds reports each file's one record as filtered. */
async function setUp({
  env,
  pipeline = PIPELINE,
  files = ['a'],
  endings = [],
  notebook,
  endless,
}: Setup = {}) {
  const plans: any[] = [];
  const inStaging = (url: string) => unescape(new URL(url).pathname.slice(1));
  async function execute({ notebook_task, spark_python_task }: any) {
    if (notebook_task) {
      const { bytes } = await services.staging.readWhole(inStaging(notebook_task.base_parameters.inputs));
      return void (await notebook(
        String(bytes)
          .trim()
          .split('\n')
          .map((line) => JSON.parse(line).path),
      ));
    }
    if (endings.length > 0) return endings.shift();
    const plan = await readJson<any>(services.staging, inStaging(spark_python_task.parameters[0]));
    plans.push(plan);
    const counts = plan.files.map(({ no }) => ({ no, kept: 0, rejected: 0, filtered: 1, ancient: 0 }));
    const tally = { ...emptyTally(1), fields: [], undeclared: [] };
    const findings = plan.files.map(({ no }) => ({ no, tally, encoding: 'utf-8' }));
    const result = JSON.stringify({
      formatVersion: 1,
      parquet: [],
      rejects: [],
      files: counts,
      findings,
      addedColumns: [],
    });
    await services.staging.write(`${inStaging(plan.outputFolder)}/spark-0/result/part-0`, `${result}\n`);
  }
  api = await startDatabricksApi(endless ? {} : { execute });
  const project = databricksProject(api, { p: pipeline }, env);
  const services = await project.services();
  for (const name of files) await services.lake.write(`in/${name}`, '{"n":1}\n');
  const pauses: number[] = [];
  const run = async (options: { abortSignal?: AbortSignal; onPause?: () => unknown } = {}) => {
    const sleep = async (ms: number) => void (pauses.push(ms), await options.onPause?.());
    return (await runHere({ pipeline: 'p', trigger: 'cli' }, { services, sleep, ...options })).record;
  };
  return { project, services, plans, pauses, run };
}

const pageOf = ({ id }: { id: number }) => `${api.url}/#job/1/run/${id}`;
const statuses = ({ files }: any) => Object.fromEntries(files.map(({ path, status }) => [path, status]));

test('throttling and lost replies, past what one call bears, start no second run', async () => {
  const { run } = await setUp();
  api.interfere('/submit', { status: 429 }, ...Array(5).fill('lose-reply'));
  api.interfere('/runs/get', ...Array(9).fill({ status: 503 }));
  expect(await run()).toMatchObject({
    status: 'succeeded',
    engine: 'databricks',
    engineRuns: api.runs.map(pageOf),
  });
  expect(api.runs).toHaveLength(1);
});

test('with nothing new, Databricks is not called', async () => {
  const { run } = await setUp();
  await run();
  api.requests.length = 0;
  expect(await run()).toMatchObject({ status: 'succeeded', engine: null });
  expect(api.requests).toEqual([]);
});

test('a dead cluster gets a new run, and the record has both pages', async () => {
  const { run } = await setUp({ endings: [{ code: 'CLUSTER_ERROR', type: 'CLOUD_FAILURE' }] });
  expect(await run()).toMatchObject({ status: 'succeeded', engineRuns: api.runs.map(pageOf) });
  expect(api.runs).toHaveLength(2);
});

test.each([
  ['DRIVER_ERROR', 3],
  ['WORKSPACE_RUN_LIMIT_EXCEEDED', 3],
  ['STORAGE_ACCESS_ERROR', 2],
  ['INVALID_CLUSTER_REQUEST', 1],
])('%s is given up after %i runs, and the file waits for the next time', async (code, runs) => {
  const { run } = await setUp({ endings: Array(runs).fill({ code }) });
  expect(await run()).toMatchObject({
    status: 'failed',
    error: { code: `databricks_${code.toLowerCase()}` },
  });
  expect(api.runs).toHaveLength(runs);
  expect(statuses(await run())).toEqual({ 'in/a': 'loaded' });
});

test("the command prints a script's real error and the run's page", async () => {
  const { project } = await setUp({
    endings: [{ code: 'RUN_EXECUTION_ERROR', error: 'KeyError: the real cause' }],
  });
  const { code, stderr } = await project.cli('run');
  expect(code).toBe(1);
  expect(stderr).toContain('KeyError: the real cause');
  expect(stderr).toContain(pageOf(api.runs[0]));
});

describe('the Databricks run is cancelled', () => {
  afterEach(() => expect(api.runs.map(({ ending }) => ending?.code)).toEqual(['USER_CANCELED']));

  test('on request', async () => {
    const { run, services } = await setUp({ endless: true });
    const onPause = async () => requestCancel(services.state, (await listOpenRuns(services.state))[0].runId);
    expect((await run({ onPause })).status).toBe('cancelled');
  });

  test('by Ctrl-C', async () => {
    const { run } = await setUp({ endless: true });
    const abort = new AbortController();
    expect((await run({ abortSignal: abort.signal, onPause: () => abort.abort() })).status).toBe('cancelled');
  });

  test('when it can no longer be watched', async () => {
    const { run } = await setUp({ endless: true });
    api.route('GET', /runs\/get$/, () => ({ status: 503 }));
    expect(await run()).toMatchObject({ status: 'failed', error: { code: 'databricks_unavailable' } });
  });
});

test('a lake on the local disk is refused with the reason', async () => {
  api = await startDatabricksApi();
  const project = new TestProject({ p: PIPELINE }, { DATABRICKS_HOST: api.url, DATABRICKS_TOKEN: api.token });
  await project.drop('in/a', '{"n":1}\n');
  expect(await project.cli('run')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Databricks cannot reach'),
  });
});

describe('limits', () => {
  // Each file has 8 bytes, and this is a little over 10.
  const SMALL = '0.00001';

  test.each([
    [['a'], 'duckdb', 0],
    [['a', 'b'], 'databricks', 1],
  ])('auto gives the batch %j to %s', async (files, engine, runs) => {
    const { run } = await setUp({ files, env: { LAKELOAD_ENGINE: 'auto', LAKELOAD_AUTO_LIMIT_MB: SMALL } });
    expect(await run()).toMatchObject({ status: 'succeeded', engine });
    expect(api.runs).toHaveLength(runs);
  });

  test('a file past the check limit goes to Spark as it is, in a batch of its own', async () => {
    const { run, services, plans } = await setUp({ env: { LAKELOAD_CHECK_LIMIT_MB: SMALL } });
    await services.lake.write('in/large', '{"n":1000000}\n');
    await run();
    expect(plans.map(({ files, input }) => [files.map(({ path }) => path), input.kind])).toEqual([
      [['in/a'], 'plain'],
      [['in/large'], 'lake'],
    ]);
  });
});

describe('a notebook that raises', () => {
  const choking =
    (spell = (path: string) => path) =>
    (paths: string[]) => {
      const bad = paths.find((path) => path.includes('bad'));
      if (bad) throw new Error(`SparkException: Error while reading file ${spell(bad)}. Malformed records.`);
    };

  test.each([
    ['as it was given', undefined],
    ['as Spark spells it', (path: string) => encodeURI(path.replaceAll('\\', ''))],
  ])('fails only the files that it names, %s', async (_, spell) => {
    const files = ['a', 'a bad [1]', 'bad é', 'z'];
    const { run } = await setUp({ pipeline: NOTEBOOK, files, notebook: choking(spell) });
    const record = await run();
    expect(record.error).toBeNull();
    expect(statuses(record)).toEqual({
      'in/a': 'loaded',
      'in/a bad [1]': 'failed',
      'in/bad é': 'failed',
      'in/z': 'loaded',
    });
    expect(record.files[2].error.message).toBe(
      'in/bad é: The notebook /Shared/tidy raised SparkException on Databricks.',
    );
    expect(record.engineRuns).toEqual(api.runs.map(pageOf));
    expect(api.runs).toHaveLength(3);
  });

  test('needs no further run once every file has failed', async () => {
    const { run } = await setUp({ pipeline: NOTEBOOK, files: ['bad'], notebook: choking() });
    expect(await run()).toMatchObject({ error: null, files: [{ status: 'failed' }] });
    expect(api.runs).toHaveLength(1);
  });

  test('does not go back through every file in overwrite', async () => {
    const pipeline = NOTEBOOK.replace('append', 'overwrite');
    const files = Array.from({ length: 6 }, (_, n) => `bad-${n}`);
    const { run } = await setUp({ pipeline, files, notebook: choking() });
    expect((await run()).error.code).toBe('notebook_keeps_failing');
    expect(api.runs).toHaveLength(3);
  });

  test('stops the run when it names file after file', async () => {
    const files = Array.from({ length: 15 }, (_, n) => `bad-${10 + n}`);
    const { run } = await setUp({ pipeline: NOTEBOOK, files, notebook: choking() });
    expect((await run()).error.code).toBe('databricks_run_execution_error');
    // Eleven for the batch, and one for each of three single files.
    expect(api.runs).toHaveLength(14);
  });

  test.each([
    ['no file', () => "NameError: name 'df' is not defined"],
    ['several files', (paths: string[]) => `ValueError: ${paths.join(', ')}`],
    ['a file that it may not read', ([path]: string[]) => `AnalysisException: no READ FILES on ${path}`],
  ])('and names %s stops the run, and blames no file', async (_, message) => {
    const notebook = (paths: string[]) => Promise.reject(new Error(message(paths)));
    const { run } = await setUp({ pipeline: NOTEBOOK, files: ['a', 'b'], notebook });
    expect(await run()).toMatchObject({
      status: 'failed',
      files: [],
      error: { code: 'databricks_run_execution_error' },
    });
    // One for the batch, and one for each of its two files alone.
    expect(api.runs).toHaveLength(3);
  });
});
