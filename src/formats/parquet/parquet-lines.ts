// Where every wanted column is flat, DuckDB writes the plain form itself, a column at a time and on every core.
// Like the kernel it never rejects: from the first stretch that it cannot spell, the rows are read one by one.
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { MB } from '../../reading/limits';
import { PLAIN_NULL } from '../../reading/plain-form';
import type { WrittenLines } from '../../reading/projection/projector';
import { inBlocks } from '../../reading/text/blocks';
import { LF } from '../../reading/text/byte-text';
import { withScratch } from '../../storage/local-copies';
import { quoteText } from '../../support/duckdb';
import { within } from '../../support/within';
import { escaped, type FieldSql, fieldSql } from './field-sql';
import { type FlatJob, flatColumns, onEveryCore, ROW } from './flat-columns';
import { chosenAs, type OpenParquet } from './parquet-columns';
import type { RowSizes } from './row-sizes';

/** A stretch of rows is written to scratch disk. Its size is estimated, and then measured. */
const STRETCH_BYTES = { usual: 64 * MB, most: 192 * MB };
const FIXED_FIELD_BYTES = 12;

export interface LinesJob extends FlatJob {
  sizes: RowSizes | undefined;
}

/** Lines of the plain form, from records that have these fields. */
export interface ParquetLines extends WrittenLines {
  bytes: Buffer;
  names: readonly string[];
}

/** One for each input. Undefined if some needs more than its column's own text. */
function fieldsOf(job: LinesJob): FieldSql[] | undefined {
  const { file, projector } = job;
  const fields = flatColumns(job)?.map((column, input) =>
    column ? fieldSql(column.name, column.type, projector.typeOf(input), file.api) : { text: 'NULL' },
  );
  return fields?.every((field) => field !== undefined) ? fields : undefined;
}

/** Writes the rows from `first` up to `end` to a file, and tells whether they hold an escape. Undefined if it cannot. */
async function writeStretch(
  { file, chosen, sizes, projector }: LinesJob,
  fields: readonly FieldSql[],
  [first, end]: [number, number],
  path: string,
): Promise<{ escapes: boolean } | undefined> {
  const columns = [...chosenAs(chosen), ROW].join();
  const source = `(SELECT ${columns} FROM ${file.table} WHERE ${ROW} >= ${first} AND ${ROW} < ${end})`;
  const anyRow = (test = 'false'): string => `coalesce(bool_or(${test}), false)`;
  const survey = [
    `count(*) = ${end - first} AND sum(${sizes?.sql ?? 0}) <= ${STRETCH_BYTES.most}`,
    ...fields.flatMap(({ unusual, needsEscape }) => [anyRow(unusual), anyRow(needsEscape)]),
  ];
  const [fits, ...found] = (
    await file.db.runAndReadAll(`SELECT ${survey.join()} FROM ${source}`)
  ).getRows()[0]!;
  if (!fits || fields.some((_, at) => found[2 * at])) return undefined;

  const texts = fields.map(({ text }, at) => (found[2 * at + 1] ? escaped(text) : text));
  const line = [
    `'${projector.fileNo}\t', ${ROW} + ${projector.lineOffset + 1}, '\t0'`,
    ...texts.map((text) => `'\t', coalesce(${text}, ${quoteText(PLAIN_NULL)})`),
  ];
  const asItIs = "FORMAT csv, HEADER false, QUOTE '', ESCAPE '', NEW_LINE '\\n', USE_TMP_FILE false";
  await file.db.run(`COPY (SELECT concat(${line.join()}) FROM ${source}) TO ${quoteText(path)} (${asItIs})`);
  return { escapes: found.includes(true) };
}

async function* linesIn(
  path: string,
): AsyncIterable<Pick<ParquetLines, 'bytes' | 'records' | 'longestLine'>> {
  for await (const { bytes } of inBlocks(createReadStream(path, { highWaterMark: MB }))) {
    if (bytes.length > 0 && bytes.at(-1) !== LF) throw new Error('A line is longer than a block.');
    let [records, longestLine] = [0, 0];
    for (let start = 0, end; (end = bytes.indexOf(LF, start) + 1) > 0; start = end, records++)
      longestLine = Math.max(longestLine, end - start);
    if (records > 0) yield { bytes, records, longestLine };
  }
}

async function* stretchesOf(
  job: LinesJob,
  fields: readonly FieldSql[],
  scratch: string,
): AsyncIterable<ParquetLines, void> {
  const { names, sizes, rows } = job;
  const rowBytes = (sizes?.total ?? 0) / rows + FIXED_FIELD_BYTES * (fields.length + 1);
  const stretch = Math.ceil(STRETCH_BYTES.usual / rowBytes);
  const path = join(scratch, 'lines');
  for (let lastLine = 0, first = 0; first < rows; first += stretch) {
    const written = await writeStretch(job, fields, [first, Math.min(rows, first + stretch)], path);
    if (!written) return;
    for await (const lines of linesIn(path))
      yield { ...lines, ...written, names, lastLine: (lastLine += lines.records) };
  }
}

/** The plain form of as many of the file's first rows as DuckDB can write. */
export async function* readLines(job: LinesJob): AsyncIterable<ParquetLines> {
  const { db } = job.file;
  const fields = fieldsOf(job);
  if (!fields) return;
  await db.run(onEveryCore());
  try {
    yield* within<string, ParquetLines>(withScratch, (scratch) => stretchesOf(job, fields, scratch));
  } catch {
    // Whatever has failed, reading row by row either names the file's fault or does not meet it.
  }
  await db.run('SET threads = 1');
}

/** A row past the stated count would be in no stretch of `readLines`. */
export async function hasRowsPast({ db, table }: OpenParquet, rows: number): Promise<boolean> {
  const found = await db.runAndReadAll(`SELECT 1 FROM ${table} WHERE ${ROW} >= ${rows} LIMIT 1`);
  return found.currentRowCount > 0;
}
