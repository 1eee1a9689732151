import { needsAPerson, statusOf } from '../status/pipeline-status';
import { type Examination, type Finding, warning } from './finding';

/** Healthy services do not mean that every file has loaded. A fault of the state store is its own check's to report. */
export async function checkStatus({ services, pipelines }: Examination): Promise<Finding[]> {
  const all = await Promise.all(pipelines.map(({ name }) => statusOf(services, name))).catch(() => []);
  return all
    .filter(needsAPerson)
    .map(({ pipeline, state, problem }) =>
      warning(`${pipeline} is ${state}: ${problem!.message}`, {
        remedy: `See "lakeload status ${pipeline}".`,
      }),
    );
}
