import { posix } from 'node:path';
import type { ApiReply, Route } from './databricks-api';

export interface Ending {
  code: string;
  type?: string;
  message?: string;
  /** The older `result_state`, where it is not the usual one for the code. */
  result?: string;
  error?: string;
  trace?: string;
}

export interface JobsOptions {
  /** Does a task's work. A rejection is the script's exception. Default: a task runs until it is cancelled. */
  execute?: (task: any, run: JobRun, files: Map<string, string>) => Promise<Ending | void>;
  /** The origin of the runs' pages, where the port must not show. Default: the workspace's own. */
  pagesAt?: string;
}

export interface JobRun {
  id: number;
  submission: any;
  tasks: { id: number; spec: any; ending?: Ending }[];
  ending?: Ending;
  /** Set while a cancelled run is still stopping. */
  stopping?: boolean;
  deleted?: boolean;
}

const SUCCESS: Ending = { code: 'SUCCESS', type: 'SUCCESS' };
const WORKLOAD_FAILED = 'Workload failed, see run output for details';
const COMPUTE_FIELDS = ['new_cluster', 'existing_cluster_id', 'environment_key'];

const refuse = (message: string, error_code = 'INVALID_PARAMETER_VALUE', status = 400): ApiReply => ({
  status,
  body: { error_code, message },
});

/** Workspace files and one-time runs, with the rules and the quirks that the service's SDK documents. */
export function addJobRoutes(route: Route, url: string, { execute, pagesAt = url }: JobsOptions) {
  const folders = new Set<string>();
  const files = new Map<string, string>();
  const runs: JobRun[] = [];
  const working: Promise<void>[] = [];
  let lastId = 900_000_000_000_000;

  route('POST', '/api/2.0/workspace/mkdirs', ({ body }) => (folders.add(body.path), {}));
  route('POST', '/api/2.0/workspace/import', ({ body }) => {
    const parent = posix.dirname(body.path);
    if (!folders.has(parent))
      return refuse(`The folder ${parent} does not exist.`, 'RESOURCE_DOES_NOT_EXIST', 404);
    if (files.has(body.path) && !body.overwrite)
      return refuse('Path already exists.', 'RESOURCE_ALREADY_EXISTS');
    if (body.format === 'RAW') files.set(body.path, Buffer.from(body.content, 'base64').toString());
    return {};
  });

  async function work(run: JobRun) {
    for (const task of run.tasks) {
      const script = task.spec.spark_python_task?.python_file;
      const ending = await (
        script && !files.has(script)
          ? Promise.resolve({ code: 'RESOURCE_NOT_FOUND', message: `Cannot read the python file ${script}.` })
          : execute!(task.spec, run, files)
      ).catch(raised);
      if (run.ending) return;
      task.ending = ending ?? SUCCESS;
      if (ending) {
        for (const later of run.tasks) later.ending ??= { code: 'SKIPPED', result: 'UPSTREAM_FAILED' };
        const message = `Task ${task.spec.task_key} failed with message: ${ending.message}.`;
        run.ending = { code: 'RUN_EXECUTION_ERROR', type: 'CLIENT_ERROR', message };
        return;
      }
    }
    run.ending = SUCCESS;
  }

  /** Ends a run as a whole, as a limit, a timeout or a person does. */
  function end(run: JobRun, ending: Ending) {
    run.ending = ending;
    for (const task of run.tasks) task.ending ??= { code: 'CANCELED', type: 'CLIENT_ERROR' };
  }

  route('POST', '/api/2.2/jobs/runs/submit', ({ body }) => {
    const fault = faultIn(body);
    if (fault) return refuse(fault);
    const token = body.idempotency_token;
    const earlier = token && runs.find((run) => run.submission.idempotency_token === token);
    if (earlier)
      return earlier.deleted ? refuse(`Run ${earlier.id} was deleted.`) : { body: { run_id: earlier.id } };
    const run = {
      id: ++lastId,
      submission: body,
      tasks: body.tasks.map((spec: any) => ({ id: ++lastId, spec })),
    };
    runs.push(run);
    if (execute) working.push(work(run));
    return { body: { run_id: run.id } };
  });

  const withRun = (id: unknown, reply: (run: JobRun) => ApiReply): ApiReply => {
    const run = runs.find((each) => String(each.id) === String(id) && !each.deleted);
    return run ? reply(run) : refuse(`Run ${id} does not exist.`);
  };

  route('GET', '/api/2.2/jobs/runs/get', ({ query }) =>
    withRun(query.run_id, (run) => {
      const tasks = run.tasks.map(({ id, spec, ending }) => ({ run_id: id, ...spec, ...progress(ending) }));
      const body = {
        run_id: run.id,
        run_page_url: `${pagesAt}/#job/1/run/${run.id}`,
        tasks,
        ...progress(run.ending),
      };
      if (run.ending?.code === 'RUN_EXECUTION_ERROR') body.state.life_cycle_state = 'INTERNAL_ERROR';
      if (run.stopping) body.status.state = body.state.life_cycle_state = 'TERMINATING';
      run.stopping = false;
      return { body };
    }),
  );

  route('GET', '/api/2.2/jobs/runs/get-output', ({ query }) => {
    const task = runs.flatMap((run) => run.tasks).find(({ id }) => String(id) === query.run_id);
    if (!task) return refuse('Retrieving the output of runs with multiple tasks is not supported.');
    return { body: { error: task.ending?.error, error_trace: task.ending?.trace } };
  });

  route('POST', '/api/2.2/jobs/runs/cancel', ({ body }) =>
    withRun(body.run_id, (run) => {
      if (run.ending) return {};
      end(run, {
        code: 'USER_CANCELED',
        type: 'CLIENT_ERROR',
        result: 'CANCELED',
        message: 'Run cancelled by user',
      });
      run.stopping = true;
      return {};
    }),
  );

  return { files, runs, end, settle: () => Promise.all(working) };
}

function raised({ message }: Error): Ending {
  // The exception that Python raised follows its traceback's indented lines.
  const error = message.replace(/^Traceback.*\n(?: .*\n)*/, '');
  return {
    code: 'RUN_EXECUTION_ERROR',
    type: 'CLIENT_ERROR',
    message: WORKLOAD_FAILED,
    error,
    trace: message,
  };
}

function progress(ending: Ending | undefined) {
  if (!ending) return { status: { state: 'RUNNING' }, state: { life_cycle_state: 'RUNNING' } };
  const { code, type, message, result = code === 'SUCCESS' ? code : 'FAILED' } = ending;
  return {
    status: { state: 'TERMINATED', termination_details: { code, type, message } },
    state: { life_cycle_state: 'TERMINATED', result_state: result, state_message: message },
  };
}

function faultIn(submission: any): string | undefined {
  if (submission.idempotency_token?.length > 64) return 'The idempotency token is longer than 64 characters.';
  if (![undefined, 'STANDARD', 'PERFORMANCE_OPTIMIZED'].includes(submission.performance_target))
    return 'No such performance target.';
  if (Object.values<string>(submission.tags ?? {}).some((value) => /[^\w +=.,:@-]/.test(value)))
    return 'A tag has characters that Azure does not take.';
  if (!submission.tasks?.length) return 'A run needs a task.';
  for (const [index, task] of submission.tasks.entries()) {
    const compute = COMPUTE_FIELDS.filter((field) => field in task);
    if (compute.length > 1 || (task.spark_python_task && compute.length === 0))
      return 'A task needs one compute.';
    const environments = submission.environments?.map((each: any) => each.environment_key) ?? [];
    if (task.environment_key && !environments.includes(task.environment_key)) return 'No such environment.';
    if (task.new_cluster?.autotermination_minutes)
      return 'Automated clusters do not support autotermination.';
    if (task.new_cluster?.instance_pool_id && task.new_cluster.node_type_id)
      return 'A pool sets the node type.';
    const parameters = JSON.stringify(
      task.spark_python_task?.parameters ?? task.notebook_task?.base_parameters,
    );
    if (parameters.length > 10_000 || /[^ -~]|\{\{/.test(parameters))
      return 'Parameters must be short, plain ASCII.';
    // The service would run such tasks side by side, which this double does not.
    if (index > 0 && task.depends_on?.[0]?.task_key !== submission.tasks[index - 1].task_key)
      return 'Not a chain.';
  }
}
