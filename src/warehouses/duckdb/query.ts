import type { DuckDBConnection, DuckDBResult, DuckDBValue } from '@duckdb/node-api';
import { quoteText } from '../../support/duckdb';
import { LakeloadError, messageOf } from '../../support/errors';
import { isoInstant } from '../iso-time';
import type { QueryOptions, QueryResult, QueryValue } from '../warehouse';

type DuckDb = typeof import('@duckdb/node-api');

/** A chunk of long values is handed over in parts, since it may not fit in the heap or in one string. */
const PAGE_CHARS = 16_000_000;
const NUMERIC = /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL)\b(?!.*\])/;

function toQueryValue(duckdb: DuckDb, value: DuckDBValue): QueryValue {
  const convert = (inner: DuckDBValue): QueryValue => toQueryValue(duckdb, inner);
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (value === null || typeof value !== 'object') return value;
  if ('isFinite' in value && !value.isFinite) return value.toString();
  if (value instanceof duckdb.DuckDBTimestampValue || value instanceof duckdb.DuckDBTimestampTZValue) {
    return isoInstant(value.micros, 1_000_000n);
  }
  if (value instanceof duckdb.DuckDBTimestampNanosecondsValue) return isoInstant(value.nanos, 1_000_000_000n);
  if (value instanceof duckdb.DuckDBTimestampMillisecondsValue) return isoInstant(value.millis, 1000n);
  if (value instanceof duckdb.DuckDBTimestampSecondsValue) return isoInstant(value.seconds, 1n);
  if (value instanceof duckdb.DuckDBListValue || value instanceof duckdb.DuckDBArrayValue)
    return value.items.map(convert);
  if (value instanceof duckdb.DuckDBStructValue) {
    return Object.fromEntries(Object.entries(value.entries).map(([name, inner]) => [name, convert(inner)]));
  }
  return value.toString();
}

function refused(error: unknown): LakeloadError {
  const [message, ...details] = messageOf(error).split('\n').filter(Boolean);
  const changes = /read-only mode|disabled by configuration/i.test(message!);
  return new LakeloadError('bad_query', message!, {
    kind: 'usage',
    details,
    remedy: changes
      ? '"query" only reads the warehouse. To change it, open the file with DuckDB itself.'
      : undefined,
    cause: error,
  });
}

export async function queryDuckDb(
  connection: DuckDBConnection,
  sql: string,
  { mostRows, abortSignal }: QueryOptions = {},
): Promise<QueryResult> {
  await connection.run('SET enable_external_access = false; SET lock_configuration = true');
  // This takes a single SELECT. Anything else, and any mistake, is run as it was typed.
  const limited = `FROM query(${quoteText(sql)}) LIMIT ${mostRows}`;
  const first = mostRows === undefined ? undefined : await connection.run(limited).catch(() => undefined);
  if (first) return toQueryResult(first);
  abortSignal?.throwIfAborted();
  // Not streamed: a stream that fails midway just ends, as if it had no more rows.
  const result = await connection.run(sql).catch((error: unknown) => Promise.reject(refused(error)));
  return toQueryResult(result);
}

export async function toQueryResult(result: DuckDBResult): Promise<QueryResult> {
  const duckdb = await import('@duckdb/node-api');
  const types = result.columnTypes();
  async function* rows(): AsyncIterable<QueryValue[][]> {
    for await (const chunk of result) {
      let [page, chars]: [QueryValue[][], number] = [[], 0];
      for (let at = 0; at < chunk.rowCount; at++) {
        const row = chunk.getRowValues(at).map((value) => toQueryValue(duckdb, value));
        for (const value of row) if (typeof value === 'string') chars += value.length;
        page.push(row);
        if (chars < PAGE_CHARS) continue;
        yield page;
        [page, chars] = [[], 0];
      }
      if (page.length > 0) yield page;
    }
  }
  return {
    columns: result.columnNames().map((name, at) => ({ name, numeric: NUMERIC.test(String(types[at])) })),
    rows: rows(),
  };
}
