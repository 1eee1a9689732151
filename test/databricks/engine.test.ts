import type { TransformJob } from '../../src/engines/engine';
import { jobScript } from '../../src/engines/spark/job-script';
import { sha256 } from '../../src/support/ids';
import { type DatabricksApi, startDatabricksApi } from '../support/databricks-api';
import type { Ending } from '../support/databricks-jobs';
import { TestProject } from '../support/project';
import { databricksProject } from './rig';
import { skipWaits } from './skip-waits';

const PIPELINE = 'source: { path: in/** }\ncolumns: { n: int }\ntarget: { table: t, mode: append }\n';
const NOTEBOOK = `${PIPELINE}notebook: /Workspace/Shared/tidy\n`;

const waits = skipWaits();
let api: DatabricksApi;
afterEach(() => api.close());

type Task = (task: any) => Promise<Ending | void>;

async function setUp({
  env = {},
  pipeline = PIPELINE,
  paths = ['in/a.jsonl'],
  execute = undefined as Task,
} = {}) {
  api = await startDatabricksApi({ execute });
  const services = await databricksProject(api, { p: pipeline }, env).services();
  const engine = await services.engine('databricks');
  const job = (attempt = 1): TransformJob => ({
    token: sha256(`attempt ${attempt}`),
    label: 'p, batch 1',
    pipeline: services.pipelines.get('p'),
    files: paths.map((path, no) => ({ no, path, size: 8, version: 'v1', arrivedAt: 0, plainRecords: 1 })),
    input:
      pipeline === NOTEBOOK ? { kind: 'lake' } : { kind: 'plain', parts: ['plain/0.tsv'], longestLine: 8 },
    addedColumns: [],
    limits: {},
    timestamps: 'micros',
    outputFolder: `out/${attempt}`,
  });
  const start = (attempt?: number, options?: object): Promise<any> => engine.start(job(attempt), options);
  const poll = (): Promise<any> => engine.remote!.poll(job(), String(api.runs[0].id));
  const outcome = async () => (await start(), poll());
  return { ...services, start, poll, outcome, cancel: engine.remote!.cancel };
}

describe('starting', () => {
  test("uploads the job to the identity's own folder, and submits a run that is bound to end", async () => {
    const status = await (await setUp()).start();
    const [{ id, submission }] = api.runs;
    const script = `/Workspace/Users/${api.servicePrincipal.id}/.lakeload/${jobScript().name}`;
    expect(status).toEqual({ state: 'running', handle: String(id), url: `${api.url}/#job/1/run/${id}` });
    expect([...api.files]).toEqual([[script, jobScript().source]]);
    expect(submission).toMatchObject({
      run_name: 'lakeload p, batch 1',
      timeout_seconds: 7200,
      queue: { enabled: true },
      tags: { lakeload_pipeline: 'p' },
      tasks: [{ spark_python_task: { python_file: script }, disable_auto_optimization: true }],
    });
  });

  test('the folder and the timeout are settings', async () => {
    const env = { LAKELOAD_DATABRICKS_FOLDER: '/Apps/etl/', LAKELOAD_DATABRICKS_TIMEOUT_MINUTES: '15' };
    await (await setUp({ env })).start();
    expect([...api.files.keys()]).toEqual([`/Apps/etl/${jobScript().name}`]);
    expect(api.runs[0].submission.timeout_seconds).toBe(900);
  });

  test.each([
    ['', undefined],
    ['standard', 'STANDARD'],
    ['optimized', 'PERFORMANCE_OPTIMIZED'],
  ])('the price mode %j is asked for as %s', async (mode, target) => {
    await (await setUp({ env: { LAKELOAD_DATABRICKS_PERFORMANCE: mode } })).start();
    expect(api.runs[0].submission.performance_target).toBe(target);
  });

  test("a denial by a volume's privileges names READ VOLUME", async () => {
    const error = "AnalysisException: User does not have READ VOLUME on Volume 'main.raw.landing'.";
    const { outcome } = await setUp({ execute: async () => ({ code: 'RUN_EXECUTION_ERROR', error }) });
    expect((await outcome()).error.remedy).toContain('READ VOLUME');
  });

  test('one attempt is one run, through throttling, lost replies and repeated starts', async () => {
    const { start } = await setUp();
    api.interfere('/import', 'lose-reply');
    api.interfere('/submit', { status: 429, headers: { 'retry-after': '5' } }, 'lose-reply', { status: 500 });
    const handles = [await start(), ...(await Promise.all([start(), start()]))].map(({ handle }) => handle);
    expect(api.callsTo('/submit')).toHaveLength(6);
    expect(api.runs).toHaveLength(1);
    expect(handles).toEqual(Array(3).fill(String(api.runs[0].id)));
    expect(Math.max(...waits)).toBeGreaterThanOrEqual(5000);
  });

  test('a start that lost every reply finds its run when it is tried again', async () => {
    const { start } = await setUp();
    api.interfere('/submit', ...Array(4).fill('lose-reply'));
    await expect(start()).rejects.toMatchObject({ kind: 'transient' });
    expect((await start()).handle).toBe(String(api.runs[0].id));
    expect(api.runs).toHaveLength(1);
  });

  test('a reused token gives the failed run back; only a new one starts a run', async () => {
    const { start, outcome } = await setUp({ execute: async () => ({ code: 'CLUSTER_ERROR' }) });
    await outcome();
    expect(await outcome()).toMatchObject({ state: 'failed', retry: 'soon' });
    expect(api.runs).toHaveLength(1);
    await start(2);
    expect(api.runs).toHaveLength(2);
  });

  test('a deleted script comes back', async () => {
    const { start } = await setUp();
    await start();
    api.files.clear();
    await start(2);
    expect(api.files.size).toBe(1);
  });

  test('the handle is kept even if the page cannot be had', async () => {
    const { start } = await setUp();
    api.interfere('/runs/get', ...Array(4).fill('hang-up'));
    expect(await start()).toEqual({ state: 'running', handle: String(api.runs[0].id) });
  });

  test('a run id that JavaScript would round is not used', async () => {
    const { start } = await setUp();
    api.interfere('/submit', { body: '{"run_id":9007199254740993}' });
    await expect(start()).rejects.toThrow(/no usable id/);
  });

  test.each(['lake', 'staging'])('a %s on the local disk is refused, before any call', async (local) => {
    api = await startDatabricksApi();
    const { env, overrides } = databricksProject(api, {});
    delete overrides[local];
    const services = await new TestProject({}, env, overrides).services();
    await expect(services.engine('databricks')).rejects.toMatchObject({
      kind: 'usage',
      message: expect.stringMatching(/is a folder on this machine .* which Databricks cannot reach/),
      remedy: expect.stringContaining(`LAKELOAD_${local.toUpperCase()}`),
    });
    expect(api.requests).toEqual([]);
  });
});

describe('cancelling', () => {
  test('a run is running until it has stopped, and is not retried', async () => {
    const { start, poll, cancel } = await setUp();
    await cancel((await start()).handle);
    expect((await poll()).state).toBe('running');
    expect(await poll()).toMatchObject({ retry: 'never', error: { code: 'databricks_user_canceled' } });
  });

  test('a run that is gone needs no cancelling', async () => {
    await expect((await setUp()).cancel('123')).resolves.toBeUndefined();
  });

  test('a start that is aborted while its run is being made cancels that run', async () => {
    const { start } = await setUp({ execute: () => (abort.abort(), Promise.resolve()).then(() => stopped) });
    const abort = new AbortController();
    let stop: () => void;
    const stopped = new Promise<void>((resolve) => (stop = resolve));
    await expect(start(1, { abortSignal: abort.signal }).finally(stop)).rejects.toMatchObject({
      name: 'AbortError',
    });
    expect(api.runs[0].ending.code).toBe('USER_CANCELED');
  });
});

describe('a failed run', () => {
  test.each([
    ['CLOUD_FAILURE', 'CLOUD_FAILURE', 'soon'],
    ['DRIVER_ERROR', 'CLIENT_ERROR', 'soon'],
    ['WORKSPACE_RUN_LIMIT_EXCEEDED', 'CLIENT_ERROR', 'later'],
    ['STORAGE_ACCESS_ERROR', 'CLIENT_ERROR', 'once'],
    ['CANCELED', 'CLIENT_ERROR', 'once'],
    ['INVALID_CLUSTER_REQUEST', 'CLIENT_ERROR', 'never'],
    ['UNAUTHORIZED_ERROR', 'INTERNAL_ERROR', 'never'],
    ['A_NEW_CODE', 'INTERNAL_ERROR', 'soon'],
    ['A_NEW_CODE', 'CLIENT_ERROR', 'never'],
  ])('%s (%s) is retried: %s', async (code, type, retry) => {
    const { outcome } = await setUp({ execute: async () => ({ code, type, message: 'The reason.' }) });
    expect(await outcome()).toMatchObject({
      state: 'failed',
      retry,
      error: { message: `The job ended with ${code} on Databricks: The reason.` },
    });
  });

  test("a script's error is shown in full, and kept out of the message that is logged", async () => {
    const trace = `Traceback:\n  \x1b[0;31mFile "job.py", line 7\x1b[0m\n  ${'dapi-loopback-0123456789abcdef'}\nValueError: bad row Maren`;
    const { outcome } = await setUp({ execute: () => Promise.reject(new Error(trace)) });
    const { error, retry, url } = await outcome();
    expect(retry).toBe('never');
    expect(error).toEqual({
      code: 'databricks_run_execution_error',
      message: 'The job raised ValueError on Databricks.',
      details: ['ValueError: bad row Maren', 'Traceback:', '  File "job.py", line 7', '  [hidden]'],
      remedy: `The run's page has the logs: ${url}`,
    });
  });

  test("Java's stack frames do not crowd out the cause", async () => {
    const frames = '\tat org.apache.spark.Task.run(Task.scala:1)\n'.repeat(50);
    const error = new Error(`SparkException: aborted\n${frames}Caused by: the cause\n${frames}\t... 9 more`);
    const status = await (await setUp({ execute: () => Promise.reject(error) })).outcome();
    expect(status.error.details).toEqual(['SparkException: aborted', 'Caused by: the cause']);
  });

  test('a missing grant on storage is pointed out', async () => {
    const denied = new Error('AnalysisException: User does not have READ FILES on External Location');
    const { error } = await (await setUp({ execute: () => Promise.reject(denied) })).outcome();
    expect(error.remedy).toContain('Unity Catalog');
  });

  test('a timeout names its setting', async () => {
    const { start, poll } = await setUp();
    await start();
    api.end(api.runs[0], { code: 'CANCELED', result: 'TIMEDOUT' });
    expect(await poll()).toMatchObject({
      retry: 'never',
      error: { remedy: expect.stringContaining('LAKELOAD_DATABRICKS_TIMEOUT_MINUTES') },
    });
  });

  test('a run that never started a task is judged by its own code', async () => {
    const { start, poll } = await setUp();
    await start();
    api.end(api.runs[0], { code: 'MAX_JOB_QUEUE_SIZE_EXCEEDED', result: 'MAXIMUM_CONCURRENT_RUNS_REACHED' });
    api.interfere('/get-output', { status: 400, body: { message: 'No output.' } });
    expect(await poll()).toMatchObject({ state: 'failed', retry: 'later' });
  });

  test('a deleted run is tried once more', async () => {
    const { start, poll } = await setUp();
    await start();
    api.runs[0].deleted = true;
    expect(await poll()).toMatchObject({ retry: 'once', error: { code: 'databricks_run_deleted' } });
  });

  test('success without a result is no success', async () => {
    const { outcome } = await setUp({ execute: async () => undefined });
    expect(await outcome()).toMatchObject({ state: 'failed', error: { code: 'databricks_no_result' } });
  });

  test.each([
    [{ status: { state: 'A_NEW_STATE' } }, 'running'],
    [{ status: { state: 'A_NEW_STATE' }, end_time: 1 }, 'failed'],
    [{}, 'running'],
    [{ state: { life_cycle_state: 'WAITING_FOR_RETRY' } }, 'running'],
    [{ state: { life_cycle_state: 'INTERNAL_ERROR', result_state: 'FAILED' } }, 'failed'],
  ])('%j counts as %s', async (body, state) => {
    const { start, poll } = await setUp();
    await start();
    api.interfere('/runs/get', { body });
    expect((await poll()).state).toBe(state);
  });
});

describe('a notebook', () => {
  test('runs first, with its list of files, whatever their names and number', async () => {
    const paths = ['in/{{x}} é[1].jsonl', ...Array.from({ length: 999 }, (_, n) => `in/${n}.jsonl`)];
    const { start, staging } = await setUp({ pipeline: NOTEBOOK, paths });
    await start();
    const [notebook, check] = api.runs[0].submission.tasks;
    expect(notebook.notebook_task).toMatchObject({
      notebook_path: '/Workspace/Shared/tidy',
      base_parameters: {
        inputs: 'abfss://data@staging.dfs.example/out/1/notebook-inputs.jsonl',
        output: 'abfss://data@staging.dfs.example/out/1/notebook',
      },
    });
    expect(check.depends_on).toEqual([{ task_key: notebook.task_key }]);
    const lines = (await staging.readWhole('out/1/notebook-inputs.jsonl')).bytes
      .toString()
      .trim()
      .split('\n');
    expect(lines).toHaveLength(1000);
    expect(JSON.parse(lines[0])).toEqual({
      file: paths[0],
      path: 'abfss://data@lake.dfs.example/in/\\{\\{x\\}\\} é\\[1\\].jsonl',
    });
  });

  test('is named when it is the one that failed', async () => {
    const execute = () => Promise.reject(new Error("NameError: name 'df' is not defined"));
    const { error } = await (await setUp({ pipeline: NOTEBOOK, execute })).outcome();
    expect(error.message).toBe('The notebook /Workspace/Shared/tidy raised NameError on Databricks.');
    expect(error.details).toEqual(["NameError: name 'df' is not defined"]);
  });
});

describe('compute', () => {
  const settings = (values: Record<string, string>) =>
    Object.fromEntries(Object.entries(values).map(([name, value]) => [`LAKELOAD_DATABRICKS_${name}`, value]));
  const principal = {
    STORAGE_CLIENT_ID: '11111111-0000-4000-8000-000000000001',
    STORAGE_TENANT_ID: '22222222-0000-4000-8000-000000000002',
    STORAGE_SECRET: 'vault/lake-key',
  };

  async function clusterFor(values: Record<string, string>) {
    await (await setUp({ env: settings(values) })).start();
    return api.runs[0].submission.tasks[0].new_cluster;
  }

  test('a job cluster is one machine unless workers are asked for', async () => {
    expect(await clusterFor({ COMPUTE: 'job-cluster' })).toEqual({
      spark_version: '17.3.x-scala2.13',
      node_type_id: 'Standard_D4ds_v5',
      data_security_mode: 'SINGLE_USER',
      num_workers: 0,
      spark_conf: { 'spark.databricks.cluster.profile': 'singleNode', 'spark.master': 'local[*]' },
      custom_tags: { ResourceClass: 'SingleNode' },
    });
  });

  test.each([
    [
      { COMPUTE: 'job-cluster', WORKERS: '3', NODE_TYPE: 'Standard_E8' },
      { num_workers: 3, node_type_id: 'Standard_E8' },
    ],
    [
      { COMPUTE: 'pool:p-1', WORKERS: '2-8' },
      { instance_pool_id: 'p-1', autoscale: { min_workers: 2, max_workers: 8 } },
    ],
    [
      { COMPUTE: 'pool:p-1', RUNTIME: '16.4.x-scala2.12', POLICY: 'A1' },
      { spark_version: '16.4.x-scala2.12', policy_id: 'A1' },
    ],
  ])('%j', async (values, expected) => expect(await clusterFor(values)).toMatchObject(expected));

  test("a storage principal's secret goes by its name, for each account", async () => {
    const { spark_conf } = await clusterFor({ COMPUTE: 'job-cluster', WORKERS: '1', ...principal });
    const key = 'spark.hadoop.fs.azure.account';
    expect(Object.keys(spark_conf)).toHaveLength(10);
    expect(spark_conf).toMatchObject({
      [`${key}.auth.type.lake.dfs.example`]: 'OAuth',
      [`${key}.oauth2.client.id.lake.dfs.example`]: principal.STORAGE_CLIENT_ID,
      [`${key}.oauth2.client.secret.staging.dfs.example`]: '{{secrets/vault/lake-key}}',
    });
  });

  test.each([
    { state: 'RUNNING', autotermination_minutes: 0, runs: 1 },
    { state: 'TERMINATED', autotermination_minutes: 30, runs: 1 },
    { state: 'TERMINATED', autotermination_minutes: 0, runs: 0 },
  ])(
    'an existing cluster, $state, that stops after $autotermination_minutes: $runs runs',
    async (cluster) => {
      const { start } = await setUp({ env: settings({ COMPUTE: 'cluster:0101-abc' }) });
      api.route('GET', '/api/2.1/clusters/get', () => ({ body: cluster }));
      const status = await start().catch((error) => error);
      expect(status.state ?? status.code).toBe(cluster.runs ? 'running' : 'databricks_cluster_never_stops');
      expect(api.runs.map((run) => run.tasks[0].spec.existing_cluster_id)).toEqual(
        Array(cluster.runs).fill('0101-abc'),
      );
    },
  );

  test.each([
    [{ COMPUTE: 'pool' }, /COMPUTE must be serverless, job-cluster, pool:ID or cluster:ID/],
    [{ COMPUTE: 'job-cluster', WORKERS: '8-2' }, /WORKERS must be/],
    [{ TIMEOUT_MINUTES: '0' }, /TIMEOUT_MINUTES must be/],
    [{ FOLDER: 'etl' }, /FOLDER must be/],
    [principal, /not on serverless compute/],
    [{ ...principal, COMPUTE: 'cluster:c' }, /not on an existing cluster/],
    [{ ...principal, COMPUTE: 'job-cluster', STORAGE_TENANT_ID: '' }, /TENANT_ID must be set along/],
    [{ ...principal, COMPUTE: 'job-cluster', STORAGE_SECRET: 'x8Q~pasted' }, /not the secret itself/],
  ])('%j is refused', (values, message) => expect(setUp({ env: settings(values) })).rejects.toThrow(message));
});
