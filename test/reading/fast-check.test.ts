import { FastCheck } from '../../src/reading/fast/fast-check';
import { EVENTS_LAYOUT, type Layout } from '../../src/reading/layout';
import { PlainFields } from '../../src/reading/projection/plain-fields';
import { Projector } from '../../src/reading/projection/projector';
import { addTally, emptyTally } from '../../src/reading/projection/tally';
import { blockReader } from './block-reader';
import { pipelineOf } from './read';

const JSON_LINES: Layout = { ...EVENTS_LAYOUT, events: false };
const csvWith = (header: string[]): Layout => ({
  ...JSON_LINES,
  format: 'csv',
  csv: { delimiter: ',', padded: false },
  table: { width: header.length, header, titleRows: 0 },
});

const times = <T>(count: number, make: (at: number) => T) =>
  Array.from({ length: count }, (_, at) => make(at));

/** Expects the same from the kernel as from the exact parser, and gives how many records the kernel took. */
function takenByKernel(lines: string[], layout: Layout, columns: Parameters<typeof pipelineOf>[0], line = 1) {
  const projection = { ...pipelineOf(columns), added: [] };
  const block = { bytes: Buffer.from(`${lines.join('\n')}\n`), last: true };
  const readWith = (check?: FastCheck) => {
    const read = blockReader({ projection, layout, fileNo: 70_001 }, check);
    const pieces = [read(block, line)];
    for (let { bytes } = block, { stop } = pieces[0]; stop.paused; { stop } = pieces.at(-1)!)
      pieces.push(read({ bytes: (bytes = bytes.subarray(stop.at)), last: true }, stop.line));
    const tally = emptyTally(projection.inputs.length);
    for (const piece of pieces) addTally(tally, piece.tally);
    const rejects = Buffer.concat(pieces.flatMap((piece) => piece.rejects)).toString();
    const rest = { rejects, tally, line: pieces.at(-1)!.stop.line };
    return { plain: Buffer.concat(pieces.flatMap((piece) => piece.plain)), rest };
  };
  const exact = readWith();
  const takeLines = jest.spyOn(Projector.prototype, 'takeLines');
  const fast = readWith(new FastCheck());
  const taken = takeLines.mock.calls.reduce((sum, [, { records }]) => sum + records, 0);
  takeLines.mockRestore();
  expect(fast.rest).toEqual(exact.rest);
  expect(fast.plain.equals(exact.plain)).toBe(true);
  return taken;
}

const ASCII = times(128, (code) => String.fromCharCode(code));

test('every ASCII character, at every place within sixteen bytes, in JSON', () => {
  const values = ASCII.flatMap((char) =>
    times(34, (length) => [
      `"${'x'.repeat(length)}${char}y"`,
      `"${'x'.repeat(length)}\\${char}y"`,
      `"\\u${'00e9'.slice(0, length % 4)}${char}0000"`,
      `${'1'.repeat(length)}${char}2`,
      `${['null', 'true', 'false'][length % 3].slice(0, length % 6)}${char}`,
    ]).flat(),
  );
  const lines = values.flatMap((value) => [`{"a":${value},"b":1}`, `{"a":1,"b":[${value}]}`]);
  expect(takenByKernel(lines, JSON_LINES, 'a')).toBeGreaterThan(9000);
});

test('every ASCII character, at every place within sixteen bytes, in CSV', () => {
  const cells = ASCII.filter((char) => char !== '"').flatMap((char) =>
    times(34, (length) => [`${'x'.repeat(length)}${char}y`, `"${'x'.repeat(length)}${char}""y"`]).flat(),
  );
  const lines = cells.map((cell) => `k,${cell},${cell}`);
  expect(takenByKernel(lines, csvWith(['a', 'b', 'c']), 'b c')).toBeGreaterThan(8000);
});

test('long keys that differ in one byte are told apart', () => {
  const key = 'k'.repeat(50);
  const keys = [key, ...times(50, (at) => `${key.slice(0, at)}z${key.slice(at + 1)}`)];
  const lines = keys.flatMap((name) => times(3, (at) => `{"n":1,"${name}":${at}}`));
  expect(takenByKernel(lines, JSON_LINES, { v: { from: key, type: 'text' } })).toBeGreaterThan(60);
});

test('a record that the kernel gives up halfway proves its spellings once', () => {
  const ends = ['"x"', '"\\ud800"', `"${'x'.repeat(40_000)}"`, `"${'\\t'.repeat(20_000)}"`, '"y"'];
  const lines = ends.map((end) => `{"n":"1.5","d":"13/02/2024","a":${end}}`);
  const copies = Object.fromEntries(times(100, (at) => [`c${at}`, { from: 'a', type: 'text' }]));
  expect(takenByKernel(lines, JSON_LINES, { n: 'double', d: 'date', ...copies })).toBe(1);
});

test('lines past 32 bits keep their numbers', () => {
  expect(
    takenByKernel(
      times(9, (at) => `{"a":${at}}`),
      JSON_LINES,
      'a',
      9_999_999_995,
    ),
  ).toBe(8);
});

describe("past the kernel's fixed memory, the exact parser takes over", () => {
  const copies = (count: number) =>
    Object.fromEntries(times(count, (at) => [`c${at}`, { from: 'a', type: 'text' }]));

  test.each([
    ['many lines fill the output', times(600, (at) => `{"a":"${at}${'x'.repeat(200)}"}`), 100, 580],
    ['one line overflows it', ['{"a":"x"}', `{"a":"${'x'.repeat(40_000)}"}`, '{"a":"y"}'], 100, 1],
    ['one escaped line overflows it', ['{"a":"x"}', `{"a":"${'\\t'.repeat(20_000)}"}`, '{"a":"y"}'], 100, 1],
    ['a record is larger than the input', ['{"a":"x"}', '{"a":"y"}', `{"a":"${'x'.repeat(900_000)}"}`], 1, 1],
  ])('%s', (_, lines, columns, least) => {
    const taken = takenByKernel(lines, JSON_LINES, copies(columns));
    expect(taken).toBeGreaterThanOrEqual(least);
    expect(taken).toBeLessThan(lines.length - 1);
  });

  test('more shapes than the tables hold', () => {
    const key = (no: number) => `"${String(no).padEnd(900, 'k')}":1`;
    const shapes = times(
      6000,
      (at) => `{${key(at % 30)},${key(30 + (Math.floor(at / 30) % 30))},${key(at + 60)},"a":${at}}`,
    );
    const taken = takenByKernel(
      shapes.flatMap((shape) => [shape, shape]),
      JSON_LINES,
      'a',
    );
    expect(taken).toBeGreaterThan(2000);
    expect(taken).toBeLessThan(5000);
  });

  test.each([
    [2000, 2],
    [2001, 0],
  ])('a record of %d fields', (width, taken) => {
    const names = times(width, (at) => `f${at}`);
    const record = JSON.stringify(Object.fromEntries(names.map((name, at) => [name, at])));
    expect(takenByKernel([record, record, record], JSON_LINES, `f0 f${width - 1}`)).toBe(taken);
    const row = times(width, (at) => at).join();
    expect(takenByKernel([row, row], csvWith(names), `f0 f${width - 1}`)).toBe(taken);
  });
});

describe('line breaks in quotes', () => {
  const ABC = csvWith(['a', 'b', 'c']);

  test('are taken in every spelling, and the lines below keep their numbers', () => {
    const breaks = ['\n', '\r', '\r\n', '\n\r', '\n\n', '\r\r\n', '""\n""', '\\\n\0\t'];
    const lines = breaks.flatMap((text) =>
      times(20, (at) => `k,"${'x'.repeat(at)}${text}","${text}${'é'.repeat(at)}"`),
    );
    expect(takenByKernel(lines, ABC, 'b c')).toBe(lines.length);
  });

  test('that may have joined rows are left to the exact parser, which warns', () => {
    const lines = ['k,x,"y\nk,x,z"', 'k,"x,y\r\n\r\nk,x",z', 'k,x,"y\nk,x"', 'k,x,"never closed', 'k,x,y'];
    expect(takenByKernel(lines, ABC, 'a b c')).toBe(2);
  });
});

describe('spellings', () => {
  const product = (...lists: string[][]) =>
    lists.reduce((all, list) => all.flatMap((start) => list.map((end) => start + end)));
  const DAYS = ['0', '1', '02', '04', '7', '08', '12', '13', '28', '29', '30', '31', '32', '001'];
  const CLOCKS = [
    ' 0:00',
    ' 23:59:59',
    ' 24:00',
    ' 1:60',
    ' 1:00:60',
    ' 1:0',
    ' 1:00:0',
    ' 1:00 PM',
    'T1:00',
    ' ',
    '0',
  ];
  const dates = [
    ...product(DAYS, ['/'], DAYS, ['/'], ['2024', '2025', '1900', '2000', '0000', '25']),
    ...product(['13', '3'], ['.', '-', ' ', ':'], ['4'], ['.', '-'], ['2025'], ['', ...CLOCKS]),
    ...product(
      ['2025-04-13', '2025-4-13', '2025/04/13', '2025-04-1', '12025-04-13'],
      ['', 'T10:11:12', ' 10:11:12', 'T10:11', 't10:11:12', 'T1:11:12'],
      ['', '.', '.5', ',5', '.123456789'],
      ['', 'Z', 'z', 'Z ', '+01:00', '-0100', '+01'],
    ),
  ];
  const numbers = product(
    ['', '-', '+', '--'],
    ['', '0', '7', '012', '123', '1234', '9'.repeat(60)],
    ['', '.', ','],
    ['', '5', '50', '500', '5000', '500.5', '500,5', '5e3'],
  );
  /** What the kernel has left to the host, of values that it has met before. */
  function leftToHost(values: string[], type: string, spelling: Layout['spellings'][0], delimiter = ';') {
    const layout = { ...csvWith(['k', 'v', 'w']), csv: { delimiter, padded: false }, spellings: [spelling] };
    const cell = (value: string) => (value.includes(delimiter) ? `"${value}"` : value);
    const lines = values.map((value, at) => ['x', cell(value), at % 100].join(delimiter));
    const asked = jest.spyOn(PlainFields.prototype, 'isPlain');
    expect(takenByKernel([...lines, ...lines], layout, { v: type })).toBeGreaterThan(values.length);
    const left = asked.mock.calls.length;
    asked.mockRestore();
    return left;
  }

  test.each([
    ['timestamp', [null, 'day-first', 'month-first'], dates],
    ['double', [null, '.', ','], numbers],
  ] as const)('of a %s are read as the exact parser reads them, whatever follows', (type, ways, values) => {
    for (const way of ways)
      for (const delimiter of [';', ',', '.', '-', ':', '/'])
        expect(leftToHost(values, type, way, delimiter)).toBeLessThan(2 * values.length - 20);
  });

  test.each([
    ['date', 'day-first', ['13/04/2025', '3.4.2025', '04-04-2025 9:30', '2025-04-13T10:11:12.5+01:00'], 2],
    ['double', null, ['-7', '12.5', '1.234', '12,5'], 1],
  ] as const)('of a %s need the host only for the first of a kind', (type, way, values, firsts) => {
    expect(leftToHost([...values], type, way)).toBe(firsts);
  });
});
