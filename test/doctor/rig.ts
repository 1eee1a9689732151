import type { Report } from '../../src/doctor/examine';
import type { TestProject } from '../support/project';

export function pipeline({ path = 'sales/**', table = 'sales', source = '', more = '', type = 'int' } = {}) {
  return `source: { path: '${path}', ${source} }\ncolumns: { id: ${type} }\ntarget: { table: ${table}, mode: append }\n${more}`;
}

/** Runs `lakeload doctor --json`. */
export async function doctor(project: TestProject, ...flags: string[]) {
  const { code, stdout, stderr } = await project.cli('doctor', '--json', ...flags);
  if (stdout === '') throw new Error(stderr);
  const reports: Report[] = JSON.parse(stdout);
  return {
    code,
    printed: stdout + stderr,
    reports,
    of: (check: string) => reports.filter((report) => report.check === check),
    failed: reports.filter(({ status }) => status === 'failed'),
  };
}
