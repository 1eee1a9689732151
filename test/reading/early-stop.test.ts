import { misfitTest } from '../../src/load/read/misfits';
import { TestProject } from '../support/project';
import { bytes, type Keys, pipelineOf, read, readAll } from './read';

const COLUMNS = { n: 'int', t: 'text' };
const [GOOD, BROKEN, MISFIT] = ['1,a\n', 'x\n', 'x,a\n'];
const csv = (...runs: [line: string, count: number][]) =>
  `n,t\n${runs.map(([line, count]) => line.repeat(count)).join('')}`;
const allowing = (max_rejects: number | string): Keys => ({ more: { max_rejects } });

const readingOf = async (
  content: string | Buffer,
  keys?: Keys,
  columns: Record<string, string> = COLUMNS,
) => {
  const { status, records, rejected, stopped = false } = (await read(content, columns, keys)).reading;
  return { status, records, rejected, stopped };
};

test.each<[string, string, Keys]>([
  ['broken rows', csv([BROKEN, 200_000]), {}],
  ['values of the wrong type', csv([MISFIT, 200_000]), {}],
  ['JSON literals of the wrong type', '{"n":1.5,"t":1}\n'.repeat(200_000), {}],
  ['more than a share of all its lines', csv([BROKEN, 200_000]), allowing('6%')],
  ['broken rows, while new fields are sought', csv([BROKEN, 200_000]), { new_fields: 'add' }],
])('reading stops soon in a file of %s', async (_, content, keys) => {
  const { stopped, records } = await readingOf(content, keys);
  expect(stopped).toBe(true);
  expect(records).toBeLessThan(60_000);
});

test.each<[string, string, Keys, number]>([
  ['is small', csv([BROKEN, 2000]), {}, 2000],
  ['has as many rejects as it may', csv([MISFIT, 20_000], [GOOD, 20_000]), allowing(20_000), 40_000],
  ['makes up for a bad start', csv([MISFIT, 20_000], [GOOD, 20_000]), allowing('50%'), 40_000],
  ['may have its misfits filtered', csv([MISFIT, 40_000]), { more: { where: "t <> 'a'" } }, 40_000],
  ['is of events', '{"n":"x"}\n'.repeat(40_000), { events: true }, 40_000],
])('a file that %s is read whole', async (_, content, keys, records) => {
  expect(await readingOf(content, keys)).toMatchObject({ records, stopped: false });
});

describe('what a second pass fixes is no cause to stop', () => {
  const whole = (records: number) => ({ status: 'read', records, rejected: 0, stopped: false });

  test('an encoding that shows only after the first megabyte', async () => {
    const text = csv([`1,${'a'.repeat(1000)}\n`, 1100], ['1,café\n', 20_000]);
    expect(await readingOf(bytes(text))).toEqual(whole(21_100));
  });

  test.each([
    ['"1,234",a\n', '"1,234,567",a\n'],
    ['1.234,a\n', '1.234.567,a\n'],
  ])('the spelling of %j, which the last row proves', async (open, proof) => {
    expect(await readingOf(csv([open, 20_000], [proof, 1]))).toEqual(whole(20_001));
  });
});

test('a stopped file is not blamed for an ambiguous value, or for what may be its row of totals', async () => {
  const text = csv(['"1,234",1\n', 1], ['1,1\n', 1], ['Total,2\n', 1], [BROKEN, 50_000]);
  const { reading, lines, rejects } = await read(text, COLUMNS);
  expect(reading).toMatchObject({ stopped: true, rejected: rejects.length });
  expect([lines, rejects[0].line]).toEqual([[3], 5]);
});

test("an export's parts share its limit", async () => {
  const source = { marker: '_SUCCESS' };
  const part = csv([MISFIT, 6000]);
  const contents = { 'a/1': part, 'a/2': part, 'a/3': part, 'b/1': part };
  const counted = await readAll(contents, COLUMNS, { source, ...allowing(11_000) });
  expect(counted.batch.files.map(({ records, stopped }: any) => [records, stopped])).toEqual([
    [6000, undefined],
    [6000, undefined],
    [0, true],
    [6000, undefined],
  ]);
  const shared = await readAll({ 'a/1': part, 'a/2': part, 'a/k=2/3': csv([GOOD, 13_000]) }, COLUMNS, {
    source,
    ...allowing('50%'),
  });
  expect(shared.rows).toHaveLength(25_000);
});

const projectWith = (keys: string) =>
  new TestProject({ p: `source: { path: in/** }\n${keys}\ntarget: { table: t, mode: append }` });

test('a stopped file fails alone, says that its counts are partial, and keeps its first rejects', async () => {
  const project = projectWith('columns: { n: int, t: text }');
  await project.drop('in/bad.csv', csv([GOOD, 1], [MISFIT, 1], [BROKEN, 100_000]));
  await project.drop('in/good.csv', csv([GOOD, 1]));
  const { files } = await project.run();
  const bad = files.find(({ path }) => path === 'in/bad.csv')!;
  expect(bad).toMatchObject({
    status: 'failed',
    rowsLoaded: 0,
    rowsRead: bad.rowsRejected + 1,
    warnings: [expect.stringContaining('Reading stopped')],
  });
  expect(bad.error!.message).toMatch(
    /^in\/bad.csv: at least 1\d,\d{3} records were rejected \(line 3, line 4/,
  );
  expect(bad.error!.details![0]).toBe('line 3: column "n": "x" is not a number');
  expect(await project.query('select n from t')).toEqual([{ n: 1 }]);
  expect((await project.cli('rejects')).stdout).toContain('x,a');
});

test('the engine rejects every value that the reader counts as a misfit', async () => {
  const types = ['int', 'bigint', 'decimal(4,2)', 'double', 'boolean', 'date', 'timestamp', 'string(2)'];
  const values = [
    '',
    ' ',
    'x',
    'abc',
    'éé',
    '\t7\u00a0',
    'Y ',
    '2',
    '1.5',
    '1.50',
    '1.0',
    '.5',
    '5.',
    '0.001',
    '1e2',
    '15e-1',
    '+007',
    '100',
    '00000000000001',
    '12345678901',
    '1'.repeat(20),
    'NaN',
    '-',
    '2025-06-01',
    ' 2025-06-01 08:15',
    '1 Jun 2025',
    '20250601',
  ];
  const columns = Object.fromEntries(types.map((type, at) => [`c${at}`, type]));
  const text = types
    .flatMap((_, at) => values.map((value) => `${JSON.stringify({ [`c${at}`]: value })}\n`))
    .join('');
  const project = projectWith(`columns: ${JSON.stringify(columns)}\nmax_rejects: 100%`);
  await project.drop('in/a.jsonl', text);
  await project.run();
  const rejected = (await project.json('rejects')).map(({ line }: any) => line);

  const tests = pipelineOf(columns).columns.map(misfitTest);
  const { rows, lines } = await read(text, columns);
  const field = (value: string | null) =>
    value === null ? '\\N' : Buffer.from(value.replace('\t', '\\t')).toString('latin1');
  const misfits = lines.filter((_, row) => tests.some((isMisfit, at) => isMisfit(field(rows[row][at]))));
  expect(misfits.filter((line) => !rejected.includes(line))).toEqual([]);
  expect(misfits.length).toBeGreaterThan(0.9 * rejected.length);
});
