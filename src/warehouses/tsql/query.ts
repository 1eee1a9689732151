import { Readable } from 'node:stream';
import { TYPES } from 'mssql';
import { LakeloadError } from '../../support/errors';
import { isoInstant } from '../iso-time';
import type { QueryResult, QueryValue } from '../warehouse';
import type { Sql } from './connection';
import { SqlRefusal } from './sql-errors';

const ROWS_PER_PAGE = 2048;

interface ResultColumn {
  name: string;
  type: unknown;
}

const EXACT_TYPES: unknown[] = [TYPES.Decimal, TYPES.Numeric, TYPES.Money, TYPES.SmallMoney, TYPES.BigInt];
const NUMERIC_TYPES = [...EXACT_TYPES, TYPES.TinyInt, TYPES.SmallInt, TYPES.Int, TYPES.Real, TYPES.Float];

/** Runs a statement that `checkReadOnly` has passed, in a transaction that is rolled back. */
export async function queryTsql<T>(
  sql: Sql,
  statement: string,
  consume: (result: QueryResult) => Promise<T>,
): Promise<T> {
  const events = stream(
    sql,
    `${sql.dialect.preamble}BEGIN TRANSACTION; ${statement}\n;ROLLBACK TRANSACTION;`,
  );
  const next = async (): Promise<unknown[] | undefined> => {
    try {
      return (await events.next()).value as unknown[] | undefined;
    } catch (error) {
      throw asQueryFault(error);
    }
  };
  const columns = ((await next()) ?? []) as ResultColumn[];
  const variant = columns.findIndex(({ type }) => type === TYPES.Variant);
  if (variant >= 0) {
    throw new LakeloadError(
      'bad_query',
      `Column ${variant + 1} of the result is a sql_variant, whose numbers the driver would round.`,
      { kind: 'usage', remedy: 'Cast it to the type that it holds, or to nvarchar(4000).' },
    );
  }
  async function* pages(): AsyncIterable<QueryValue[][]> {
    for (let page; (page = (await next()) as unknown[][] | undefined);) {
      yield page.map((row) => row.map((value, n) => toQueryValue(value, columns[n]!.type)));
    }
  }
  return consume({
    columns: columns.map(({ name, type }, n) => ({
      name: name || `column${n + 1}`,
      numeric: NUMERIC_TYPES.includes(type),
    })),
    rows: pages(),
  });
}

/** The columns, then pages of rows. The server is held back while a page waits to be taken. */
function stream(sql: Sql, batch: string): AsyncIterator<unknown[]> {
  let resume = (): unknown => undefined;
  const events = new Readable({ objectMode: true, highWaterMark: 2, read: () => void resume() });
  // A reader that stopped early is no longer listening when the connection closes.
  events.on('error', () => undefined);
  let page: unknown[] = [];
  let started = false;
  sql
    .send(
      (request) =>
        new Promise<void>((resolve, reject) => {
          resume = () => request.resume();
          Object.assign(request, { stream: true, arrayRowMode: true });
          request.on('recordset', (columns: ResultColumn[]) => {
            if (started) reject(new LakeloadError('bad_query', 'query runs one SELECT.', { kind: 'usage' }));
            else events.push(columns);
            started = true;
          });
          request.on('row', (row: unknown[]) => {
            if (page.push(row) < ROWS_PER_PAGE) return;
            if (!events.push(page)) request.pause();
            page = [];
          });
          request.on('error', reject);
          request.on('done', () => resolve());
          void request.batch(batch);
        }),
    )
    .then(
      () => {
        if (page.length > 0) events.push(page);
        events.push(null);
      },
      (error: Error) => events.destroy(error),
    );
  return events[Symbol.asyncIterator]() as AsyncIterator<unknown[]>;
}

/** The statement is the user's own, so an error that says nothing about the service is theirs to see. */
function asQueryFault(error: unknown): unknown {
  if (
    !(error instanceof SqlRefusal) ||
    !['warehouse_failed', 'warehouse_table_changed'].includes(error.code)
  ) {
    return error;
  }
  return new LakeloadError('bad_query', error.errors.map(({ message }) => message).join(' '), {
    kind: 'usage',
  });
}

function toQueryValue(value: unknown, type: unknown): QueryValue {
  if (value instanceof Date) return formatTime(value, type);
  if (Buffer.isBuffer(value)) return `0x${value.toString('hex').toUpperCase()}`;
  if (typeof value === 'number' && EXACT_TYPES.includes(type)) {
    throw new LakeloadError('driver_unsupported', 'This version of tedious would round a decimal.', {
      remedy: 'Install the versions in package-lock.json, or cast the column to varchar.',
    });
  }
  return value as QueryValue;
}

function formatTime(time: Date & { nanosecondsDelta?: number }, type: unknown): string {
  // Despite its name, the driver's field is in seconds: what is left over after the milliseconds.
  const ticks = BigInt(time.getTime()) * 10_000n + BigInt(Math.round((time.nanosecondsDelta ?? 0) * 1e7));
  const iso = isoInstant(ticks, 10_000_000n);
  return type === TYPES.Date ? iso.slice(0, 10) : type === TYPES.Time ? iso.slice(11, -1) : iso;
}
