import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { jobScript } from '../../../src/engines/spark/job-script';
import { databricksProject } from '../../databricks/rig';
import { restoreFolder } from '../../stored/flat-folder';
import { FIXTURES, filesIn } from '../../stored/open-fixture';
import { REPOSITORY } from '../../support/cli';
import { type DatabricksApi, startDatabricksApi } from '../../support/databricks-api';
import { addGovernance } from '../../support/databricks-governance';
import type { Ending } from '../../support/databricks-jobs';
import { TestProject, tempFolder } from '../../support/project';
import { type SparkSession, startSpark } from '../support/spark-session';
import { mountStorage, runTask } from './tasks';

const read = (...path: string[]) => readFileSync(join(REPOSITORY, ...path), 'utf8');
const RADIO = read('pipelines', 'radio.yaml');
const SAMPLE = read('samples', 'radio.jsonl');
const LISTENERS =
  'select firstname, lastname, gender, location, subscription_type from SampleTable order by all';

const storage = tempFolder();
let spark: SparkSession;
let api: DatabricksApi;
let endings: Ending[];
let onDuckDb: object[];

beforeAll(async () => {
  spark = await startSpark();
  await mountStorage(spark, storage);
  const local = new TestProject({ radio: RADIO });
  await local.drop('radio/sample.jsonl', SAMPLE);
  await local.run();
  onDuckDb = await local.query(LISTENERS);
  expect(onDuckDb).toHaveLength(25);
});
afterAll(() => spark?.stop());

beforeEach(async () => {
  endings = [];
  api = await startDatabricksApi({
    execute: async (task, _, files) => endings.shift() ?? runTask(spark, task, files),
  });
  rmSync(join(storage, 'lake', 'radio'), { recursive: true, force: true });
});
afterEach(() => api.close());

const project = (radio: string, env = {}) => databricksProject(api, { radio }, env, storage);

test('the sample reaches the warehouse through throttling, a lost reply and a dead cluster', async () => {
  const radio = project(RADIO);
  await radio.drop('radio/sample.jsonl', SAMPLE);
  api.interfere('/submit', { status: 429, headers: { 'retry-after': '1' } }, 'lose-reply');
  endings.push({ code: 'CLUSTER_ERROR', type: 'CLOUD_FAILURE', message: 'The cluster was lost.' });

  expect(await radio.run()).toMatchObject({ status: 'succeeded', engine: 'databricks', rowsLoaded: 25 });
  expect(await radio.query(LISTENERS)).toEqual(onDuckDb);
  expect(api.runs.map(({ ending }) => ending.code)).toEqual(['RUN_EXECUTION_ERROR', 'SUCCESS']);
});

test('a file too large to check gets exact counts, and rejects with their lines', async () => {
  const radio = project(`${RADIO}max_rejects: 1\n`, { LAKELOAD_CHECK_LIMIT_MB: '0.001' });
  await radio.drop('radio/large #1 [é].jsonl', `${SAMPLE}{"firstName": "cut\n`);

  expect(await radio.run()).toMatchObject({
    status: 'succeeded',
    rowsRead: 26,
    rowsLoaded: 25,
    rowsRejected: 1,
  });
  expect(await radio.query(LISTENERS)).toEqual(onDuckDb);
  expect(await radio.json('rejects')).toMatchObject([{ line: 26, record: '{"firstName": "cut' }]);
});

test('the job gives the stored result for each plan that v2 stored', async () => {
  const stored = tempFolder();
  restoreFolder(join(FIXTURES, 'v2', 'databricks', 'staging'), stored);
  const staging = join(storage, 'staging');
  cpSync(stored, staging, { recursive: true, filter: (path) => !/spark-[0-9a-f]+$/.test(path) });
  const { name, source } = jobScript();
  const script = join(tempFolder(), name);
  writeFileSync(script, source);

  const isResult = ({ path }: { path: string }) => path.includes('/result/part-');
  const results = filesIn(stored).filter(isResult);
  expect(results).toHaveLength(2);
  for (const { path, text } of results) {
    const folder = dirname(dirname(dirname(path)));
    await spark.run(script, [`abfss://data@staging.dfs.example/${folder}/plan.json`]);
    const { files, findings } = JSON.parse(text);
    expect(JSON.parse(filesIn(join(staging, folder)).find(isResult)!.text)).toMatchObject({
      files,
      findings,
    });
  }
});

describe('a notebook', () => {
  const withNotebook = (source: string, columns: string, rest = '') => {
    api.files.set('/Shared/radio', source);
    const target = 'target: { table: SampleTable, mode: append }';
    return project(
      `source: { path: radio/** }\nnotebook: /Shared/radio\ncolumns: { ${columns} }\n${target}\n${rest}`,
    );
  };
  const example = () =>
    withNotebook(
      read('databricks', 'notebooks', 'radio.py'),
      'firstname: string, lastname: string, gender: string, location: string, subscription_type: string',
    );
  const lines = SAMPLE.split(/(?<=\n)/);

  test('the example loads the sample once, and a broken file fails alone', async () => {
    const radio = example();
    await radio.drop('radio/a+b {1} é%20.jsonl', lines.slice(0, 10).join(''));
    await radio.drop('radio/broken [1].jsonl', `${lines[0]}{"firstName": "cut\n`);
    await radio.drop('radio/level=x/c.jsonl', lines.slice(10).join(''));

    const { files } = await radio.run();
    expect(files.map(({ status, rowsLoaded }) => [status, rowsLoaded])).toEqual([
      ['loaded', 10],
      ['failed', 0],
      ['loaded', 15],
    ]);
    expect(files[1].error.details.join()).toMatch(/malformed/i);
    expect(await radio.query(LISTENERS)).toEqual(onDuckDb);
  });

  const COUNTING = `
from pyspark.sql.functions import expr
path = spark.read.json(dbutils.widgets.get("inputs")).first().path
plays = spark.read.json(path).groupBy("level").count()
plays.select("level", expr("if(level = 'paid', count, count + 0.5) as PLAYS")).write.parquet(dbutils.widgets.get("output"))
`;

  test('an aggregate of one file needs no _file, and a value that does not fit is rejected', async () => {
    const radio = withNotebook(COUNTING, 'level: string, plays: int', 'max_rejects: 1\n');
    await radio.drop('radio/sample.jsonl', SAMPLE);

    expect(await radio.run()).toMatchObject({
      status: 'succeeded',
      rowsRead: 2,
      rowsLoaded: 1,
      rowsRejected: 1,
    });
    const plays = lines.filter((line) => line.includes('"paid"')).length;
    expect(await radio.query('select level, plays from SampleTable')).toEqual([{ level: 'paid', plays }]);
  });

  test('rows of several files that do not name their own are not loaded', async () => {
    const radio = withNotebook(COUNTING, 'level: string, plays: double');
    await radio.drop('radio/a.jsonl', SAMPLE);
    await radio.drop('radio/b.jsonl', SAMPLE);

    const record = await radio.run();
    expect(record).toMatchObject({ status: 'failed', rowsLoaded: 0 });
    expect(record.files[0].error.remedy).toContain('_file');
  });

  test('its real error is in the run record', async () => {
    const radio = withNotebook('spark.table("no_such_table").count()\n', 'level: string');
    await radio.drop('radio/sample.jsonl', SAMPLE);

    const { error } = await radio.run();
    expect(error.message).toMatch(/^The notebook \/Shared\/radio raised .*AnalysisException/);
    expect(error.details[0]).toContain('no_such_table');
    expect(api.runs).toHaveLength(1);
  });
});

test('doctor --live takes every type and mode through the job', async () => {
  const { locations } = addGovernance(api);
  const owner = api.servicePrincipal.id;
  for (const name of ['lake', 'staging'])
    locations.push({ name, owner, url: `abfss://data@${name}.dfs.example/` });
  const { code, stdout } = await project(RADIO).cli('doctor', '--live', '--json');
  const live = JSON.parse(stdout).filter(({ check }: any) => check === 'live');
  expect([code, live.map(({ status }: any) => status)]).toEqual([0, Array(11).fill('ok')]);
  expect(api.runs).toHaveLength(6);
});
