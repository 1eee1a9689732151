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

export function firstRowsOf(
  warehouse: Warehouse,
  sql: string,
  most: number,
  options: CallOptions,
): Promise<FirstRows> {
  const collect = async ({ columns, rows: pages }: QueryResult): Promise<FirstRows> => {
    const rows: QueryValue[][] = [];
    for await (const page of pages) if (rows.push(...page) > most) break;
    return { columns, rows: rows.slice(0, most), more: rows.length > most };
  };
  return warehouse.query(sql, collect, { ...options, mostRows: most + 1 });
}

export function sampleSql(language: SqlLanguage, { schema, name }: TableName, rows: number): string {
  return language === 'tsql'
    ? `SELECT TOP ${rows} * FROM ${[schema ?? 'dbo', name].map(quoteTsqlName).join('.')}`
    : `SELECT * FROM ${[schema ?? 'main', name].map(quoteName).join('.')} LIMIT ${rows}`;
}
