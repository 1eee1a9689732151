import { read, rowsOf } from './read';

const column = (...values: string[]) => `k\tv\n${values.map((value) => `x\t${value}\n`).join('')}`;
const valuesOf = async (type: string, values: string[], source = {}) =>
  (await rowsOf(column(...values), { v: type }, { source })).flat();

describe('numbers', () => {
  test.each([
    [
      ['1,234', '12,5'],
      ['1.234', '12.5'],
    ],
    [
      ['1,234', '12.5'],
      ['1234', '12.5'],
    ],
    [
      ['1,234', '1,234,567'],
      ['1234', '1234567'],
    ],
    [
      ['1.234', '1.234,5'],
      ['1234', '1234.5'],
    ],
    [
      ['1.234', '7'],
      ['1.234', '7'],
    ],
    [
      ['0,125', '1,250'],
      ['0.125', '1.250'],
    ],
    [
      ['1\u00a0234,5', '1 234'],
      ['1234.5', '1234'],
    ],
    [
      ["1'234.5", '12,34,567'],
      ['1234.5', '1234567'],
    ],
    [
      ['(0.25)', '0.25-', '\u22120.25', '１２'],
      ['-0.25', '-0.25', '-0.25', '12'],
    ],
    [['1,5E3'], ['1.5E3']],
    [
      ['1,2,3', '$5', '5%', '12 kg', '1,'],
      ['1,2,3', '$5', '5%', '12 kg', '1,'],
    ],
  ])('%j read as %j', async (values, plain) => {
    expect(await valuesOf('double', values)).toEqual(plain);
  });

  test('another column can prove the decimal comma', async () => {
    expect(await rowsOf('qty;eur\n1.200;12,5\n', { qty: 'int', eur: 'double' })).toEqual([['1200', '12.5']]);
  });

  test.each([
    ['a comma before three digits', column('7', '1,234')],
    ['a point before three digits, among semicolons', 'k;v\nx;7\nx;1.234\n'],
    ['a point before three digits, beside one stray comma', column('1,5', '1.234')],
  ])('%s is refused, naming the key', async (_, text) => {
    const { error } = await read(text, { v: 'double' });
    expect(error).toMatchObject({
      code: 'ambiguous_number',
      remedy: expect.stringContaining('source.decimal'),
    });
    expect(error.message).toContain('in v on line 3');
    expect(error.message).not.toContain('234');
    expect(error.details[0]).toMatch(/^line 3: 1[.,]234$/);
  });

  test('1.000 is a whole 1 only where the file proves a decimal point', async () => {
    expect((await read(column('1.000', '850'), { v: 'int' })).error.code).toBe('ambiguous_number');
    expect(await valuesOf('int', ['1.000', '850'], { thousands: '.' })).toEqual(['1000', '850']);
    expect(await valuesOf('int', ['1.000', '2.0'])).toEqual(['1.000', '2.0']);
  });

  test('the keys settle it, and a value that defies them is rejected', async () => {
    expect(await valuesOf('int', ['1,234'], { thousands: ',' })).toEqual(['1234']);
    const { rows, rejects } = await read(
      column('1,234', '1.234', '1.5'),
      { v: 'double' },
      { source: { decimal: ',' } },
    );
    expect(rows.flat()).toEqual(['1.234', '1234']);
    expect(rejects).toMatchObject([{ line: 4, reason: expect.stringContaining('decimal comma') }]);
  });

  test('the rarer mark of a mixed column is rejected', async () => {
    const { rows, rejects } = await read(column('1,5', '2.5', '3.5'), { v: 'double' });
    expect(rows.flat()).toEqual(['2.5', '3.5']);
    expect(rejects).toMatchObject([{ line: 2 }]);
  });

  test('a JSON number is not subject to the keys, but a JSON string is', async () => {
    const text = '{"v":1.234}\n{"v":"1.234"}\n'.repeat(2);
    expect((await rowsOf(text, { v: 'double' }, { source: { decimal: ',' } })).flat()).toEqual([
      '1.234',
      '1234',
      '1.234',
      '1234',
    ]);
  });

  test('a text column keeps its spelling', async () => {
    expect(await valuesOf('text', ['1,5', '(2)', '13/04/2025'])).toEqual(['1,5', '(2)', '13/04/2025']);
  });
});

describe('dates', () => {
  test.each([
    [
      ['03/04/2025', '13/04/2025'],
      ['2025-04-03', '2025-04-13'],
    ],
    [
      ['3/4/2025', '4/13/2025 1:05 PM'],
      ['2025-03-04', '2025-04-13T13:05:00'],
    ],
    [
      ['31.12.2015 23:59:59,5', '1.2.2016'],
      ['2015-12-31T23:59:59.5', '2016-02-01'],
    ],
    [
      ['05/05/2025', '2025/3/4'],
      ['2025-05-05', '2025-03-04'],
    ],
    [
      ['3 Apr 2025', 'April 3rd, 2025', '03-APR-2025 12:00 am'],
      ['2025-04-03', '2025-04-03', '2025-04-03T00:00:00'],
    ],
    [
      ['Thu, 03 Apr 2025 08:15:00 GMT', '2025-04-03 08:15 +0530'],
      ['2025-04-03T08:15:00Z', '2025-04-03T08:15:00+0530'],
    ],
    [
      ['31/02/2025', '13/04/25', '45750', '3 Apr 2025 08:15 CET'],
      ['31/02/2025', '13/04/25', '45750', '3 Apr 2025 08:15 CET'],
    ],
  ])('%j read as %j', async (values, plain) => {
    expect(await valuesOf('timestamp', values)).toEqual(plain);
  });

  test('an open order is refused, naming the key', async () => {
    const { error } = await read(column('03/04/2025', '04/03/2025'), { v: 'date' });
    expect(error).toMatchObject({ code: 'ambiguous_date', remedy: expect.stringContaining('format') });
  });

  test('another column proves the order only of dates with the same separator', async () => {
    const columns = { a: 'date', b: 'date' };
    expect(await rowsOf('a,b\n04/13/2025,03/04/2025\n', columns)).toEqual([['2025-04-13', '2025-03-04']]);
    expect(await rowsOf('a,b\n13/04/2025,03.04.2025\n', columns)).toEqual([['2025-04-13', '2025-04-03']]);
    expect((await read('a,b\n04/13/2025,03.04.2025\n', columns)).error.code).toBe('ambiguous_date');
  });

  test('a column with a format is left to the engine', async () => {
    expect(await rowsOf(column('03/04/2025'), { v: { type: 'date', format: 'dd/MM/yyyy' } })).toEqual([
      ['03/04/2025'],
    ]);
  });

  test('a proof on the last line counts for the first', async () => {
    const values = await valuesOf('date', [...Array(20_000).fill('03/04/2025'), '13/04/2025']);
    expect([values.length, values[0]]).toEqual([20_001, '2025-04-03']);
  });
});

test('null_values overlook spaces in typed columns only', async () => {
  const source = { null_values: ['-', '-999'] };
  expect(await rowsOf('n,t\n - , - \n-999,-\n', { n: 'int', t: 'text' }, { source })).toEqual([
    [null, ' - '],
    [null, null],
  ]);
});

describe('a large file whose start proves a spelling', () => {
  const ROWS = 30_000;
  /** Over two megabytes, with `last` as its last row. */
  const large = (usual: string[], last: string) =>
    [
      'day;n;note',
      ...Array.from({ length: ROWS }, (_, at) => `${usual[at % usual.length]};${'x'.repeat(70)}`),
      last,
    ].join('\n');
  const COLUMNS = { day: 'date', n: 'double' };

  test('is read with it to its end', async () => {
    const rows = await rowsOf(
      large(['03/04/2025;1', '13/04/2025;1,5', '13/04/2025;1.234'], '05/06/2025;2,125;x'),
      COLUMNS,
    );
    expect([rows.length, rows[0], rows[2], rows.at(-1)]).toEqual([
      ROWS + 1,
      ['2025-04-03', '1'],
      ['2025-04-13', '1234'],
      ['2025-06-05', '2.125'],
    ]);
  });

  test('still fails for a late value that nothing proves', async () => {
    const { error } = await read(large(['03/04/2025;1', '13/04/2025;2'], '13/04/2025;1,234;x'), COLUMNS);
    expect(error.code).toBe('ambiguous_number');
  });

  test('rejects what a small one would, in a column whose only proof comes late', async () => {
    const text = large(['03/04/2025;', '13/04/2025;'], '03/04/2025;04/13/2025;x');
    const { rejects } = await read(text, { day: 'date', n: 'date' });
    expect(rejects).toMatchObject([{ line: ROWS + 2, reason: expect.stringContaining('the day first') }]);
  });

  test('gives way to a rest that proves the other', async () => {
    const start = large(['03/04/2025;1'], '').replace('03/04', '13/04');
    const { rows, rejects } = await read(`${start}${'04/13/2025;1;x\n'.repeat(50)}`, COLUMNS);
    expect([rows[0], rejects.map(({ line }) => line)]).toEqual([['2025-03-04', '1'], [2]]);
  });

  test('is still read in the encoding that its end proves', async () => {
    const text = large(['03/04/2025;1', '13/04/2025;2'], '03/04/2025;3;café');
    const rows = await rowsOf(Buffer.from(text, 'latin1'), { ...COLUMNS, note: 'text' });
    expect(rows.at(-1)).toEqual(['2025-04-03', '3', 'café']);
  });
});
