import { Projector } from '../../src/reading/projection/projector';
import { parquetOf, read } from './read';

const ROWS = 6000;
/** A word that no file has makes the reader look at each value, and so take the rows one by one. */
const ROW_BY_ROW = { source: { null_values: ['no such value'] } };

/** Expects the same by column as row by row, and gives how many rows were read by column. */
async function readByColumn(file: string | Buffer, columns: Parameters<typeof read>[1], keys = {}) {
  const content = typeof file === 'string' ? await parquetOf(file) : file;
  const takeLines = jest.spyOn(Projector.prototype, 'takeLines');
  const outcome = async (more = {}) => {
    const { rows, places, rejects, reading, batch } = await read(content, columns, { ...keys, ...more });
    const { longestLine, noEscapes } = batch.input;
    return JSON.stringify({ rows, places, rejects, reading, longestLine, noEscapes }).split('],[');
  };
  const exact = await outcome(ROW_BY_ROW);
  expect(takeLines).not.toHaveBeenCalled();
  const fast = await outcome();
  const taken = takeLines.mock.calls.reduce((sum, [, { records }]) => sum + records, 0);
  takeLines.mockRestore();
  expect(fast.filter((row, at) => row !== exact[at]).slice(0, 3)).toEqual([]);
  expect(fast.length).toBe(exact.length);
  return taken;
}

/** `h` is spread over 64 bits, and `u` over 0 to 1. One value in seven is NULL. */
const valuesOf = (sql: string, rows = ROWS) =>
  `SELECT i, CASE WHEN i % 7 > 0 THEN ${sql} END AS v
   FROM (SELECT range AS i, hash(range) AS h, hash(-range) / 2 ** 64 AS u FROM range(${rows}))`;
const MICROS = `((h % 315537897599999999)::BIGINT - 62135596800000000) // (10 ** (i % 9))::BIGINT * (10 ** (i % 9))::BIGINT`;

test.each([
  `chr((i % 130)::INT) || ['', 'é😀', '\\N', '"', ',', chr(65279)][i % 6 + 1]`,
  `['', '\\N', 'NULL', ' ', chr(65279) || 'x'][i % 5 + 1]`,
  `to_json([i])`,
  `i % 2 = 0`,
  `(i % 256 - 128)::TINYINT`,
  `h`,
  `(h::HUGEINT - 2 ** 63)::HUGEINT::BIGINT`,
  `(u - 0.5)::DECIMAL(4, 4)`,
  `((u - 0.5) * 10 ** (i % 20))::DECIMAL(38, 10)`,
  `(i - 3000)::DECIMAL(9, 0)`,
  `round((0.5 - u) * 10 ** (i % 11), (i % 5)::INT)`,
  `2 ** (i % 59 - 13)`,
  `['0', '-0', 'nan', '-nan', '100', '10.05'][i % 6 + 1]::DOUBLE`,
  `make_timestamp(${MICROS})`,
  `make_timestamp(${MICROS})::DATE`,
  `make_timestamp(${MICROS})::TIMESTAMPTZ`,
  `make_timestamp_ns(((h >> 2)::BIGINT - (1::BIGINT << 61)) // (10 ** (i % 11))::BIGINT * (10 ** (i % 11))::BIGINT)`,
])('%s is read by column as it is row by row', async (sql) => {
  expect(await readByColumn(valuesOf(sql), { v: 'text', i: 'int' })).toBe(ROWS);
});

test('a column of doubles gets the very numbers, however small or long', async () => {
  const content = await parquetOf(valuesOf('(0.5 - u) * 10 ** (14 - i % 330)'));
  const takeLines = jest.spyOn(Projector.prototype, 'takeLines');
  const numbers = async (keys = {}) =>
    (await read(content, { v: 'double' }, keys)).rows.map(([v]) => v && Number(v));
  expect(await numbers()).toEqual(await numbers(ROW_BY_ROW));
  expect(takeLines).toHaveBeenCalled();
  takeLines.mockRestore();
});

test.each([
  ['1.5::DOUBLE', `1e-7`],
  ['1.5::DOUBLE', `1e21`],
  ['1.5::DOUBLE', `0.1e0 + 0.2e0`],
  ['1.5::DOUBLE', `'-inf'::DOUBLE`],
  [`DATE '2025-01-01'`, `DATE '0044-03-15 (BC)'`],
  [`DATE '2025-01-01'`, `DATE 'infinity'`],
  [`TIMESTAMP '2025-01-01'`, `TIMESTAMP '10000-01-01'`],
  [`TIMESTAMPTZ '2025-01-01'`, `TIMESTAMPTZ '-infinity'`],
])('among %s, %s is left to the rows', async (usual, unusual) => {
  expect(await readByColumn(valuesOf(`CASE WHEN i = 5000 THEN ${unusual} ELSE ${usual} END`), 'v')).toBe(0);
});

test.each([
  ['text that must be respelled', `'1,5'`, { v: 'double' }],
  ['a float', `1174976.25::FLOAT`, { v: 'double' }],
  ['bytes', `'ab'::BLOB`, { v: 'text' }],
  ['a path into a value', `{'x': i}`, { x: { from: 'v.x', type: 'int' } }],
  ['hex', `'ab'`, { v: { type: 'text', format: 'hex' } }],
])('%s is left to the rows', async (_, sql, columns) => {
  expect(await readByColumn(valuesOf(sql), columns)).toBe(0);
});

test("a file's own file_row_number is not taken for its lines", async () => {
  const query = `SELECT ${ROWS} - 1 - range AS File_Row_Number FROM range(${ROWS})`;
  expect(await readByColumn(query, 'file_row_number')).toBe(0);
});

test('missing and added columns are filled', async () => {
  const columns = { i: 'int', gone: { type: 'text', optional: true } };
  expect(await readByColumn(valuesOf(`'x' || i`), columns, { new_fields: 'add' })).toBe(2 * ROWS);
});

test('the rows go on where the stretches end', async () => {
  const query = `SELECT repeat('x', 8000) AS s, CASE WHEN range = 9500 THEN 1e300 ELSE range END AS v FROM range(10000)`;
  const taken = await readByColumn(query, 's v');
  expect(taken).toBeGreaterThan(5000);
  expect(taken).toBeLessThan(9500);
});

test("NULLs stay NULL where the footer's count of them is wrong", async () => {
  const content = await parquetOf(`SELECT CASE WHEN range >= 37 THEN 'x' END AS v FROM range(${ROWS})`);
  // In Thrift's compact form: the next field, of 64 bits, with twice the number.
  const count = content.lastIndexOf(Buffer.from([0x16, 2 * 37]));
  expect(count).toBeGreaterThan(0);
  content[count + 1] = 0;
  expect(await readByColumn(content, 'v')).toBe(ROWS);
});

test('without scratch disk the rows are read one by one', async () => {
  const mkdtemp = jest.spyOn(require('node:fs/promises'), 'mkdtemp').mockRejectedValue(new Error('ENOSPC'));
  expect(await readByColumn(valuesOf('i'), 'v')).toBe(0);
  mkdtemp.mockRestore();
});

test('a line of megabytes, from one column that is read many times, stays whole', async () => {
  const copies = Object.fromEntries(
    Array.from({ length: 300 }, (_, at) => [`c${at}`, { from: 'v', type: 'text' }]),
  );
  const query = valuesOf(`CASE WHEN i = 2000 THEN repeat('x', 8000) ELSE '' END`, 2100);
  expect(await readByColumn(query, copies)).toBeLessThanOrEqual(2000);
});
