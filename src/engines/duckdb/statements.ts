import { EFFECT, FILE_NO, LINE, NTH } from '../../pipeline/staged-columns';
import { parquetRows, quoteName, quoteText } from '../../support/duckdb';
import type { TransformJob } from '../engine';
import { plainRecords, type JudgedRows, type LocalParts } from './judged-rows';
import { parquetOptions } from '../../support/parquet-options';

/** The sequences that count the rows which `copyKept` leaves out. */
export const REJECTED_ROWS = 'rejected_rows';
export const FILTERED_ROWS = 'filtered_rows';

/** Azure's loaders read files side by side, and like them no larger than this. */
const PARQUET_FILE_BYTES = '256MB';

/** Writes the kept rows into `folder`, and counts the others on the way. */
export function copyKept(job: TransformJob, judged: JudgedRows, folder: string, staysHere: boolean): string {
  const columns = judged.columns.map(({ name, sql }) => `${sql} as ${quoteName(name)}`);
  const keep =
    `case when ${judged.kept} then true when ${judged.rejected} then nextval('${REJECTED_ROWS}') < 0 ` +
    `else nextval('${FILTERED_ROWS}') < 0 end`;
  const options = [
    ...parquetOptions(columns.length, staysHere),
    `file_size_bytes '${PARQUET_FILE_BYTES}', return_stats`,
    ...(job.timestamps === 'int96' ? ['write_timestamp_as_int96 true'] : []),
  ];
  const rows = `select ${columns.join(', ')} from (${judged.query}) where ${keep}`;
  return `copy (${rows}) to ${quoteText(folder)} (${options.join(', ')})`;
}

/** Writes the place and the reason of each rejected row, in no order. */
export function copyRejects({ query, rejected, reason }: JudgedRows, file: string): string {
  const rows = `select * from (${query}) where ${rejected}`;
  const rejects = `select ${FILE_NO}, ${LINE}, ${NTH}, ${reason} as reason from (${rows})`;
  return `copy (${rejects}) to ${quoteText(file)} (format parquet, compression zstd)`;
}

export function countRecords(parts: LocalParts): string {
  return `select ${FILE_NO}, count(*) from ${plainRecords(parts)} group by all`;
}

export function countRowsByFile(parquet: string[], effect?: number): string {
  const only = effect === undefined ? '' : ` where ${EFFECT} = ${effect}`;
  return `select ${FILE_NO}, count(*) from ${parquetRows(parquet)}${only} group by all`;
}

/** Each `StagedReject` as a line of JSON. */
export function orderedRejects(files: string[]): string {
  const json = `json_object('file', ${FILE_NO}, 'line', ${LINE}, 'nth', ${NTH}, 'reason', reason)::varchar`;
  return `select ${json} from ${parquetRows(files)} order by ${FILE_NO}, ${LINE}, ${NTH}, reason`;
}
