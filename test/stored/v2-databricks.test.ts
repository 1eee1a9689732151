import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { findRun } from '../../src/runs/find-runs';
import { databricksProject } from '../databricks/rig';
import { type DatabricksApi, startDatabricksApi } from '../support/databricks-api';
import { tempFolder } from '../support/project';
import { SteppedRun } from '../support/stepped-run';
import { restoreFolder } from './flat-folder';
import { FIXTURES, filesIn, values } from './open-fixture';
import { PortableLake } from './portable-lake';

// test/conformance/databricks/on-spark.test.ts gives the stored plans to the job.

const DIR = join(FIXTURES, 'v2', 'databricks');
const UNDER_WAY = JSON.parse(readFileSync(join(DIR, 'runs-under-way.json'), 'utf8'));

let api: DatabricksApi;
beforeEach(async () => void (api = await startDatabricksApi()));
afterEach(() => api.close());

/** Finishes a stored run, whose job has succeeded. The files in staging that match `later` get a later version. */
async function finish(pipeline: string, later?: RegExp) {
  const storage = tempFolder();
  const project = databricksProject(api, {}, {}, storage);
  project.overrides.lake = PortableLake.open(DIR);
  cpSync(join(DIR, 'pipelines'), join(project.dir, 'pipelines'), { recursive: true });
  cpSync(join(DIR, 'state'), join(project.dir, 'data', 'state'), { recursive: true });
  restoreFolder(join(DIR, 'staging'), join(storage, 'staging'));
  const services = await project.services();
  for (const { path, text } of filesIn(join(storage, 'staging')).filter(({ path }) => later?.test(path))) {
    const raised = text.replace(/"formatVersion": ?\d+/, '"formatVersion":99');
    await services.staging.write(path, Buffer.from(raised, 'latin1'));
  }

  const { input, answers } = UNDER_WAY[pipeline];
  const run = new SteppedRun(services, input);
  for (const answer of answers) if (run.due) run.answer(answer);
  const id = parseInt(run.due!.input.handle);
  api.runs.push({ id, submission: {}, tasks: [], ending: { code: 'SUCCESS' } });
  await run.runUntil();
  return { project, record: await findRun(services.state, input.runId) };
}

describe('what v2 stored of a run on Databricks', () => {
  test("the job's rows and rejects are loaded", async () => {
    const { project, record } = await finish('plays');
    expect(record).toMatchObject({ status: 'succeeded', engine: 'databricks', rowsRejected: 1 });
    expect(await values(project, 'select n from plays order by n')).toEqual([[1], [3]]);
    expect(await project.json('rejects', record.id)).toMatchObject([{ line: 3, record: 'many' }]);
  });

  test("a notebook's rows are loaded, and the file that was set aside fails", async () => {
    const { project, record } = await finish('songs');
    expect(record.files).toMatchObject([
      {
        path: 'songs/broken.jsonl',
        status: 'failed',
        error: { message: expect.stringMatching(/ValueError/) },
      },
      { path: 'songs/good.jsonl', status: 'loaded' },
    ]);
    expect(await values(project, 'select n from songs order by n')).toEqual([[10], [20]]);
  });

  test.each([
    ["the job's plan", /\/without-1\/plan\.json$/],
    ["the job's result", /\/result\/part-/],
    ['the set-aside list', /\/set-aside-1\.json$/],
  ])('a later version of %s is refused', async (_, later) => {
    const { record } = await finish('songs', later);
    expect(record).toMatchObject({ rowsLoaded: 0, error: { code: 'newer_format' } });
  });
});
