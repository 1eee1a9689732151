import type { DuckDBConnection } from '@duckdb/node-api';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parquetOptions } from '../../support/parquet-options';
import { withSandbox } from '../../engines/duckdb/sandbox';
import type { FileCounts, TransformJob, TransformOutput } from '../../engines/engine';
import type { Pipeline } from '../../pipeline/pipeline';
import {
  EFFECT,
  EFFECTS,
  FILE_NO,
  LINE,
  NTH,
  RECORD_PLACE,
  stagedColumns,
  stagesEffects,
} from '../../pipeline/staged-columns';
import type { StagedReject } from '../../reading/reading';
import { readJsonLines } from '../../storage/json-files';
import { localCopies, publish, withScratch } from '../../storage/local-copies';
import { isFolderStore, type Store } from '../../storage/store';
import type { CallOptions } from '../../support/call-options';
import { parquetRows, quoteFiles, quoteText } from '../../support/duckdb';

// Where a key's rows are a record's elements, the good elements of a record with a bad one would take the place of a
// whole set. The reader and the engines judge each element alone, so the rest of such a record is taken out here.

const REST_OF_RECORD = "another element of its record was rejected, and a key's rows load together";

export interface PartialRecordSearch {
  pipeline: Pipeline;
  output: TransformOutput;
  /** Staging paths of the reader's rejects. */
  ofReader: string[];
  /** The numbers of the files to search. */
  files: number[];
  timestamps: TransformJob['timestamps'];
  /** A folder in staging that is this call's alone. */
  folder: string;
}

const BUDGET = { memoryMb: 512, threads: 1 };
const PLACE = RECORD_PLACE.join(', ');

/** The engine's output as it would be had each record with a rejected element been rejected whole. */
export function rejectPartialRecords(
  staging: Store,
  search: PartialRecordSearch,
  options: CallOptions = {},
): Promise<TransformOutput> {
  const { output, folder } = search;
  const inputs = output.parquet.flatMap((path) => staging.localPath(path) ?? []);
  return withScratch((scratch) =>
    withSandbox(
      async (db) => {
        await holdRejects(db, staging, search, scratch, options);
        const parquet: string[] = [];
        for (const [at, path] of output.parquet.entries()) {
          const work = join(scratch, `part-${at}`);
          await mkdir(work);
          const [local] = await localCopies(staging, [path], work, options);
          const rest = join(work, 'rest.parquet');
          const left = await takeOut(db, search, local!, rest, isFolderStore(staging));
          if (left === 'all') parquet.push(path);
          if (left === 'some') {
            parquet.push(`${folder}/part-${at}.parquet`);
            await publish(staging, parquet.at(-1)!, rest, options);
          }
          await rm(work, { recursive: true });
        }
        const rejects = `${folder}/rejects.jsonl`;
        await staging.write(rejects, orderedRejects(db), options);
        return { ...output, parquet, counts: await countsAfter(db, output.counts), rejects: [rejects] };
      },
      { budget: BUDGET, scratch, inputs, ...options },
    ),
  );
}

/** Makes the tables `rejects` of the engine's, `broken` of the places with any, and `taken` for the rows that go. */
async function holdRejects(
  db: DuckDBConnection,
  staging: Store,
  { output, ofReader, files }: PartialRecordSearch,
  scratch: string,
  options: CallOptions,
): Promise<void> {
  async function* lines(): AsyncIterable<string> {
    for await (const { file, line, nth } of readJsonLines<StagedReject>(staging, ofReader, options))
      yield `${JSON.stringify([file, line, nth])}\n`;
    for await (const { file, line, nth, reason } of readJsonLines<StagedReject>(
      staging,
      output.rejects,
      options,
    ))
      yield `${JSON.stringify([file, line, nth, reason])}\n`;
  }
  const file = join(scratch, 'rejects.jsonl');
  await writeFile(file, lines());
  await db.run(`
    CREATE TABLE rejects AS
    SELECT (json ->> 0)::INTEGER AS ${FILE_NO}, (json ->> 1)::BIGINT AS ${LINE}, (json ->> 2)::BIGINT AS ${NTH}, json ->> 3 AS reason
    FROM read_ndjson_objects(${quoteFiles([file])});
    CREATE TABLE broken AS SELECT DISTINCT ${PLACE} FROM rejects WHERE ${FILE_NO} IN (${files.join(', ')});
    DELETE FROM rejects WHERE reason IS NULL;
    CREATE TABLE taken (${FILE_NO} INTEGER, ${LINE} BIGINT, ${NTH} BIGINT, effect INTEGER)`);
}

/** Says how many of a part's rows are left. If some, they are in the file `rest`. */
async function takeOut(
  db: DuckDBConnection,
  { pipeline, output, timestamps }: PartialRecordSearch,
  part: string,
  rest: string,
  staysHere: boolean,
): Promise<'all' | 'some' | 'none'> {
  const rows = parquetRows([part]);
  const taken = await db.run(
    `INSERT INTO taken SELECT ${PLACE}, ${stagesEffects(pipeline) ? EFFECT : EFFECTS.row} FROM ${rows} SEMI JOIN broken USING (${PLACE})`,
  );
  if (taken.rowsChanged === 0) return 'all';
  const width = stagedColumns(pipeline, output.addedColumns).length;
  const format = [...parquetOptions(width, staysHere), `write_timestamp_as_int96 ${timestamps === 'int96'}`];
  const left = await db.run(
    `COPY (SELECT * FROM ${rows} ANTI JOIN broken USING (${PLACE})) TO ${quoteText(rest)} (${format.join(', ')})`,
  );
  return left.rowsChanged > 0 ? 'some' : 'none';
}

/** Of one record's rejects, those at fault come first. A placeholder was no row, and stays filtered. */
async function* orderedRejects(db: DuckDBConnection): AsyncIterable<Buffer> {
  const result = await db.stream(`
    SELECT json_object('file', ${FILE_NO}, 'line', ${LINE}, 'nth', ${NTH}, 'reason', coalesce(reason, ${quoteText(REST_OF_RECORD)}))::VARCHAR
    FROM (FROM rejects UNION ALL SELECT ${PLACE}, NULL FROM taken WHERE effect <> ${EFFECTS.placeholder})
    ORDER BY ${PLACE}, reason NULLS LAST`);
  for await (const page of result.yieldRows())
    yield Buffer.from(page.map(([line]) => `${String(line)}\n`).join(''));
}

async function countsAfter(db: DuckDBConnection, before: FileCounts[]): Promise<FileCounts[]> {
  const found = await db.runAndReadAll(`
    SELECT ${FILE_NO}, count(*), count(*) FILTER (effect = ${EFFECTS.deletion}), count(*) FILTER (effect = ${EFFECTS.placeholder})
    FROM taken GROUP BY 1`);
  const taken = new Map(found.getRows().map((row) => [Number(row[0]), row.slice(1).map(Number)]));
  return before.map((file) => {
    const [all = 0, deletions = 0, placeholders = 0] = taken.get(file.no) ?? [];
    return {
      ...file,
      kept: file.kept - all,
      deletions: (file.deletions ?? 0) - deletions,
      placeholders: (file.placeholders ?? 0) - placeholders,
      rejected: file.rejected + all - placeholders,
      filtered: file.filtered + placeholders,
    };
  });
}
