import type { DuckDBConnection } from '@duckdb/node-api';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { EFFECTS, stagedColumns, stagesEffects } from '../../pipeline/staged-columns';
import type { PlainInput } from '../../reading/plain-form';
import { localCopies, publish } from '../../storage/local-copies';
import { isFolderStore, type Store } from '../../storage/store';
import type { CallOptions } from '../../support/call-options';
import type { TransformJob, TransformOutput } from '../engine';
import type { ColumnRange } from '../sql/transform';
import { copySlice, joinedSlices } from './column-slices';
import { fileCounts, knowsRecords, type RowsByFile, startCounts } from './file-counts';
import { judgedRows, type JudgedRows } from './judged-rows';
import * as sql from './statements';
import { stageOwnRows, typedRowsOf } from './typed-parts';

export interface Workplace extends CallOptions {
  connection: DuckDBConnection;
  staging: Store;
  scratch: string;
  /** In staging, and this start's alone. */
  outputFolder: string;
  /** See `Budget`. */
  slices?: ColumnRange[];
}

/**
 * Clean data takes one pass, which writes the kept rows and counts the rest. Only a group of parts that has
 * rejects is read again, for their reasons.
 */
export async function transformParts(
  job: TransformJob,
  groups: string[][],
  input: PlainInput,
  place: Workplace,
): Promise<TransformOutput> {
  const { connection, staging, scratch, outputFolder, abortSignal } = place;
  const rows = async (statement: string): Promise<unknown[][]> => {
    abortSignal?.throwIfAborted();
    return (await connection.runAndReadAll(statement)).getRows();
  };
  const count = async (tally: RowsByFile, statement: string): Promise<void> => {
    for (const [no, found] of await rows(statement))
      tally.set(Number(no), (tally.get(Number(no)) ?? 0) + Number(found));
  };

  const typed = typedRowsOf(job, input.typed);
  const counts = startCounts(job, typed.counts);
  const { records, kept, rejected, deletions, placeholders } = counts;
  const hasEffects = stagesEffects(job.pipeline);
  const parquet = [...typed.whole];
  const rejectFiles: string[] = [];
  const staysHere = isFolderStore(staging);
  const slices = place.slices?.map((range, at) => ({ range, file: join(scratch, `slice-${at}.parquet`) }));
  const nextPath = (): string => `${outputFolder}/part-${String(parquet.length).padStart(5, '0')}.parquet`;

  for (const part of typed.mixed) {
    parquet.push(nextPath());
    await stageOwnRows(part, parquet.at(-1)!, place, stagedColumns(job.pipeline, job.addedColumns).length);
  }
  for (const [at, group] of groups.entries()) {
    const parts = { job, input, paths: await localCopies(staging, group, scratch, { abortSignal }) };
    await rows(
      `create or replace sequence ${sql.REJECTED_ROWS}; create or replace sequence ${sql.FILTERED_ROWS}`,
    );
    for (const slice of slices ?? []) await rows(copySlice(parts, slice, staysHere));
    const judged = (reasons: boolean): JudgedRows =>
      slices ? joinedSlices(job, slices) : judgedRows(parts, { reasons });
    const written = await rows(sql.copyKept(job, judged(false), join(scratch, `rows-${at}`), staysHere));
    const files = written.filter(([, rowCount]) => Number(rowCount) > 0).map(([file]) => String(file));
    const [[rejects, filtered]] = (await rows(
      `select nextval('${sql.REJECTED_ROWS}') - 1, nextval('${sql.FILTERED_ROWS}') - 1`,
    )) as [[bigint, bigint]];
    counts.filteredInAll += Number(filtered);

    if (files.length > 0) await count(kept, sql.countRowsByFile(files));
    if (files.length > 0 && hasEffects) {
      await count(deletions, sql.countRowsByFile(files, EFFECTS.deletion));
      await count(placeholders, sql.countRowsByFile(files, EFFECTS.placeholder));
    }
    if (!knowsRecords(job)) await count(records, sql.countRecords(parts));
    if (rejects > 0) {
      rejectFiles.push(join(scratch, `rejects-${at}.parquet`));
      await rows(sql.copyRejects(judged(true), rejectFiles.at(-1)!));
    }
    for (const { file } of slices ?? []) await rm(file);
    for (const file of files) {
      parquet.push(nextPath());
      await publish(staging, parquet.at(-1)!, file, { abortSignal });
    }
    if (!staysHere) for (const copy of parts.paths) await rm(copy);
  }

  const rejects = rejectFiles.length > 0 ? [`${outputFolder}/rejects.jsonl`] : [];
  for (const path of rejects) {
    await count(rejected, sql.countRowsByFile(rejectFiles));
    await staging.write(path, lines(connection, sql.orderedRejects(rejectFiles)), { abortSignal });
  }
  return { parquet, addedColumns: job.addedColumns, counts: fileCounts(job, counts), rejects };
}

async function* lines(connection: DuckDBConnection, statement: string): AsyncIterable<Buffer> {
  const result = await connection.stream(statement);
  for await (const page of result.yieldRows())
    yield Buffer.from(page.map(([line]) => `${String(line)}\n`).join(''));
}
