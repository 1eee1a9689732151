import { TestProject } from '../support/project';

export const pipelineOf = (mode: string, { source = '', more = '' } = {}) =>
  `source: { path: in/** ${source} }\ncolumns: { n: int }\n${more}\ntarget: { table: t, mode: ${mode} }\n`;
export const projectOf = (
  mode: string,
  { env = {}, ...keys }: Parameters<typeof pipelineOf>[1] & { env?: Record<string, string> } = {},
) => new TestProject({ p: pipelineOf(mode, keys) }, env);
export const numbers = async (project: TestProject) =>
  (await project.query('select n from t order by n')).map(({ n }) => n);
export const jsonl = (...values: unknown[]) => values.map((n) => `${JSON.stringify({ n })}\n`).join('');
export const statuses = (run: { files: { path: string; status: string }[] }) =>
  Object.fromEntries(run.files.map(({ path, status }) => [path, status]));
