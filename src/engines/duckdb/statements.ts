import { FILE_NO, LINE, NTH } from '../../pipeline/staged-columns';
import { PLAIN_ESCAPES, PLAIN_NULL, type PlainInput } from '../../reading/plain-form';
import { quoteFiles, quoteName, quoteText } from '../../support/duckdb';
import type { TransformJob } from '../engine';
import { duckDbDialect } from '../sql/duckdb-dialect';
import { compileTransform, FILE_PATH, inputName, type Transform } from '../sql/transform';

/** The sequences that count the rows which `copyKept` leaves out. */
export const REJECTED_ROWS = 'rejected_rows';
export const FILTERED_ROWS = 'filtered_rows';

const SMALLEST_BUFFER = 2 << 20;
/** Azure's loaders read files side by side, and like them no larger than this. */
const PARQUET_FILE_BYTES = '256MB';

/** Some parts of the job's input, on this machine. */
export interface LocalParts {
  job: TransformJob;
  input: PlainInput;
  paths: string[];
}

function textNames({ pipeline, addedColumns }: TransformJob): string[] {
  return Array.from({ length: pipeline.inputs.length + addedColumns.length }, (_, at) => inputName(at));
}

/** The records of the job's files, still escaped. */
function plainRecords({ job, paths, input }: LocalParts): string {
  const columns = [`${FILE_NO}: 'int'`, `${LINE}: 'bigint'`, `${NTH}: 'bigint'`];
  columns.push(...textNames(job).map((name) => `${name}: 'varchar'`));
  const lineBytes = input.longestLine + 16;
  const options = [
    `columns = {${columns.join(', ')}}`,
    `nullstr = ${quoteText(PLAIN_NULL)}`,
    `max_line_size = ${lineBytes}`,
    `buffer_size = ${Math.max(SMALLEST_BUFFER, 2 * lineBytes)}`,
    "delim = '\t', quote = '', escape = '', new_line = '\\n', header = false, compression = 'none'",
    'auto_detect = false, hive_partitioning = false',
  ];
  const numbers = job.files.map(({ no }) => no).sort((a, b) => a - b);
  const [first, last] = [numbers[0]!, numbers.at(-1)!];
  const wanted =
    last - first < numbers.length ? `between ${first} and ${last}` : `in (${numbers.join(', ')})`;
  return `read_csv(${quoteFiles(paths)}, ${options.join(', ')}) where ${FILE_NO} ${wanted}`;
}

function decoded(name: string): string {
  const restored = PLAIN_ESCAPES.reduce(
    (sql, [code, char]) => `replace(${sql}, ${quoteText(code)}, ${quoteText(char)})`,
    name,
  );
  return `case when contains(${name}, '\\') then ${restored} else ${name} end as ${name}`;
}

function transformed(parts: LocalParts, { steps, usesFilePath }: Transform): string {
  const { job, input } = parts;
  const columns = [
    FILE_NO,
    LINE,
    NTH,
    ...textNames(job).map((name) => (input.noEscapes ? name : decoded(name))),
  ];
  let rows = `select ${columns.join(', ')} from ${plainRecords(parts)}`;
  if (usesFilePath) {
    const paths = job.files.map(({ no, path }) => `(${no}, ${quoteText(path)})`);
    rows = `select * from (${rows}) left join (values ${paths.join(', ')}) files(${FILE_NO}, ${FILE_PATH}) using (${FILE_NO})`;
  }
  return steps.reduce((inner, step) => `select *, ${step.join(', ')} from (${inner})`, rows);
}

/** Writes the kept rows into `folder`, and counts the others on the way. */
export function copyKept(parts: LocalParts, folder: string, staysHere: boolean): string {
  const { job, input } = parts;
  const transform = compileTransform(job, duckDbDialect, { reasons: false, longestInput: input.longestLine });
  const columns = transform.columns.map(({ name, sql }) => `${sql} as ${quoteName(name)}`);
  const keep =
    `case when ${transform.kept} then true when ${transform.rejected} then nextval('${REJECTED_ROWS}') < 0 ` +
    `else nextval('${FILTERED_ROWS}') < 0 end`;
  const options = [
    `format parquet, file_size_bytes '${PARQUET_FILE_BYTES}', return_stats`,
    // Packing costs more time than it saves, unless the file crosses a network.
    staysHere ? 'compression uncompressed, dictionary_size_limit 1000' : 'compression snappy',
    // Rows may be wide, and a row group is held in memory. No warehouse reads the Bloom filters.
    "row_group_size_bytes '24MB', write_bloom_filter false",
    ...(job.timestamps === 'int96' ? ['write_timestamp_as_int96 true'] : []),
  ];
  const rows = `select ${columns.join(', ')} from (${transformed(parts, transform)}) where ${keep}`;
  return `copy (${rows}) to ${quoteText(folder)} (${options.join(', ')})`;
}

/** Writes the place and the reason of each rejected row, in no order. */
export function copyRejects(parts: LocalParts, file: string): string {
  const transform = compileTransform(parts.job, duckDbDialect);
  const rows = `select * from (${transformed(parts, transform)}) where ${transform.rejected}`;
  const rejects = `select ${FILE_NO}, ${LINE}, ${NTH}, ${transform.reason} as reason from (${rows})`;
  return `copy (${rejects}) to ${quoteText(file)} (format parquet, compression zstd)`;
}

export function countRecords(parts: LocalParts): string {
  return `select ${FILE_NO}, count(*) from ${plainRecords(parts)} group by all`;
}

function parquetRows(files: string[]): string {
  return `read_parquet(${quoteFiles(files)}, hive_partitioning = false)`;
}

export function countRowsByFile(parquet: string[]): string {
  return `select ${FILE_NO}, count(*) from ${parquetRows(parquet)} group by all`;
}

/** Each `StagedReject` as a line of JSON. */
export function orderedRejects(files: string[]): string {
  const json = `json_object('file', ${FILE_NO}, 'line', ${LINE}, 'nth', ${NTH}, 'reason', reason)::varchar`;
  return `select ${json} from ${parquetRows(files)} order by ${FILE_NO}, ${LINE}, ${NTH}`;
}
