import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { budgetFor } from '../../../src/engines/duckdb/budget';
import { withSandbox } from '../../../src/engines/duckdb/sandbox';
import { transformParts } from '../../../src/engines/duckdb/transform-parts';
import type { TransformJob, TransformOutput } from '../../../src/engines/engine';
import type { ColumnRange } from '../../../src/engines/sql/transform';
import { parsePipeline } from '../../../src/pipeline/parse-pipeline';
import type { PlainInput } from '../../../src/reading/plain-form';
import { FolderStore } from '../../../src/storage/folder-store';
import type { Store } from '../../../src/storage/store';
import { quoteFiles, quoteText, withDuckDb } from '../../../src/support/duckdb';
import { tempFolder } from '../../support/project';
import { numbered } from '../../support/wide-tables';
import { stagedRejects, stagedRows } from '../cases/run-suite';
import { pipelineOf } from '../cases/suite';
import { onDuckDb } from './on-duckdb';

const pipelineWith = (columns, more = {}) =>
  parsePipeline('p', JSON.stringify(pipelineOf(columns, more)), 'p.yaml');
const file = (no: number, plainRecords?: number) => ({
  no,
  path: `f${no}`,
  size: 1,
  version: '1',
  arrivedAt: 0,
  plainRecords,
});

/** A job over `parts`, whose lines have spaces for tabs, in a folder whose name could pass for a glob. */
async function staged(parts: string[][], job: Partial<TransformJob>) {
  const staging = new FolderStore(join(tempFolder(), "n=1 [a] o'k"));
  for (const [at, lines] of parts.entries()) {
    await staging.write(`in/${at}`, lines.map((line) => `${line.replaceAll(' ', '\t')}\n`).join(''));
  }
  const whole: TransformJob = {
    ...{
      token: 'a'.repeat(64),
      label: 'test',
      addedColumns: [],
      limits: {},
      timestamps: 'micros',
      outputFolder: 'out',
    },
    pipeline: pipelineWith({ n: 'int' }, { where: 'n > 0' }),
    files: [file(0)],
    input: { kind: 'plain', parts: parts.map((_, at) => `in/${at}`), longestLine: 100 },
    ...job,
  };
  return { staging, job: whole };
}

/** The same files, as a container shows them: with no path on this machine. */
function asContainer(store: Store): Store {
  return Object.assign(Object.create(null), {
    localPath: () => undefined,
    read: store.read.bind(store),
    write: store.write.bind(store),
  });
}

const PARTS = [
  ['5 9 1 x', '5 9 0 y', '3 1 0 7'],
  ['0 1 0 1', '0 2 0 -1', '0 10 0 1.5'],
  [],
  ['5 2 0 z', '5 3 0 2'],
  ['0 3 0 w', '5 4 0 0'],
];

test.each([
  ['a folder', false, true],
  ['a container in Azure, a few parts at a time', true, true],
  ['a folder, with no counts from the reader', false, false],
])('counts each file and orders the rejects, from %s', async (_, inAzure, counted) => {
  const files = [
    [0, 4],
    [4, 0],
    [5, 5],
  ].map(([no, records]) => file(no, counted ? records : undefined));
  const { staging, job } = await staged(PARTS, { files });
  const output = await onDuckDb(job, inAzure ? asContainer(staging) : staging, { inAzure });

  expect(output.counts).toEqual([
    { no: 0, kept: 1, rejected: 2, filtered: 1 },
    { no: 4, kept: 0, rejected: 0, filtered: 0 },
    { no: 5, kept: 1, rejected: 3, filtered: 1 },
  ]);
  const places = (await stagedRejects(output, staging)).map(
    ({ file, line, nth }) => `${file} ${line} ${nth}`,
  );
  expect(places).toEqual(['0 3 0', '0 10 0', '5 2 0', '5 9 0', '5 9 1']);
  const rows = await stagedRows(output, staging);
  expect(rows.map((row) => JSON.stringify(row)).sort()).toEqual([
    '{"n":"1","_file_no":"0"}',
    '{"n":"2","_file_no":"5"}',
  ]);
});

test.each([
  ['micros', 'INT64'],
  ['int96', 'INT96'],
] as const)(
  'stages Snappy Parquet in a container, with the staged columns and %s timestamps',
  async (timestamps, physical) => {
    const pipeline = pipelineWith(
      { at: 'timestamp', from: { type: 'text', sql: '_file' } },
      { target: { table: 't', mode: 'merge', key: 'at' } },
    );
    const { staging, job } = await staged([['0 7 2 2025-06-01T08:15:00.123456 a\\tb']], {
      pipeline,
      timestamps,
      addedColumns: ['New one'],
    });
    const output = await onDuckDb(job, asContainer(staging));

    expect(await stagedRows(output, staging)).toEqual([
      {
        at: '2025-06-01 08:15:00.123456',
        from: 'f0',
        'New one': 'a\tb',
        _file_no: '0',
        _line: '7',
        _nth: '2',
      },
    ]);
    const metadata = `select type, compression from parquet_metadata(${quoteFiles([staging.localPath(output.parquet[0])])}) order by column_id`;
    const chunks = await withDuckDb(async (db) => (await db.runAndReadAll(metadata)).getRows());
    expect(chunks).toEqual(
      [physical, 'BYTE_ARRAY', 'BYTE_ARRAY', 'INT32', 'INT64', 'INT64'].map((type) => [type, 'SNAPPY']),
    );
  },
);

test.each([[[]], [[['0 1 0 0']]]])('stages nothing where no row is kept: %j', async (parts) => {
  const { staging, job } = await staged(parts, {});
  expect(await onDuckDb(job, staging)).toMatchObject({
    parquet: [],
    rejects: [],
    counts: [{ kept: 0, filtered: parts.length }],
  });
});

test('reads a record longer than the usual buffer', async () => {
  const long = 'x'.repeat(5_000_000);
  const input = { kind: 'plain' as const, parts: ['in/0'], longestLine: long.length + 6 };
  const { staging, job } = await staged([['0 1 0 a', `0 2 0 ${long}`, '0 3 0 b']], {
    pipeline: pipelineWith({ s: 'text' }),
    input,
  });
  const rows = await stagedRows(await onDuckDb(job, staging), staging);
  expect(rows.map(({ s }) => s.length).sort()).toEqual([1, 1, long.length]);
});

test('a lost record is not taken for a filtered one', async () => {
  const { staging, job } = await staged([['0 1 0 1', '0 2 0 0']], { files: [file(0, 3)] });
  await expect(onDuckDb(job, staging)).rejects.toMatchObject({ code: 'counts_differ' });
});

test('two starts of one job share no file', async () => {
  const { staging, job } = await staged([['0 1 0 1', '0 2 0 x']], {});
  const outputs = await Promise.all([onDuckDb(job, staging), onDuckDb(job, staging)]);
  expect(new Set(outputs.flatMap(({ parquet, rejects }) => [...parquet, ...rejects])).size).toBe(4);
});

test('refuses files that the reader has not checked', async () => {
  const { staging, job } = await staged([], { input: { kind: 'lake' } });
  await expect(onDuckDb(job, staging)).rejects.toMatchObject({ kind: 'usage' });
});

describe('a wide table', () => {
  test('gets fewer threads, and then slices, in the same memory', () => {
    const budgetOf = (width: number) =>
      budgetFor(
        { pipeline: pipelineWith(numbered(width, () => 'int')), addedColumns: [], limits: {} },
        100,
        true,
      );
    const { memoryMb } = budgetOf(5);
    expect(budgetOf(150)).toEqual({ ...budgetOf(5), threads: 1 });
    expect(budgetOf(400)).toMatchObject({ threads: 1, memoryMb, slices: expect.any(Array) });
  });

  test('has the same rows, rejects and counts in slices as in one query', async () => {
    const pipeline = pipelineWith(
      {
        a: 'int',
        b: 'int',
        c: 'int',
        sum: { type: 'bigint', sql: 'a + c' },
        path: { type: 'text', sql: '_file' },
      },
      { where: 'b > 0', target: { table: 't', mode: 'merge', key: 'a' } },
    );
    const { staging, job } = await staged(
      [
        ['0 1 0 1 1 2 a\\tb', '0 2 0 x 1 y \\N', '0 2 1 1 1 y \\N', '1 1 0 1 1 1 \\N'],
        ['2 1 0 x 0 y \\N', '2 2 0 x z 1 \\N', '2 3 0 3 1 4 \\N'],
      ],
      { pipeline, files: [file(0, 3), file(2, 3)], addedColumns: ['note'] },
    );
    const outcome = async (output: TransformOutput) => {
      const rows = (await stagedRows(output, staging)).sort((one, other) => one.a.localeCompare(other.a));
      return { rows, rejects: await stagedRejects(output, staging), counts: output.counts };
    };
    const whole = await outcome(await onDuckDb(job, staging));
    const slices: ColumnRange[] = [
      [0, 1],
      [1, 4],
      [4, 6],
    ];
    const [input, scratch] = [job.input as PlainInput, tempFolder()];
    const sliced = await withSandbox(
      (connection) =>
        transformParts(job, [input.parts], input, {
          connection,
          staging,
          scratch,
          outputFolder: 'sliced',
          slices,
        }),
      {
        budget: { memoryMb: 100, threads: 1 },
        scratch,
        inputs: input.parts.map((part) => staging.localPath(part)),
      },
    );

    expect(await outcome(sliced)).toEqual(whole);
    expect(whole.rows).toMatchObject([
      { sum: '3', path: 'f0', note: 'a\tb' },
      { sum: '7', path: 'f2', note: null },
    ]);
    expect(whole.rejects.map(({ reason }) => /"(\w)"/.exec(reason)[1])).toEqual(['a', 'c', 'b']);
  });
});

describe('the sandbox', () => {
  const budget = { memoryMb: 100, threads: 1 };

  test('reaches its inputs and its scratch folder, and nothing else', async () => {
    const dir = tempFolder();
    const [input, other, scratch] = ['input.csv', 'other.csv', 'scratch'].map((name) => join(dir, name));
    for (const path of [input, other]) writeFileSync(path, 'a\n1\n');
    mkdirSync(scratch);
    await withSandbox(
      async (db) => {
        await db.run(`copy (from read_csv(${quoteText(input)})) to ${quoteText(join(scratch, 'out.csv'))}`);
        await expect(db.run(`from read_csv(${quoteText(other)})`)).rejects.toThrow('Permission Error');
        await expect(db.run(`copy (select 1) to ${quoteText(join(dir, 'new.csv'))}`)).rejects.toThrow(
          'Permission Error',
        );
        await expect(db.run("set memory_limit = '9GB'")).rejects.toThrow('locked');
      },
      { budget, scratch, inputs: [input] },
    );
  });

  test('says so when its memory is not enough', async () => {
    const greedy = withSandbox((db) => db.run('select list(i) from range(100000000) t(i)'), {
      budget: { memoryMb: 10, threads: 1 },
      scratch: tempFolder(),
      inputs: [],
    });
    await expect(greedy).rejects.toMatchObject({ code: 'engine_memory' });
  });

  test('stops a statement that is under way', async () => {
    const stop = new AbortController();
    const endless = withSandbox(
      (db) => {
        const running = db.run('select sum(hash(i)) from range(1000000000000000) t(i)');
        stop.abort(new Error('Stopped.'));
        return running;
      },
      { budget, scratch: tempFolder(), inputs: [], abortSignal: stop.signal },
    );
    await expect(endless).rejects.toThrow('Stopped.');
  });
});
