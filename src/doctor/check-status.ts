import { undelivered } from '../notices/deliver';
import { needsAPerson, pipelineStatus } from '../status/pipeline-status';
import { type Examination, type Finding, warning } from './finding';

/** Healthy services do not mean that every file has loaded. A fault of the state store is its own check's to report. */
export async function checkStatus({ services, pipelines }: Examination): Promise<Finding[]> {
  const check = async (name: string): Promise<Finding[]> => {
    const status = await pipelineStatus(services, name);
    const remedy = `See "lakeload status ${name}".`;
    return [
      ...(needsAPerson(status)
        ? [warning(`${name} is ${status.state}: ${status.problem!.message}`, { remedy })]
        : []),
      ...(await undelivered(services, name)).map((line) =>
        warning(line, { remedy: 'Check its url and format.' }),
      ),
    ];
  };
  return (await Promise.all(pipelines.map(({ name }) => check(name))).catch(() => [])).flat();
}
