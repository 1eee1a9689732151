import type { DuckDBConnection } from '@duckdb/node-api';
import { join } from 'node:path';
import { FILE_NO } from '../../pipeline/staged-columns';
import type { TypedPart } from '../../reading/plain-form';
import { publish } from '../../storage/local-copies';
import type { Store } from '../../storage/store';
import { parquetRows, quoteText } from '../../support/duckdb';
import { parquetOptions } from '../../support/parquet-options';
import type { TransformJob } from '../engine';
import type { RowsByFile } from './file-counts';

/** The parts that the reader has typed, as far as they are of a job's files. */
export interface TypedRows {
  /** These need no more work. */
  whole: string[];
  /** These hold rows of other files too, such as the sound parts of an export that has a broken one. */
  mixed: TypedPart[];
  counts: RowsByFile;
}

export function typedRowsOf({ files }: TransformJob, parts: readonly TypedPart[] = []): TypedRows {
  const wanted = new Set(files.map(({ no }) => no));
  const typed: TypedRows = { whole: [], mixed: [], counts: new Map() };
  for (const { path, rows } of parts) {
    const own = rows.filter(([no]) => wanted.has(no));
    for (const [no, count] of own) typed.counts.set(no, (typed.counts.get(no) ?? 0) + count);
    if (own.length === rows.length) typed.whole.push(path);
    else if (own.length > 0) typed.mixed.push({ path, rows: own });
  }
  return typed;
}

/** Stages the rows of a mixed part's own files at `path`. */
export async function stageOwnRows(
  part: TypedPart,
  path: string,
  { connection, staging, scratch }: { connection: DuckDBConnection; staging: Store; scratch: string },
  columns: number,
): Promise<void> {
  const file = join(scratch, 'own-rows.parquet');
  const rows = `from ${parquetRows([staging.localPath(part.path)!])} where ${FILE_NO} in (${part.rows.map(([no]) => no).join()})`;
  await connection.run(`copy (${rows}) to ${quoteText(file)} (${parquetOptions(columns, true).join(', ')})`);
  await publish(staging, path, file);
}
