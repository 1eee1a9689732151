import { read, readAll } from './read';

const names = (prefix: string, count: number) => Array.from({ length: count }, (_, at) => `${prefix}${at}`);
const line = (fields: string[]) =>
  `${JSON.stringify(Object.fromEntries(['n', ...fields].map((name) => [name, 1])))}\n`;

/** 601 columns, beside lakeload's own. */
const keys = { new_fields: 'add', tableColumns: ['N', ...names('A', 600), '_file', '_line', '_source'] };

test("the limit counts the table's columns, and a file past it fails alone", async () => {
  const contents = {
    past: line(names('b', 400)),
    at: line([...names('a', 600), ...names('c', 399)]),
    oneMore: line(['d']),
    known: line(['a1', 'c1']),
  };
  const { batch } = await readAll(contents, 'n', keys);
  const failed = { error: { code: 'limit_exceeded' } };
  expect(batch.files).toMatchObject([failed, { status: 'read' }, failed, { addedColumns: ['a1', 'c1'] }]);
  expect(batch.addedColumns).toHaveLength(999);
});

test('a table that is past the limit still takes the fields that it has', async () => {
  const { rows } = await read(line(['a7']), 'n', { ...keys, tableColumns: names('a', 1200) });
  expect(rows).toEqual([['1', '1']]);
});

test('an event past the limit is rejected alone, and the others of its file still add columns', async () => {
  const text = line(names('b', 5000)) + line(['x']) + line(['x', ...names('c', 399)]) + line(['a0', 'y']);
  const { reading, rows, rejects } = await read(text, 'n', { ...keys, events: true });
  expect(reading.addedColumns).toEqual(['x', 'a0', 'y']);
  expect(rows).toEqual([
    ['1', '1', null, null],
    ['1', null, '1', '1'],
  ]);
  expect(rejects).toMatchObject([
    { line: 1 },
    { line: 3, reason: expect.stringMatching(/has c0, .* no room/) },
  ]);
});
