import { gzipSync } from 'node:zlib';
import { notebookFolder, sparkPath } from '../../../src/engines/spark/write-plan';
import { quoteFiles, withDuckDb } from '../../../src/support/duckdb';
import { ALL_SUITES } from '../../engines/cases/all-suites';
import { jobOf, stagedRejects, stagedRows, surprises } from '../../engines/cases/run-suite';
import { lakeWith, parquetOf } from '../../reading/read';
import { RANDOM_PIPELINE, TEXT_PIPELINE, randomFiles } from './random-files';
import { KNOWN_FAULTS, READING_CASES } from './reading-cases';
import { batchOf, checked, expectParity, outputOf, sparkEngine, unchecked } from './rig';

const SEED = 20_260_214;
const SMALL_BLOCKS = { 'spark.sql.files.maxPartitionBytes': '4096' };

const total = (outcomes, key) =>
  Object.values<any>(outcomes).reduce((sum, outcome) => sum + (outcome.counts?.[key] ?? 0), 0);

test.each(ALL_SUITES)('the transform: $name', async (suite) => {
  const stores = await lakeWith({});
  const output = await outputOf(sparkEngine(stores), await jobOf(suite, stores.staging));
  expect(await surprises(suite, output, stores.staging)).toEqual([]);
});

describe('Spark reads as the reader does', () => {
  test(KNOWN_FAULTS.name, async () => {
    const files = await expectParity(await batchOf(KNOWN_FAULTS.keys, KNOWN_FAULTS.files), {
      alsoChecked: true,
    });
    expect(Object.values(files).filter((file) => !file.counts)).toEqual([]);
    expect(files['broken.json'].rejects).toMatchObject([
      { line: 2, record: '{"n":2}{"n":3}' },
      { line: 3, record: '{"n":4' },
    ]);
    expect(files['till[1].csv'].rows).toMatchObject([{ n: '4', path: 'till[1].csv' }]);
  });

  test.each(READING_CASES)('$name', async ({ keys, files }) => {
    const outcomes = await expectParity(await batchOf(keys, files), {
      alsoChecked: keys.new_fields === 'add',
    });
    expect(total(outcomes, 'kept')).toBeGreaterThan(0);
  });

  test('Parquet of every type', async () => {
    const values = `true b, 7::tinyint i, 18446744073709551615::ubigint u, 1.1::float f, d::double d, 0.50::decimal(30,2) m,
      'é"' || chr(10) s, bin::blob bin, day::date "day", t::timestamp t, t::timestamptz tz, [1, null] list,
      {'a': {'B': d::double}, 't': t::timestamp, 'bin': bin::blob} struct, map {'k': [day::date]} map, n::varchar n`;
    const rows = `(values ('1e21', 'a', '0001-01-01', '1500-01-01 00:00:00.5', '1,5'), ('1e-7', 'b', '2025-04-03', '1969-12-31 23:59:59.999999', '2'),
      ('-0.000015', '\\xff', '9999-12-31', '2025-04-03', '3'), ('nan', 'c', null, null, '4'), ('1e16', null, null, '2025-04-03', 'x'),
      (null, 'd', '1582-10-10', '9999-12-31 23:59:59', null)) v(d, bin, day, t, n)`;
    const asText = 'b i u f d m s bin day t tz list struct map'.split(' ').map((name) => [name, 'text']);
    const columns = {
      ...Object.fromEntries(asText),
      n: 'double',
      inner: { type: 'double', from: 'struct.a.b' },
      when: { type: 'timestamp', from: 'tz' },
      date: { type: 'date', from: 'day' },
    };
    const all = await parquetOf(`select ${values} from ${rows}`);
    const files = {
      'all.parquet': all,
      copy: all,
      'other.parquet': await parquetOf('select 1 b'),
      'none.parquet': await parquetOf('select 1 b limit 0'),
    };
    const outcomes = await expectParity(await batchOf({ columns }, files));
    expect(outcomes.copy.counts).toEqual({ kept: 3, rejected: 3, filtered: 0 });
    expect(outcomes['other.parquet'].error.code).toBe('missing_field');
  });

  test.each([
    ['typed', RANDOM_PIPELINE],
    ['as text', TEXT_PIPELINE],
  ])('random records with damaged bytes, %s', async (_, keys) => {
    const outcomes = await expectParity(await batchOf(keys, randomFiles(SEED, 40, 150)), {
      alsoChecked: true,
    });
    expect(total(outcomes, 'kept')).toBeGreaterThan(1500);
    expect(total(outcomes, 'rejected')).toBeGreaterThan(100);
  });

  test('files that Spark splits, with records and a footer across its blocks', async () => {
    const tall = `s,i,d,m,day,at,ok\n"${'a\n'.repeat(5000)}",,,,,,\nb,1,,,,,\nc\nend\nend\n`;
    const footer = `s,i,d,m,day,at,ok\n${'a,1,,,,,\n'.repeat(450)}${'-'.repeat(200)}\nend\n`;
    const files = { ...randomFiles(SEED + 1, 4, 150), 'tall.csv': tall, 'footer.csv': footer };
    const batch = await batchOf({ ...TEXT_PIPELINE, source: { skip_footer: 2 } }, files);
    const outcomes = await expectParity(batch, { conf: SMALL_BLOCKS });
    expect(outcomes['tall.csv'].rejects).toMatchObject([{ line: 5004, record: 'c' }]);
    expect(outcomes['footer.csv'].counts).toEqual({ kept: 450, rejected: 0, filtered: 0 });
  });

  test('blank rows that set notes apart, or do not, on either side of the end of a block', async () => {
    const rows = (size: number) => `item,n\na,1\nb,2\n${'x'.repeat(size - 18)},3\n`;
    const files = {
      'spaced.csv': `item,n\na,1\nb,2\n\n${'c,3\n'.repeat(1100)}\nSource: x,\n`,
      'long-notes.csv': `${rows(4090)}\nSource: x\nAll figures are provisional\nand rounded\n`,
    };
    for (const size of [4095, 4096, 4097]) {
      files[`notes-${size}.csv`] = `${rows(size)}\nSource: x,\n`;
      files[`tables-${size}.csv`] = `${rows(size)}\ncity,people\nOslo,7\n`;
    }
    const batch = await batchOf({ columns: { item: 'text', n: 'text' } }, files);
    const outcomes = await expectParity(batch, { conf: SMALL_BLOCKS });
    expect(
      Object.values(outcomes).map(({ warnings }) => /notes|second table/.exec(warnings.join())?.[0]),
    ).toEqual([undefined, 'notes', ...Array(3).fill(['notes', 'second table']).flat()]);
  });
});

describe('a batch that keeps no row', () => {
  const keys = {
    columns: { id: 'int', total: 'decimal(9,2)', day: 'date', path: { type: 'text', sql: '_file' } },
    where: 'id > 0',
    new_fields: 'add',
    target: { mode: 'merge', key: ['id'] },
  };
  const HEADER = 'id,total,day\n';
  const counts = (rejected: number, filtered: number) => ({ counts: { kept: 0, rejected, filtered } });
  const noRows = () => parquetOf('select 1 id, 2 total, null::date "day" limit 0');

  test.each([
    ['only a header', () => HEADER, counts(0, 0)],
    ['only a header, which adds a column', () => 'id,total,day,note\n', counts(0, 0)],
    ['Parquet with no rows', noRows, counts(0, 0)],
    ['only broken records', () => `${HEADER}1,2\n1,2,,4\n`, counts(2, 0)],
    ['only values that do not fit', () => `${HEADER}1,x,\n2,1,x\n`, counts(2, 0)],
    ['only filtered rows', () => `${HEADER}0,1,\n-1,2,\n`, counts(0, 2)],
    ['only a blank file', () => '\n', 'blank'],
    ['only a file that fails', () => 'a,b\n1,2\n', { error: { code: 'missing_field' } }],
  ])('%s', async (_, content, outcome) => {
    const batch = await batchOf(keys, { quiet: await content() });
    expect(await expectParity(batch, { alsoChecked: true })).toMatchObject({ quiet: outcome });
  });

  test('on compute that needs its dates checked', async () => {
    const conf = { 'spark.sql.parquet.datetimeRebaseModeInWrite': 'LEGACY' };
    const batch = await batchOf(keys, { quiet: HEADER });
    const outcomes = await expectParity(batch, { alsoChecked: true, serverless: true, conf });
    expect(outcomes).toMatchObject({ quiet: counts(0, 0) });
  });
});

describe('an unchecked file that Spark cannot read exactly fails alone', () => {
  test('with its cause and the way out', async () => {
    const numbers = Array.from({ length: 400_000 }, (_, n) => n).join('\n');
    const packed = gzipSync(`n\n${numbers}\n`);
    const flipped = Buffer.from(packed);
    flipped[flipped.length - 6] ^= 1;
    const files = {
      'good.csv': 'n,m\n1,1\n',
      'totals.csv': 'm,n\na,1\nb,2\nTotal,3\n',
      'cut.csv.gz': packed.subarray(0, -2000),
      'no-end.csv.gz': packed.subarray(0, -3),
      'flipped.csv.gz': flipped,
      'cut.parquet': (await parquetOf('select 1 n')).subarray(0, -20),
      'uuid.parquet': await parquetOf('select 1 n, uuid() id'),
    };
    const outcomes = await unchecked(await batchOf({ columns: { n: 'int' } }, files));
    expect(Object.values(outcomes).map((file) => file.error?.code ?? file.counts.kept)).toEqual([
      1,
      'unreadable_at_size',
      ...Array(4).fill('damaged_file'),
      'unreadable_at_size',
    ]);
    expect(outcomes['totals.csv'].error.remedy).toContain('source.skip_footer');
  });

  test('as changed, if it was replaced or removed after its head was read', async () => {
    const batch = await batchOf(
      { columns: { n: 'int' } },
      { 'a.csv': 'n\n1\n', 'b.csv': 'n\n2\n', 'c.csv': 'n\n3\n' },
    );
    const write = batch.staging.write.bind(batch.staging);
    jest.spyOn(batch.staging, 'write').mockImplementationOnce(async (...args) => {
      await batch.lake.write('a.csv', 'n\n10\n');
      await batch.lake.remove('b.csv');
      return write(...args);
    });
    const outcomes = Object.values(await unchecked(batch));
    expect(outcomes.map((file) => file.error?.code ?? file.counts.kept)).toEqual([
      'file_changed',
      'file_missing',
      1,
    ]);
  });
});

test("a new field is held to the limits of the table's column", async () => {
  const limits = { Note: { maxLength: 2 } };
  const batch = await batchOf(
    { columns: { n: 'int' }, new_fields: 'add' },
    { a: 'n,Note\n1,ab\n2,abc\n' },
    { limits },
  );
  expect((await expectParity(batch)).a.counts).toMatchObject({ kept: 1, rejected: 1 });
});

describe('the staged Parquet', () => {
  const keys = {
    columns: {
      s: 'string',
      ok: 'boolean',
      i: 'int',
      d: 'double',
      m: 'decimal(9,2)',
      day: 'date',
      at: 'timestamp',
    },
    target: { mode: 'merge', key: ['s'] },
  };
  const files = {
    'a.csv': 's,ok,i,d,m,day,at\na,t,1,1.5,2.5,0001-01-01,0001-01-01 00:00:00.000001\n',
    'b.csv': 's,ok,i,d,m,day,at\nb,,,,,2025-04-03,1899-01-01\n',
  };
  const HOSTILE = {
    'spark.sql.session.timeZone': 'Asia/Kolkata',
    'spark.sql.ansi.enabled': 'false',
    'spark.sql.parquet.compression.codec': 'gzip',
    'spark.sql.parquet.datetimeRebaseModeInWrite': 'LEGACY',
    'spark.sql.parquet.int96RebaseModeInWrite': 'LEGACY',
  };

  test.each([
    ['micros', 'INT64'],
    ['int96', 'INT96'],
  ] as const)(
    'has the types that warehouses need, with %s and only the settings of serverless',
    async (timestamps, physical) => {
      const batch = await batchOf(keys, { 'b.csv': files['b.csv'] }, { timestamps });
      const { parquet } = await outputOf(
        sparkEngine(batch, { serverless: true, conf: HOSTILE }),
        batch.job(),
      );
      const paths = quoteFiles(parquet.map((path) => batch.staging.localPath(path)));
      const query = async (sql) => withDuckDb(async (db) => (await db.runAndReadAll(sql)).getRows().flat());
      expect(
        await query(`select name || ' ' || type from parquet_schema(${paths}) where type is not null`),
      ).toEqual([
        ...['s BYTE_ARRAY', 'ok BOOLEAN', 'i INT32', 'd DOUBLE', 'm INT32', 'day INT32', `at ${physical}`],
        ...['_file_no INT32', '_line INT64', '_nth INT64'],
      ]);
      expect(await query(`select distinct compression from parquet_metadata(${paths})`)).toEqual(['SNAPPY']);
      expect(await query(`select typeof("at"), "at"::varchar from read_parquet(${paths})`)).toEqual([
        'TIMESTAMP',
        '1899-01-01 00:00:00',
      ]);
    },
  );

  test("keeps early dates, whatever the cluster's own settings", async () => {
    const batch = await batchOf(keys, files, { timestamps: 'int96' });
    const outcomes = await checked(batch, sparkEngine(batch, { conf: HOSTILE }));
    expect(outcomes['a.csv'].rows).toMatchObject([{ day: '0001-01-01', at: '0001-01-01 00:00:00.000001' }]);
  });

  test('never holds an early date that the compute would shift', async () => {
    const batch = await batchOf(keys, files);
    const outcomes = await checked(batch, sparkEngine(batch, { conf: HOSTILE, serverless: true }));
    expect(outcomes).toMatchObject({
      'a.csv': { error: { code: 'ancient_dates' } },
      'b.csv': { counts: { kept: 1 } },
    });
  });
});

describe("a notebook's output", () => {
  const keys = { notebook: '/Workspace/Shared/sum', columns: { city: 'string', total: 'int' } };

  async function afterNotebook(queries: (batch) => string[]) {
    const batch = await batchOf(keys, { 'a [1].csv': 'x', 'b.csv': 'y' });
    const job = batch.job();
    for (const [at, query] of queries(batch).entries()) {
      await batch.staging.write(`${notebookFolder(job)}/part-${at}.parquet`, await parquetOf(query));
    }
    return { output: await outputOf(sparkEngine(batch), job), staging: batch.staging };
  }

  test('is cast exactly, and each row goes to the file that it names', async () => {
    const { output, staging } = await afterNotebook(({ lake }) => [
      `select 'Oslo' City, 2.0::double total, '${sparkPath(lake, 'a [1].csv')}' _file`,
      `from (values ('Riga', 2.5::double, 'b.csv'), ('Bern', 3, '${lake.url('b.csv')}')) v(City, total, _file)`,
    ]);
    expect(output.counts).toMatchObject([
      { kept: 1, rejected: 0 },
      { kept: 1, rejected: 1 },
    ]);
    expect((await stagedRows(output, staging)).sort((a, b) => a._line.localeCompare(b._line))).toEqual([
      { city: 'Oslo', total: '2', _file_no: '0', _line: '1' },
      { city: 'Bern', total: '3', _file_no: '1', _line: '3' },
    ]);
    expect(await stagedRejects(output, staging)).toMatchObject([
      { file: 1, line: 2, record: '{"City":"Riga","total":2.5}' },
    ]);
  });

  test('may have no rows', async () => {
    const { output } = await afterNotebook(() => ["select 'Oslo' city, 1 total, 'b.csv' _file limit 0"]);
    const empty = { kept: 0, rejected: 0, filtered: 0, warnings: expect.any(Array) };
    expect(output).toMatchObject({ parquet: [], rejects: [], counts: [empty, empty] });
  });

  test.each([
    ['wrote no Parquet', []],
    ['did not say which one', ["select 'Oslo' city, 1 total"]],
    ['none of its input files', ["select 'Oslo' city, 1 total, 'c.csv' _file"]],
    ['no column named total', ["select 'Oslo' city, 'a [1].csv' _file"]],
  ])('fails its file with "%s"', async (message, queries) => {
    const { output } = await afterNotebook(() => queries);
    expect(output.counts[0].error.message).toContain(message);
  });
});
