// Runs whose jobs have ended on Databricks, but which have yet to poll for that. A local Spark does the work.
import { cpSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Services } from '../../src/project/services';
import { newRunId } from '../../src/runs/run-id';
import { mountStorage, runTask } from '../conformance/databricks/tasks';
import { startSpark } from '../conformance/support/spark-session';
import { databricksProject } from '../databricks/rig';
import { eventually } from '../serve/serving';
import { cloudFolder } from '../support/cloud-folder';
import { type DatabricksApi, startDatabricksApi } from '../support/databricks-api';
import { tempFolder } from '../support/project';
import { SteppedRun } from '../support/stepped-run';
import { flattenFolder } from './flat-folder';
import { PortableLake } from './portable-lake';

const pipeline = (name: string, more: string) =>
  `source: { path: ${name}/** }\ncolumns: { n: int }\ntarget: { table: ${name}, mode: append }\n${more}\n`;

const PIPELINES = {
  plays: pipeline('plays', 'max_rejects: 1'),
  songs: pipeline('songs', 'notebook: /Shared/songs'),
};
const FILES = {
  'plays/1.csv': 'n\n1\nmany\n3\n',
  'songs/broken.jsonl': '{"n":\n',
  'songs/good.jsonl': '{"n":1}\n{"n":2}\n',
};
const NOTEBOOK = `
paths = [entry.path for entry in spark.read.json(dbutils.widgets.get("inputs")).collect()]
for path in paths:
    if "broken" in path:
        raise ValueError(f"A malformed record is in {path}")
spark.read.json(paths).selectExpr("n * 10 as n").write.parquet(dbutils.widgets.get("output"))
`;

/** Gives the run's input and what its steps have answered, in order. */
async function leaveBeforeLastPoll(services: Services, api: DatabricksApi, pipeline: string) {
  const input = { runId: newRunId(), pipeline, trigger: 'cli' as const };
  const run = new SteppedRun(services, input);
  const answers: unknown[] = [];
  for (;;) {
    if (run.due!.name === 'pollTransform') {
      const { code } = await eventually(() => api.runs.at(-1)!.ending);
      if (code === 'SUCCESS') return { input, answers };
    }
    const answer = await run.performOnly();
    expect(answer).toMatchObject({ ok: true });
    answers.push(answer);
    run.answer(answer);
  }
}

export async function saveDatabricksRuns(made: string) {
  const storage = tempFolder();
  const spark = await startSpark();
  const api = await startDatabricksApi({
    pagesAt: 'https://workspace.example',
    execute: (task, _, files) =>
      runTask(spark, task, files).catch(({ message }) => {
        // The traceback before its last line names local files.
        throw new Error(message.trim().split('\n').at(-1));
      }),
  });
  try {
    api.files.set('/Shared/songs', NOTEBOOK);
    const lake = Object.assign(new PortableLake(), { url: cloudFolder(storage, 'lake').url });
    for (const [path, content] of Object.entries(FILES)) await lake.write(path, content);
    for (const dir of [made, storage]) lake.save(dir);
    await mountStorage(spark, storage);

    const project = databricksProject(api, PIPELINES, { LAKELOAD_QUIET_SECONDS: '0' }, storage);
    const services = await project.services({ lake });
    const runs: Record<string, unknown> = {};
    for (const name of Object.keys(PIPELINES)) runs[name] = await leaveBeforeLastPoll(services, api, name);

    writeFileSync(join(made, 'runs-under-way.json'), `${JSON.stringify(runs, null, 2)}\n`);
    for (const path of ['pipelines', 'data/state'])
      cpSync(join(project.dir, path), join(made, basename(path)), { recursive: true });
    flattenFolder(join(storage, 'staging'), join(made, 'staging'));
  } finally {
    await api.close();
    await spark.stop();
  }
}
