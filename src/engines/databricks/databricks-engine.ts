import type { CallOptions } from '../../support/call-options';
import type { CredentialSource } from '../../support/credential';
import type { Problem } from '../../support/errors';
import type { Settings } from '../../support/settings';
import type { Engine, FileCounts, TransformJob, TransformOutput, TransformStatus } from '../engine';
import type { SparkStores } from '../spark/job-files';
import { readResult } from '../spark/read-result';
import { createDatabricksClient } from './client';
import { requireCloudStores } from './cloud-stores';
import { cancelJobRun, getJobRun, getTaskOutput } from './jobs';
import { NOTEBOOK_TASK } from './notebook';
import { RAISED, type RunFailure, runEnding } from './run-ending';
import { isStorageDenied, runProblem } from './run-problem';
import { readRunSettings } from './run-settings';
import { MOST_SET_ASIDE, addSetAside, fileNamedIn, readSetAside, without } from './set-aside';
import { type Workspace, submitJob } from './submit-job';

export interface DatabricksDeps extends SparkStores {
  settings: Settings;
  credential: CredentialSource;
}

/** A handle is the run's id and, after a slash, how many of the job's files that run leaves out. */
export function createDatabricksEngine(deps: DatabricksDeps): Engine {
  requireCloudStores(deps);
  const workspace = {
    ...deps,
    client: createDatabricksClient(deps),
    settings: readRunSettings(deps.settings),
  };
  return {
    name: 'databricks',
    start: (job, options) => start(job, [], workspace, options),
    remote: {
      poll: (job, handle, options) => poll(job, handle, workspace, options),
      cancel: (handle, options) => cancelJobRun(workspace.client, handle.split('/')[0]!, options),
    },
  };
}

async function start(
  job: TransformJob,
  setAside: FileCounts[],
  workspace: Workspace,
  options?: CallOptions,
): Promise<TransformStatus> {
  const rest = without(job, setAside);
  if (rest.files.length === 0)
    return done({ parquet: [], rejects: [], addedColumns: [], counts: [] }, setAside);
  const { runId, url } = await submitJob(rest, workspace, options);
  return { state: 'running', handle: setAside.length > 0 ? `${runId}/${setAside.length}` : runId, url };
}

async function poll(
  job: TransformJob,
  handle: string,
  workspace: Workspace,
  options?: CallOptions,
): Promise<TransformStatus> {
  const [runId = '', leftOut = 0] = handle.split('/');
  const run = await getJobRun(workspace.client, runId, options);
  if (!run) {
    const message = `The Databricks run ${runId} was deleted before its outcome was read.`;
    return { state: 'failed', error: { code: 'databricks_run_deleted', message }, retry: 'once' };
  }
  const url = run.run_page_url;
  const ending = runEnding(run);
  if (ending === 'running') return { state: 'running', handle, url };

  const setAside = await readSetAside(job, Number(leftOut), workspace.staging);
  if (ending !== 'succeeded') return afterFailure(job, setAside, { ...ending, url }, workspace, options);
  const output = await readResult(without(job, setAside), workspace, options);
  if (output) return { ...done(output, setAside), url };
  const error: Problem = {
    code: 'databricks_no_result',
    message: `The Databricks run ${runId} succeeded, but its result is not in ${workspace.staging.location}.`,
    remedy: 'Check that nothing else deletes files in staging.',
  };
  return { state: 'failed', error, retry: 'once', url };
}

async function afterFailure(
  job: TransformJob,
  setAside: FileCounts[],
  failure: RunFailure & { url?: string },
  workspace: Workspace,
  options?: CallOptions,
): Promise<TransformStatus> {
  const { task, retry, url } = failure;
  const output = await getTaskOutput(workspace.client, task?.run_id, options);
  const inNotebook = task?.task_key === NOTEBOOK_TASK;
  const problem = runProblem(
    inNotebook ? `The notebook ${job.pipeline.notebook}` : 'The job',
    failure,
    output,
    url,
  );
  const mayBeAFile =
    inNotebook && failure.code === RAISED && !isStorageDenied(output) && setAside.length < MOST_SET_ASIDE;
  const file = mayBeAFile && fileNamedIn(output.error ?? '', without(job, setAside), workspace.lake);
  if (!file) return { state: 'failed', error: problem, retry, url };
  return start(
    job,
    await addSetAside(job, setAside, { file, problem }, workspace, options),
    workspace,
    options,
  );
}

function done(output: TransformOutput, setAside: FileCounts[]): TransformStatus {
  const counts = [...output.counts, ...setAside].sort((a, b) => a.no - b.no);
  return { state: 'done', output: { ...output, counts } };
}
