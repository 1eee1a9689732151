// Where the pipeline only casts, and a file's columns need no text to get their types, DuckDB copies them straight
// into a typed part. It proves every value on the way, and at the first that it cannot the file is read as any other.
import { rm } from 'node:fs/promises';
import type * as duckdb from '@duckdb/node-api';
import { typeName } from '../../pipeline/column-type';
import { isText } from '../../pipeline/expressions/type-rules';
import { FILE_NO, LINE } from '../../pipeline/staged-columns';
import { FIRST_MICRO, LAST_MICRO } from '../../pipeline/time-pattern';
import type { Cast } from '../../reading/typed/casts';
import type { Typing } from '../../reading/typed/typing';
import { quoteName, quoteText } from '../../support/duckdb';
import { parquetOptions } from '../../support/parquet-options';
import { fieldSql, isWholeNumber, withinYears } from './field-sql';
import { type FlatJob, flatColumns, onEveryCore, ROW, SHORT_ROW_BYTES } from './flat-columns';
import { chosenAs } from './parquet-columns';
import { rowSizeSql } from './row-sizes';

/** A staged file's rows, from records that have these fields. */
export interface TypedRecords {
  path: string;
  records: number;
  names: readonly string[];
}

/** A column's value, and what holds for it unless it is NULL or must be read as text. */
interface CastSql {
  value: string;
  proof: string;
}

function timestampSql(
  column: string,
  type: duckdb.DuckDBType,
  shift: number | undefined,
  api: typeof duckdb,
): CastSql | undefined {
  const Id = api.DuckDBTypeId;
  if (shift !== undefined) {
    if (!isWholeNumber(type)) return undefined;
    const unit = 10n ** BigInt(shift);
    const proof = `try_cast(${column} AS BIGINT) BETWEEN ${FIRST_MICRO / unit} AND ${LAST_MICRO / unit}`;
    return { value: `make_timestamp(${column}::BIGINT * ${unit})`, proof };
  }
  if (![Id.TIMESTAMP, Id.TIMESTAMP_TZ, Id.TIMESTAMP_NS].includes(type.typeId)) return undefined;
  const inMicros = type.typeId === Id.TIMESTAMP_NS ? ` AND epoch_ns(${column}) % 1000 = 0` : '';
  return { value: `make_timestamp(epoch_us(${column}))`, proof: withinYears(column) + inMicros };
}

function castSql(
  column: string,
  type: duckdb.DuckDBType,
  cast: Cast,
  api: typeof duckdb,
): CastSql | undefined {
  const Id = api.DuckDBTypeId;
  const into = cast.type;
  const asItIs = (id: duckdb.DuckDBTypeId, proof: string): CastSql | undefined =>
    type.typeId === id ? { value: column, proof } : undefined;
  if (cast.pattern) return undefined;
  if (isText(into)) {
    const field = fieldSql(column, type, into, api);
    return (
      field && {
        value: field.text,
        proof: `strlen(${field.text}) <= ${cast.mostBytes} AND NOT (${field.unusual ?? 'false'})`,
      }
    );
  }
  if (into.kind === 'timestamp') return timestampSql(column, type, cast.epochShift, api);
  if (into.kind === 'date') return asItIs(Id.DATE, withinYears(column));
  if (into.kind === 'boolean') return asItIs(Id.BOOLEAN, 'true');
  if (into.kind === 'double') return asItIs(Id.DOUBLE, `abs(${column}) < 1e15`);
  const scale = into.kind === 'decimal' ? into.scale : 0;
  const isDecimal = type instanceof api.DuckDBDecimalType;
  if (!isWholeNumber(type) && !(isDecimal && type.scale <= scale)) return undefined;
  const value = `try_cast(${column} AS ${typeName(into)})`;
  // A writer may store more digits than it declares, and DuckDB would then overflow in the cast without a word.
  const isAsDeclared = isDecimal ? ` AND abs(${column}) <= ${largest(type)}` : '';
  return { value, proof: `${value} IS NOT NULL${isAsDeclared}` };
}

function largest({ width, scale }: duckdb.DuckDBDecimalType): string {
  return `'0${'9'.repeat(width - scale)}.${'9'.repeat(scale)}'::DECIMAL(${width}, ${scale})`;
}

/** Undefined if some column needs more than a cast. */
function typedQuery(job: FlatJob, { fields, places }: Typing['casts']): string | undefined {
  const { file, chosen, projector } = job;
  const columns = flatColumns(job);
  if (!columns) return undefined;
  const proofs = [`${rowSizeSql(file, chosen) ?? 0} <= ${SHORT_ROW_BYTES}`];
  const selected: string[] = [];
  for (const [input, cast] of fields.entries()) {
    const column = columns[input];
    const absent = { value: `NULL::${isText(cast.type) ? 'VARCHAR' : typeName(cast.type)}`, proof: 'false' };
    const sql = column ? castSql(column.name, column.type, cast, file.api) : absent;
    if (!sql) return undefined;
    proofs.push(`CASE WHEN ${column?.name ?? 'NULL'} IS NULL THEN ${!cast.required} ELSE ${sql.proof} END`);
    selected.push(`${sql.value} AS ${quoteName(cast.name)}`);
  }
  const proved = `CASE WHEN ${proofs.join(' AND ')} THEN ${projector.fileNo} ELSE error('unproved') END::INT`;
  for (const { name } of places) {
    const value =
      name === FILE_NO ? proved : name === LINE ? `${ROW} + ${projector.lineOffset + 1}` : '0::BIGINT';
    selected.push(`${value} AS ${name}`);
  }
  return `SELECT ${selected.join()} FROM (SELECT ${[...chosenAs(chosen), ROW].join()} FROM ${file.table})`;
}

/** All of the file's rows, or undefined. */
export async function copyTyped(job: FlatJob, typing: Typing): Promise<TypedRecords | undefined> {
  const { file, names, rows } = job;
  const query = typedQuery(job, typing.casts);
  if (!query) return undefined;
  const { path, local } = await typing.newFile();
  const { fields, places } = typing.casts;
  const options = [...parquetOptions(fields.length + places.length, true), 'use_tmp_file false'];
  await file.db.run(`${onEveryCore()}; SET preserve_insertion_order = false`);
  // Whatever fails, reading the rows as text either names the file's fault or does not meet it.
  const copied = await file.db
    .run(`COPY (${query}) TO ${quoteText(local)} (${options.join()})`)
    .catch(() => undefined);
  await file.db.run('SET threads = 1; SET preserve_insertion_order = true');
  if (copied?.rowsChanged === rows) return { path, records: rows, names };
  await rm(local, { force: true });
  return undefined;
}
