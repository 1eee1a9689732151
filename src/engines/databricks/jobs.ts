import type { CallOptions } from '../../support/call-options';
import { LakeloadError } from '../../support/errors';
import { refusalOf, type DatabricksClient } from './client';

/** What a run and each of its tasks say of their progress. The service may leave out any field. */
export interface Progress {
  run_id?: number;
  status?: { state?: string; termination_details?: Termination };
  /** The older form of `status`. It alone tells a timeout from other cancellations. */
  state?: { life_cycle_state?: string; result_state?: string; state_message?: string };
}

export interface Termination {
  code?: string;
  type?: string;
  message?: string;
}

export interface TaskRun extends Progress {
  task_key?: string;
  attempt_number?: number;
}

export interface Run extends Progress {
  run_page_url?: string;
  /** 0 while the run is active. */
  end_time?: number;
  tasks?: TaskRun[];
}

export interface TaskOutput {
  error?: string;
  error_trace?: string;
}

export interface Submission {
  tags: Record<string, string>;
  run_name: string;
  /** The service starts one run for one token, and answers a repeat with that run's id. */
  idempotency_token: string;
  timeout_seconds: number;
  tasks: object[];
}

const RUNS = '/api/2.2/jobs/runs';

/** Returns the run's id. */
export async function submitRun(client: DatabricksClient, submission: Submission): Promise<string> {
  const { run_id: id } = await client.call<Run>('POST', `${RUNS}/submit`, {
    ...submission,
    queue: { enabled: true },
  });
  // Ids have 64 bits. One that JSON.parse has rounded would name somebody else's run.
  if (Number.isSafeInteger(id)) return String(id);
  throw new LakeloadError('databricks_no_api', `${client.host} took a run but gave no usable id for it.`);
}

/** Undefined once the run has been deleted. */
export function getJobRun(
  client: DatabricksClient,
  id: string,
  options?: CallOptions,
): Promise<Run | undefined> {
  return unlessGone(client.call<Run>('GET', `${RUNS}/get`, { run_id: id }, options));
}

/** Takes a task's own id, not its run's. A task that never started may have neither id nor output. */
export async function getTaskOutput(
  client: DatabricksClient,
  id: number | undefined,
  options?: CallOptions,
): Promise<TaskOutput> {
  try {
    return id === undefined
      ? {}
      : await client.call<TaskOutput>('GET', `${RUNS}/get-output`, { run_id: id }, options);
  } catch (error) {
    if (refusalOf(error)) return {};
    throw error;
  }
}

/** The run stops a little later. One that has ended stays as it is. */
export async function cancelJobRun(
  client: DatabricksClient,
  id: string,
  options?: CallOptions,
): Promise<void> {
  await unlessGone(client.call('POST', `${RUNS}/cancel`, { run_id: Number(id) }, options));
}

/** The Jobs API answers an unknown id with 400, not 404. */
async function unlessGone<T>(call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    const refusal = refusalOf(error);
    const aboutTheId = ['INVALID_PARAMETER_VALUE', 'RESOURCE_DOES_NOT_EXIST'].includes(
      refusal?.errorCode ?? '',
    );
    if (aboutTheId && refusal?.message.includes('does not exist')) return undefined;
    throw error;
  }
}
