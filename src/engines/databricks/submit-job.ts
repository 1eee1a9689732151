import type { CallOptions } from '../../support/call-options';
import type { TransformJob } from '../engine';
import type { SparkStores } from '../spark/job-files';
import { jobScript } from '../spark/job-script';
import { writePlan } from '../spark/write-plan';
import type { DatabricksClient } from './client';
import { placement, requireClusterThatStops } from './compute';
import { cancelJobRun, getJobRun, submitRun } from './jobs';
import { NOTEBOOK_TASK, notebookTask } from './notebook';
import type { RunSettings } from './run-settings';
import { uploadScript } from './workspace';

export interface Workspace extends SparkStores {
  client: DatabricksClient;
  settings: RunSettings;
}

/** Starts the run of a job's token, or finds it if it has been started before. */
export async function submitJob(
  job: TransformJob,
  workspace: Workspace,
  options: CallOptions = {},
): Promise<{ runId: string; url?: string }> {
  const { client, settings, lake, staging } = workspace;
  const place = placement(settings, [lake, staging]);
  if (settings.compute.kind === 'cluster')
    await requireClusterThatStops(client, settings.compute.id, options);
  const transform = {
    task_key: 'lakeload',
    spark_python_task: {
      // Uploaded for every run, so that a script which somebody has deleted comes back.
      python_file: await uploadScript(client, jobScript(), settings.folder, options),
      source: 'WORKSPACE',
      parameters: await writePlan(job, workspace, options),
    },
    ...place.scriptTask,
  };
  const tasks = job.pipeline.notebook
    ? [
        { ...(await notebookTask(job, workspace, options)), ...place.notebookTask },
        { ...transform, depends_on: [{ task_key: NOTEBOOK_TASK }] },
      ]
    : [transform];

  options.abortSignal?.throwIfAborted();
  // Never cut short: without the reply nobody would know which run to cancel.
  const runId = await submitRun(client, {
    run_name: `lakeload ${job.label}`,
    idempotency_token: job.token,
    timeout_seconds: settings.timeoutMinutes * 60,
    tasks,
    // For the bill. Azure takes few characters in the tags that a cluster passes on to its machines.
    tags: { lakeload_pipeline: job.pipeline.name.replace(/[^\w.-]/g, '_') },
    ...place.run,
  });
  // For the same reason the id is returned even if the run's page cannot be had; a poll gives that too.
  const run = await getJobRun(client, runId, options).catch(() => undefined);
  if (options.abortSignal?.aborted) await cancelJobRun(client, runId);
  options.abortSignal?.throwIfAborted();
  return { runId, url: run?.run_page_url };
}
