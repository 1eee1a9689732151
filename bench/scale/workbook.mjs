import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { WORKBOOK_PIPELINE, writeWorkbook } from '../load/workbook.mjs';
import { withProjects } from './project.mjs';

const ROWS = 1_000_000;
const MOST_BYTES = 500e6;

/** Peak resident memory of `lakeload run` on a workbook of a million rows. */
export const largeWorkbook = () =>
  withProjects(1, async (project) => {
    project.file('pipelines/t.yaml', JSON.stringify(WORKBOOK_PIPELINE));
    const lake = join(project.dir, 'data', 'lake');
    mkdirSync(lake, { recursive: true });
    await writeWorkbook(join(lake, 'sales.xlsx'), ROWS);
    const { seconds, bytes } = project.lakeload('run');
    const [{ right }] = project.lakeload(
      'query',
      `SELECT count_if(name = 'Customer ' || id) AS "right" FROM t`,
    ).printed;
    if (Number(right) !== ROWS) throw new Error(`Only ${right} rows are right.`);
    const figure = `${Math.round(bytes / 1e6)} MB, ${Math.round(seconds)} s`;
    return [{ work: 'A workbook of 1,000,000 rows', figure, target: '500 MB', met: bytes < MOST_BYTES }];
  });
