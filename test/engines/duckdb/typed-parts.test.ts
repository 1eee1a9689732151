// The engine is the model: rows that the reader has typed must be the rows that the engine would give.
import fc from 'fast-check';
import type { TransformJob } from '../../../src/engines/engine';
import { castsOf } from '../../../src/reading/typed/casts';
import { typeLines } from '../../../src/reading/typed/type-lines';
import { FolderStore } from '../../../src/storage/folder-store';
import { parquetRows, withDuckDb } from '../../../src/support/duckdb';
import { tempFolder } from '../../support/project';
import { ALL_SUITES } from '../cases/all-suites';
import { jobOf, outcomesOf, stagedRows } from '../cases/run-suite';
import { pipelineOf, type Suite } from '../cases/suite';
import { onDuckDb } from './on-duckdb';

const staging = new FolderStore(tempFolder());

async function withTypedParts(job: TransformJob) {
  if (job.input.kind !== 'plain') throw new Error('The job has no plain form.');
  const [plain, path, rest] = [job.input.parts[0], `${job.token}/typed.parquet`, `${job.token}/left.tsv`];
  const casts = castsOf(job.pipeline, [], job.limits);
  const { rows, left } = typeLines([(await staging.readWhole(plain)).bytes], casts, staging.localPath(path));
  await staging.write(rest, Buffer.concat(left));
  const typed = rows.length > 0 ? [{ path, rows }] : [];
  return { ...job, input: { ...job.input, parts: left.length > 0 ? [rest] : [], typed } };
}

const typesOf = (path: string) =>
  withDuckDb(async (db) => {
    const result = await db.run(`from ${parquetRows([staging.localPath(path)])} limit 0`);
    return [result.columnNames(), result.columnTypes().map(String)];
  });

/** Expects the engine's outcome for every record, and gives the share of the kept rows that were typed. */
async function typedShare(suite: Suite) {
  const job = await jobOf(suite, staging);
  const withTyped = await withTypedParts(job);
  const [exact, fast] = [await onDuckDb(job, staging), await onDuckDb(withTyped, staging)];
  const [wanted, found] = [await outcomesOf(suite, exact, staging), await outcomesOf(suite, fast, staging)];
  const differing = suite.cases.flatMap(({ fields }, at) =>
    JSON.stringify(found[at]) === JSON.stringify(wanted[at])
      ? []
      : [{ fields, found: found[at], wanted: wanted[at] }],
  );
  expect(differing.slice(0, 3)).toEqual([]);
  const [part] = withTyped.input.typed;
  if (part) expect(await typesOf(part.path)).toEqual(await typesOf(exact.parquet[0]));
  return (part?.rows[0][1] ?? 0) / exact.counts[0].kept;
}

const suiteOf = (columns: object, records: Record<string, string | null>[], limits = {}): Suite => ({
  name: 'typed',
  pipeline: pipelineOf({ ...columns }),
  limits,
  cases: records.map((fields) => ({ label: '', fields })),
});

const sample = <T>(values: fc.Arbitrary<T>, numRuns = 1500) => fc.sample(values, { seed: 7, numRuns });
const matching = (pattern: RegExp) => fc.stringMatching(new RegExp(`^(?:${pattern.source})$`));
const digits = (most: number) =>
  fc
    .tuple(fc.integer({ min: 1, max: most }), fc.noBias(fc.bigInt(10n ** 30n, 10n ** 31n - 1n)))
    .map(([count, all]) => String(all).slice(-count));
const numbers = (whole: number, fraction: number) =>
  fc
    .tuple(fc.constantFrom('', '-'), digits(whole), fc.option(digits(fraction || 1), { freq: 3 }))
    .map(([sign, first, last]) => sign + first + (last === null ? '' : `.${fraction ? last : '0'}`));
const instants = fc
  .noBias(fc.date({ min: new Date('0001-01-01Z'), max: new Date('9999-12-31Z'), noInvalidDate: true }))
  .map((date) => date.toISOString());
const times = (write: (parts: string[]) => string) => instants.map((iso) => write(iso.split(/\D/)));

/** One byte of the text is dropped, changed or added. */
const spoiled = (texts: fc.Arbitrary<string>) =>
  fc
    .tuple(texts, fc.nat(), fc.nat(1), fc.constantFrom('', ...'0123456789.-+ :TZe\t\n\\\x10\x11é'))
    .map(([text, place, dropped, added]) => {
      const chars = [...text];
      chars.splice(place % (chars.length + 1), dropped, added);
      return chars.join('');
    });

const WRITTEN_CASES = [
  ...new Set(ALL_SUITES.flatMap(({ cases }) => cases.flatMap(({ fields }) => Object.values(fields)))),
].filter((text) => (text?.length ?? 0) < 100);
const EDGES = [
  ...['2147483647', '2147483648', '-2147483648', '-2147483649', '9223372036854775807', '9223372036854775808'],
  ...[
    '18446744073709551617',
    '9007199254740993',
    '900719925474099.25',
    '4503599627370496.5',
    '562949953421312.0625',
  ],
  ...[
    '253402300799',
    '253402300800',
    '-62135596800',
    '-62135596801',
    '253402300799999.999',
    '253402300800000',
  ],
  ...['1900', '2000', '2023', '2024', '0000'].flatMap((year) => [
    `${year}-02-29`,
    `29/02/${year}`,
    `${year}-04-31`,
  ]),
  ...['0001-01-01T00:00:00+00:01', '9999-12-31T23:59:59-00:01', '2025-01-01T24:00:00', '2025-01-01T23:59:60'],
  ...[
    '2025-01-01T00:00:00+14:59',
    '2025-01-01T00:00:00+15:00',
    '2025-01-01T01:00:00+01:00',
    '2025-01-01 00:00:00.0',
  ],
];

const iso = fc
  .tuple(instants, matching(/(\.\d{1,6})?(Z|[+-](0\d|1[0-4]):[0-5]\d)?/), fc.constantFrom('T', ' '))
  .map(([text, ending, mark]) => text.slice(0, 19).replace('T', mark) + ending);
const stamp = (format: string) => ({ type: 'timestamp', format });

test.each<[unknown, fc.Arbitrary<string>]>([
  ['int', numbers(9, 0)],
  ['bigint', numbers(18, 0)],
  ['decimal(4,2)', numbers(2, 2)],
  ['decimal(3,3)', digits(3).map((fraction) => `0.${fraction}`)],
  ['decimal(9,0)', numbers(9, 0)],
  ['decimal(18,4)', numbers(14, 4)],
  ['decimal(38,10)', numbers(8, 10)],
  ['double', numbers(15, 4)],
  [
    'double',
    fc
      .tuple(digits(2), fc.noBias(fc.bigInt(10n ** 17n, 10n ** 18n - 1n)))
      .map(([whole, rest]) => `${whole}.${String(rest).slice(1)}`),
  ],
  ['boolean', matching(/[Tt](rue|RUE)?|[Ff](alse|ALSE)?|[Yy](es)?|[Nn][oO]?|0|1/)],
  ['string(12)', fc.string({ unit: fc.constantFrom(...'ab\t\n\r\0\\N\x01"é\ufeff😀'), maxLength: 3 })],
  [{ type: 'text', required: true }, fc.string({ unit: 'grapheme', maxLength: 40 })],
  [{ type: 'int', required: true }, digits(3)],
  ['date', instants.map((text) => text.slice(0, 10))],
  ['timestamp', iso],
  [{ type: 'timestamp', truncate: true }, iso],
  [stamp('epoch_s'), numbers(10, 6)],
  [stamp('epoch_ms'), numbers(13, 3)],
  [{ type: 'date', format: 'dd/MM/yyyy' }, times(([y, M, d]) => `${d}/${M}/${y}`)],
  [{ type: 'date', format: 'M/d/yy' }, times(([y, M, d]) => `${+M}/${Math.min(+d, 28)}/${y.slice(2)}`)],
  [{ type: 'date', format: 'yyyyMM' }, times(([y, M]) => y + M)],
  [{ type: 'date', format: 'yyyy-MM-dd HH:mm' }, times(([y, M, d]) => `${y}-${M}-${d} 00:00`)],
  [stamp('yyyyMMddHHmmss'), times((parts) => parts.slice(0, 6).join(''))],
  [stamp("d.M.yyyy'T'H:m:s'Z'"), times(([y, M, d, H, m, s]) => `${+d}.${+M}.${y}T${+H}:${+m}:${+s}Z`)],
])('the usual values of %j are typed, and no others wrongly (%#)', async (type, usual) => {
  const of = (texts: (string | null)[]) =>
    suiteOf(
      { v: type },
      texts.map((v) => ({ v })),
    );
  const plain = await withTypedParts(await jobOf(of(sample(usual)), staging));
  expect(plain.input.parts).toEqual([]);
  await typedShare(of([...sample(usual), ...sample(spoiled(usual)), ...EDGES, ...WRITTEN_CASES]));
});

test('a line that is left takes its values and NULLs back from the columns before', async () => {
  const columns = { a: 'text', b: 'boolean', c: 'decimal(20,2)', d: 'date', e: 'string(3)', f: 'int' };
  const maybe = (...texts: string[]) => fc.constantFrom(null, ...texts);
  const record = fc.record({
    ...{ a: maybe('', 'a\tb', 'x'.repeat(70)), b: maybe('true', 'no', ''), c: maybe('1.5', '-20', ' 1') },
    ...{
      d: maybe('2025-01-02', '2025-02-30'),
      e: maybe('abc', 'ééé', 'abcd'),
      f: maybe('1', '2', '3', '+4', 'x'),
    },
  });
  expect(await typedShare(suiteOf(columns, sample(record, 5000)))).toBeGreaterThan(0.3);
});

test('many rows, long values and long lines fill several row groups', async () => {
  const columns = Object.fromEntries(
    Array.from({ length: 60 }, (_, at) => [`c${at}`, at % 2 ? 'text' : 'int']),
  );
  const lengthAt = (row: number) =>
    row % 5000 === 7 ? 300_000 : row % 3000 === 9 ? 250_000 : row > 17_000 ? 900 : 3;
  const records = Array.from({ length: 18_000 }, (_, row) => ({
    c0: String(row),
    c1: String(row % 10).repeat(lengthAt(row)),
  }));
  const job = await withTypedParts(await jobOf(suiteOf(columns, records), staging));
  expect(job.input.typed[0].rows).toEqual([[0, 18_000 - 4]]);
  const { parquet } = await onDuckDb(job, staging);
  const found = await withDuckDb(async (db) => {
    const rows = parquetRows(parquet.map((path) => staging.localPath(path)));
    return (
      await db.runAndReadAll(`select c0::varchar as c0, c1 from ${rows} where c2 is null order by _line`)
    ).getRowObjects();
  });
  expect(found.length).toBe(records.length);
  expect(found.findIndex(({ c0, c1 }, row) => c0 !== records[row].c0 || c1 !== records[row].c1)).toBe(-1);
});

test("the table's limits on text and NULL hold", async () => {
  const limits = { a: { maxLength: 2 }, b: { maxUtf8Bytes: 3, notNull: true } };
  const texts = [null, '', 'ab', 'abc', 'éé', 'abcd'];
  const records = texts.flatMap((a) => texts.map((b) => ({ a, b })));
  expect(await typedShare(suiteOf({ a: 'string', b: 'text' }, records, limits))).toBe(9 / 12);
});

test.each<[string, object, object?, object?]>([
  ['where', { v: 'int' }, { where: 'v > 1' }],
  ['a rule', { v: 'int' }, { checks: { rules: { positive: 'v > 0' } } }],
  ['explode', { v: 'int' }, { source: { path: '**', explode: 'items' } }],
  ['delete_when', { v: 'int' }, { target: { table: 't', mode: 'merge', key: 'v', delete_when: 'v = 1' } }],
  ['sql', { v: 'int', w: { type: 'int', sql: 'v + 1' } }],
  ['a time zone', { v: { type: 'timestamp', timezone: 'Europe/Oslo' } }],
  ["a month's name", { v: stamp('dd MMM yyyy') }],
  ['an optional part', { v: stamp('yyyy-MM-dd[ HH]') }],
  ['parts that run together', { v: stamp('yyyyMd') }],
  ['a format that starts with a space', { v: stamp("' 'yyyy") }],
  ['an epoch for a date', { v: { type: 'date', format: 'epoch_s' } }],
  ["a limit on a column's range", { v: 'int' }, {}, { v: { max: '255' } }],
  ['a character set', { v: 'text' }, {}, { v: { charset: 'ascii' } }],
])('a pipeline with %s is left to the engine', async (_, columns, more = {}, limits = {}) => {
  const { pipeline } = await jobOf(
    { name: 'x', pipeline: pipelineOf({ ...columns }, { ...more }), cases: [] },
    staging,
  );
  expect(castsOf(pipeline, [], { ...limits })).toBeUndefined();
});

describe('a typed part of several files', () => {
  async function jobFor(plainRecords: Record<number, number>) {
    const job = await jobOf(suiteOf({ v: 'int' }, []), staging);
    await staging.write(`${job.token}/plain.tsv`, '0\t1\t0\t1\n1\t1\t0\t2\n1\t2\t0\t3\n2\t1\t0\t4\n');
    const files = Object.entries(plainRecords).map(([no, count]) => ({
      ...job.files[0],
      no: +no,
      plainRecords: count,
    }));
    return withTypedParts({ ...job, files });
  }

  test("gives the rows of the job's files alone", async () => {
    const output = await onDuckDb(await jobFor({ 0: 1, 2: 1 }), staging);
    expect((await stagedRows(output, staging)).map(({ v }) => v).sort()).toEqual(['1', '4']);
    expect(output.counts.map(({ kept }) => kept)).toEqual([1, 1]);
    expect((await onDuckDb(await jobFor({ 3: 0 }), staging)).parquet).toEqual([]);
  });

  test('fails if it lacks a record that the reader counted', async () => {
    await expect(onDuckDb(await jobFor({ 0: 1, 1: 3, 2: 1 }), staging)).rejects.toMatchObject({
      code: 'counts_differ',
    });
  });
});
