import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { FUNCTION_NAMES } from '../../src/pipeline/expressions/functions/allow-list';
import { pipelineJsonSchema } from '../../src/pipeline/file/file-shape';
import { parsePipeline } from '../../src/pipeline/parse-pipeline';
import { RESERVED_COLUMNS } from '../../src/pipeline/staged-columns';
import { expressionSuite } from '../engines/cases/expression-suite';
import { outcomeOf, pipelineOf, refused } from '../engines/cases/suite';
import { surprisesOnDuckDb } from '../engines/duckdb/on-duckdb';
import { TestProject } from '../support/project';

const page = (name: string) => readFileSync(join(__dirname, '../../docs', name), 'utf8');
const [pipelines, expressions] = [page('pipelines.md'), page('expressions.md')];

const blocks = (text: string, language: string) =>
  [...text.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, block]) => block);
const spans = (cell: string) =>
  [...cell.matchAll(/`([^`]+)`/g)].map(([, code]) => code.replaceAll('\\|', '|'));

/** The rows of every table whose first heading is `heading`. */
function tableRows(text: string, heading: string) {
  const tables = text.split('\n\n').filter((block) => block.startsWith(`| ${heading} `));
  const rows = tables.flatMap((table) => table.trim().split('\n').slice(2));
  expect(rows.length).toBeGreaterThan(0);
  return rows.map((row) =>
    row
      .split(/(?<!\\)\|/)
      .slice(1, -1)
      .map((cell) => cell.trim()),
  );
}

test('every pipeline in the two pages is valid', () => {
  const base = 'columns: { price: int, fax: text }\ntarget: { mode: append }';
  const around = { setting: () => 'value', readFile: () => base };
  const examples = blocks(pipelines + expressions, 'yaml');
  expect(examples.map((text) => parsePipeline('p', text, 'pipelines/p.yaml', around).name)).toHaveLength(6);
});

test('the first example loads the row that the page shows', async () => {
  const project = new TestProject({ orders: blocks(pipelines, 'yaml')[0] });
  await project.drop('orders/april.csv', blocks(pipelines, 'csv')[0]);
  expect((await project.run()).files).toMatchObject([{ status: 'loaded', rowsRejected: 1, rowsFiltered: 1 }]);
  const rows = await project.query('select id, customer, placed, qty, price, total from sales.Orders');
  expect(rows.map((row) => Object.values(row).map(String))).toEqual(tableRows(pipelines, 'id'));
  const [{ line, reason }] = await project.json('rejects');
  expect(pipelines).toContain(`line ${line} is rejected with \`${reason}\``);
});

test('the reference has every key and every reserved name', () => {
  const { properties: top } = pipelineJsonSchema() as any;
  const names = [
    ...Object.keys(top),
    ...['source', 'target'].flatMap((part) =>
      Object.keys(top[part].properties).map((key) => `${part}.${key}`),
    ),
    ...Object.keys(top.columns.additionalProperties.anyOf[1].properties),
    ...RESERVED_COLUMNS,
  ];
  expect(names.filter((name) => !pipelines.includes(`\`${name}\``))).toEqual([]);
});

test('each type takes and rejects what its row says', async () => {
  const rows = tableRows(pipelines, 'Type');
  const columns = Object.fromEntries(rows.map(([type], at) => [`c${at}`, spans(type)[0]]));
  const casesIn = (cell: number) =>
    rows.flatMap((row, at) =>
      spans(row[cell]).map((text) => ({
        label: text,
        fields: { [`c${at}`]: text },
        expected: { values: {} },
      })),
    );
  const cases = [...casesIn(2), ...casesIn(3)];
  const notKept = await surprisesOnDuckDb({ name: 'types', pipeline: pipelineOf(columns), cases });
  expect(notKept.map(({ label }) => label)).toEqual(casesIn(3).map(({ label }) => label));
});

test('each format reads its example', async () => {
  const rows = tableRows(pipelines, 'Format').map((row) => row.flatMap(spans));
  const columns = Object.fromEntries(rows.map(([format], at) => [`c${at}`, { type: 'timestamp', format }]));
  const cases = rows.map(([label, text, value], at) => ({
    label,
    fields: { [`c${at}`]: text },
    expected: outcomeOf(`c${at}`, value),
  }));
  expect(await surprisesOnDuckDb({ name: 'formats', pipeline: pipelineOf(columns), cases })).toEqual([]);
});

test('each expression gives the result beside it', async () => {
  const resultIn = (cell: string) =>
    cell.startsWith('Rejected') ? refused(spans(cell)[0]) : (spans(cell)[0] ?? null);
  const suite = expressionSuite(
    'docs',
    tableRows(expressions, 'Expression').map(([sql, result]) => [spans(sql)[0], [{}, resultIn(result)]]),
  );
  expect(await surprisesOnDuckDb(suite)).toEqual([]);
});

test('the page names every function, and what it leaves out is refused', () => {
  expect(FUNCTION_NAMES.filter((name) => !new RegExp(`[\` ]${name}[\`(]`).test(expressions))).toEqual([]);
  for (const sql of tableRows(expressions, 'Such as').flatMap(([examples]) => spans(examples))) {
    const text = JSON.stringify(pipelineOf({ a: { type: 'text', sql } }));
    expect(() => parsePipeline('p', text, 'p.yaml')).toThrow(/another value|one row|several rows|differs/);
  }
});
