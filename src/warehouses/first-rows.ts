import type { SqlLanguage, TableName } from '../pipeline/pipeline';
import type { CallOptions } from '../support/call-options';
import { quoteName } from '../support/duckdb';
import { quoteName as quoteTsqlName } from './tsql/quote';
import type { QueryResult, QueryValue, Warehouse } from './warehouse';

export interface FirstRows {
  columns: QueryResult['columns'];
  rows: QueryValue[][];
  /** The result has further rows. */
  more: boolean;
}

/** Long values make for fewer rows. */
const MOST_CHARS = 8_000_000;

export function firstRowsOf(
  warehouse: Warehouse,
  sql: string,
  most: number,
  options: CallOptions,
): Promise<FirstRows> {
  const collect = async ({ columns, rows: pages }: QueryResult): Promise<FirstRows> => {
    const rows: QueryValue[][] = [];
    let chars = 0;
    for await (const page of pages) {
      for (const row of page) {
        if (rows.length === most || chars > MOST_CHARS) return { columns, rows, more: true };
        chars += JSON.stringify(row).length;
        rows.push(row);
      }
    }
    return { columns, rows, more: false };
  };
  return warehouse.query(sql, collect, { ...options, mostRows: most + 1 });
}

export function sampleSql(language: SqlLanguage, { schema, name }: TableName, rows: number): string {
  return language === 'tsql'
    ? `SELECT TOP ${rows} * FROM ${[schema ?? 'dbo', name].map(quoteTsqlName).join('.')}`
    : `SELECT * FROM ${[schema ?? 'main', name].map(quoteName).join('.')} LIMIT ${rows}`;
}
