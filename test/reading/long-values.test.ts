import { read, rowsOf } from './read';

test.each([
  ['doubled', 'a""\\\t', 'a"\\\t'],
  ['backslash', 'a\\"\\\\\\n', 'a"\\\\n'],
])('a long cell with %s quotes reads as a short one does', async (quotes, written, value) => {
  const text = `n,v\n1,"${written}"\n2,"${written.repeat(30_000)}"\n`;
  expect(await rowsOf(text, 'v', { source: { quotes } })).toEqual([[value], [value.repeat(30_000)]]);
});

test('a path reaches past the first 10,000 members of a nested value', async () => {
  const numbers = Array.from({ length: 12_000 }, (_, at) => at);
  const members = numbers.map((at) => `"k${at}":0`).join();
  const lines = [`"A":{"b":1},"A":{"b":1}`, `"a.b":2,"a.b":2,"a.b":3`].map(
    (late) => `{"list":[${numbers}],"map":{${members},${late}}}\n`,
  );
  const columns = { item: { from: 'list.11999', type: 'text' }, b: { from: 'map.a.b', type: 'text' } };
  const { rows, rejects } = await read(lines.join(''), columns);
  expect(rows).toEqual([['11999', '1']]);
  expect(rejects).toMatchObject([{ line: 2, reason: expect.stringContaining('twice') }]);
});
