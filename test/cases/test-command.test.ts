import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expectedText, parseExpected } from '../../src/cases/expected-files';
import { TestProject } from '../support/project';
import { snapshotFolder } from '../support/snapshot-folder';

const ORDERS = `source: { path: in/** }
columns: { id: int, note: text, price: "decimal(9,2)", at: timestamp }
max_rejects: 1
target: { table: shop.orders, mode: append }
`;
const HEADER = 'id,note,price,at\n';
const TWO_ROWS = `${HEADER}1,"",1.5,2025-01-01 10:00:00\n2,,3,\n`;

/** A project with the pipeline `p`, and these files in its case `c`. */
function withCase(files: Record<string, string>, pipeline = ORDERS, env = {}) {
  const project = new TestProject({ p: pipeline }, env);
  for (const [path, text] of Object.entries(files)) project.file(`tests/p/c/${path}`, text);
  return project;
}
const read = (project: TestProject, path: string) =>
  readFileSync(join(project.dir, 'tests/p/c', path), 'utf8');

test('it needs none of the services that the settings name, and leaves the project alone', async () => {
  const nowhere = {
    LAKELOAD_LAKE: 'http://127.0.0.1:1/account/lake',
    LAKELOAD_WAREHOUSE: 'Server=127.0.0.1,1;Database=d',
    LAKELOAD_ENGINE: 'spark',
  };
  const files = { 'lake/in/a.csv': TWO_ROWS, 'expected.csv': TWO_ROWS };
  const project = withCase(files, `${ORDERS}engine: databricks\nenabled: false`, nowhere);
  const before = snapshotFolder(project.dir);
  expect(await project.cli('test')).toEqual({
    code: 0,
    stdout: 'passed    p/c (2 rows)\n1 passed.\n',
    stderr: '',
  });
  expect((await project.cli('test', '--update')).code).toBe(0);
  expect(snapshotFolder(project.dir)).toEqual(before);
});

test.each([
  [
    'another order and spelling',
    '\ufeffAT,price,note,id\r\n,3.000,,2\r\n\r\n2025-01-01T12:30+02:30,+1.50,"",01\r\n',
    [],
  ],
  ['a changed value', TWO_ROWS.replace('1.5', '1.51'), ['line 2: price is "1.50", not "1.51"']],
  ['NULL for the empty text', TWO_ROWS.replace('""', ''), ['line 2: note is "", not NULL']],
  ['a microsecond', TWO_ROWS.replace(':00\n', ':00.000001\n'), [expect.stringContaining('line 2: at is')]],
  ['a row twice', `${TWO_ROWS}2,,3,\n`, ['line 4 is missing: id "2", note NULL, price "3" and at NULL']],
  [
    'a row too few',
    TWO_ROWS.replace('2,,3,\n', ''),
    ['unexpected row: id "2", note NULL, price "3.00" and at NULL'],
  ],
  ['other columns', 'id,note,price,when\n', ['missing columns: "when"', 'unexpected columns: "at"']],
])('expected.csv with %s', async (_, expected, differences) => {
  const { code, stdout } = await withCase({ 'lake/in/a.csv': TWO_ROWS, 'expected.csv': expected }).cli(
    '--json',
    'test',
  );
  expect(JSON.parse(stdout)[0].mismatches.flatMap((one: any) => one.differences)).toEqual(differences);
  expect(code).toBe(differences.length > 0 ? 1 : 0);
});

test('rejects and failed files fail a case, until it expects them', async () => {
  const project = withCase({
    'lake/in/a.csv': `${TWO_ROWS}x,,,\n`,
    'lake/in/b.csv': `${HEADER}x,,,\ny,,,\n`,
    'expected.csv': TWO_ROWS,
  });
  const { code, stdout } = await project.cli('test');
  expect(code).toBe(1);
  expect(stdout).toMatch(
    /expected-rejects\.csv:\n +unexpected row: file "in\/a\.csv", line "4"[^]*in\/b\.csv.*too_many_rejects/,
  );

  expect(await project.json('test', '--update')).toMatchObject([{ status: 'updated' }]);
  expect(
    ['expected.csv', 'expected-rejects.csv', 'expected-failures.csv'].map((file) => read(project, file)),
  ).toEqual([
    TWO_ROWS,
    'file,line,reason\nin/a.csv,4,"column ""id"": ""x"" is not a number"\n',
    'file,code\nin/b.csv,too_many_rejects\n',
  ]);
  project.file('tests/p/c/expected-rejects.csv', 'file,line\nin/a.csv,4\n');
  expect((await project.cli('test')).code).toBe(0);

  rmSync(join(project.dir, 'tests/p/c/lake/in/b.csv'));
  expect((await project.cli('test')).stdout).toContain('line 2 is missing: file "in/b.csv"');
  await project.cli('test', '--update');
  expect(existsSync(join(project.dir, 'tests/p/c/expected-failures.csv'))).toBe(false);
});

test('files arrive in the order of their deliveries and paths, whatever their times', async () => {
  const project = withCase(
    {
      'lake-10/in/a.csv': 'id,v\n1,last\n',
      'lake-2/in/z.csv': 'id,v\n1,second\n2,second\n',
      'lake/in/b.csv': 'id,v\n3,b\n',
      'lake/in/a.csv': 'id,v\n1,a\n2,a\n3,a\n',
    },
    'source: { path: in/** }\ncolumns: { id: int, v: text }\ntarget: { table: t, mode: merge, key: id, lineage: true }',
  );
  expect((await project.cli('test')).stdout).toContain('the file is missing');
  await project.cli('test', '--update');
  expect(read(project, 'expected.csv')).toBe(
    'id,v,_file,_line\n1,last,in/a.csv,2\n2,second,in/z.csv,3\n3,b,in/b.csv,2\n',
  );
  project.file('tests/p/c/expected.csv', 'id,v\n1,last\n2,second\n3,b\n');
  expect((await project.cli('test')).code).toBe(0);
});

test('a file that the pipeline does not read is named', async () => {
  const project = withCase({ 'lake/in/a.csv': TWO_ROWS, 'lake/inn/b.csv': '', 'expected.csv': TWO_ROWS });
  expect(await project.json('test')).toMatchObject([
    { status: 'passed', warnings: ['The pipeline does not read inn/b.csv in tests/p/c/lake.'] },
  ]);
});

test('the nearest test.env gives the settings', async () => {
  const pipeline = ORDERS.replace('in/**', '"${env:DIR}/**"').replace(
    'shop.orders',
    '"${env:SCHEMA}.orders"',
  );
  const project = withCase({ 'lake/in/a.csv': TWO_ROWS, 'expected.csv': TWO_ROWS }, pipeline, {
    DIR: 'prod',
  });
  expect(await project.cli('test')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/SCHEMA is not set[^]*tests\/test\.env/),
  });
  project.file('tests/test.env', 'SCHEMA=s\nDIR=other');
  project.file('tests/p/c/test.env', 'DIR=in');
  expect((await project.cli('test')).code).toBe(0);
});

test.each([
  [
    'files outside source.path',
    { 'tests/p/c/lake/a.csv': TWO_ROWS },
    'No file in tests/p/c/lake matches source.path (in/**)',
  ],
  ['a misspelt lake', { 'tests/p/c/lak/in/a.csv': TWO_ROWS }, 'tests/p/c has no folder "lake"'],
  ['no lake of its own', { 'tests/p/lake/in/a.csv': TWO_ROWS }, 'tests/p/lake is in no case'],
  ['an ignored name alone', { 'tests/p/c/lake/in/_a.csv': TWO_ROWS }, 'has a name that is not ignored'],
  [
    'a forgotten marker',
    {
      'tests/p/c/lake/in/d/a.csv': TWO_ROWS,
      'pipelines/p.yaml': ORDERS.replace('**', '**, marker: _SUCCESS'),
    },
    'waits for _SUCCESS',
  ],
  [
    'a misplaced later file',
    { 'tests/p/c/lake/in/a.csv': 'x\n1\n', 'tests/p/c/lake-2/a.csv': TWO_ROWS },
    'No file in tests/p/c/lake-2 matches',
  ],
  [
    'a misspelt delivery',
    { 'tests/p/c/lake/in/a.csv': TWO_ROWS, 'tests/p/c/lake2/in/b.csv': '' },
    'lake2 is not part of a case',
  ],
  [
    'a misspelt expectation',
    { 'tests/p/c/lake/in/a.csv': TWO_ROWS, 'tests/p/c/expected-reject.csv': '' },
    'expected-reject.csv is not part',
  ],
  ['a renamed pipeline', { 'tests/q/c/lake/in/a.csv': TWO_ROWS }, 'Name tests/q after its pipeline'],
  ['a broken pipeline without cases', { 'pipelines/q.yaml': 'source: 7' }, 'pipelines/q.yaml, line 1'],
  [
    'a notebook',
    { 'tests/p/c/lake/in/a.csv': '', 'pipelines/p.yaml': `${ORDERS}notebook: /n` },
    'come from a notebook',
  ],
])('%s is no pass, even with --update', async (_, files, message) => {
  const project = withCase({});
  for (const [path, text] of Object.entries(files)) project.file(path, text);
  expect(await project.cli('test', '--update')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
});

test('with no case yet, --update starts one from the lake', async () => {
  const project = withCase({}, ORDERS.replace('in/**', 'in/**, marker: _SUCCESS'));
  project.file('tests/unit/fixtures/mine.test.js', '');
  await project.drop('in/day/part.csv', TWO_ROWS);
  await project.drop('in/day/_SUCCESS', '');
  expect(await project.cli('test')).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('No case was run'),
  });
  expect(await project.json('test', '--update')).toMatchObject([
    { case: 'sample', status: 'created', rows: 2 },
  ]);
  expect(await project.json('test', 'p')).toMatchObject([{ case: 'sample', status: 'passed', rows: 2 }]);
  expect((await project.cli('test', 'q')).code).toBe(2);
});

test('an expected file gives back any rows, and has no cell that a spreadsheet would run', () => {
  const text = fc.string({ unit: fc.constantFrom(...'=+-@\'",\r\n\t 1a.é😀\ufeff'), maxLength: 5 });
  const tables = fc.integer({ min: 1, max: 3 }).chain((width) => {
    const exactly = { minLength: width, maxLength: width };
    return fc.tuple(fc.array(text, exactly), fc.array(fc.array(fc.option(text), exactly), { maxLength: 4 }));
  });
  fc.assert(
    fc.property(tables, ([names, rows]) => {
      const parsed = parseExpected(Buffer.from(expectedText(names, rows)), 'expected.csv');
      expect([parsed.names, parsed.rows.map(({ cells }) => cells)]).toEqual([names, rows]);
    }),
    { seed: 15, numRuns: 2000 },
  );
  expect(expectedText(['a'], [['=1+1'], ['-1.5'], ['-1+1'], ['@x']])).toBe("a\n'=1+1\n-1.5\n'-1+1\n'@x\n");
});
