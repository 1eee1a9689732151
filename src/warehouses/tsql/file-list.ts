import { timeOf } from '../../ledger/entry';
import { ADDED_ENTRY_COLUMNS, toAddedValues } from '../../ledger/migrations';
import { FILE } from '../../ledger/own-columns';
import type { CommitSource } from '../../ledger/session';
import { timestampText } from '../../pipeline/file-date';
import { widestType } from './column-types';
import type { Sql } from './connection';
import { entryColumns, pathHash } from './own-tables';
import { inChunks, quoteAscii, quoteName, quoteTable, quoteText, type SqlTable } from './quote';
import type { ScratchTables } from './scratch-tables';

/** `VALUES` takes 1,000 rows at most, and a long `UNION ALL` is slow to compile. */
const ROWS_PER_INSERT = 500;

/**
 * Makes a table of the commit's sources, so that its statements are the same size for 1 file or 50,000.
 * It has a row for each file, or one for a source with none. `nth_file = 0` picks each source once.
 */
export async function createFileList(
  sql: Sql,
  scratch: ScratchTables,
  sources: readonly CommitSource[],
): Promise<SqlTable> {
  const columns = {
    ...entryColumns(sql.dialect),
    source_time: 'datetime2(6)',
    withdraws: 'varchar(16)',
    nth_file: 'int',
    file_no: 'int',
    file_path: widestType(sql.dialect, FILE.type),
  };
  const table = await scratch.create(Object.entries(columns));
  const rows = sources.flatMap(({ entry, files, withdraws }, sourceNo) => {
    const added = toAddedValues(entry);
    const source = [
      sourceNo,
      quoteText(entry.path),
      quoteAscii(pathHash(entry.path)),
      quoteText(entry.version),
      entry.arrivedAt,
      quoteAscii(entry.status),
      literal(entry.hash ?? null),
      entry.rowsLoaded,
      quoteText(entry.batchId),
      ...ADDED_ENTRY_COLUMNS.map(({ name }) => literal(added[name])),
      quoteAscii(timestampText(timeOf(entry))),
      withdraws ? quoteAscii(withdraws) : 'NULL',
    ].join(', ');
    if (files.length === 0) return [`${source}, 0, NULL, NULL`];
    return files.map(({ no, path }, nth) => `${source}, ${nth}, ${no}, ${quoteText(path)}`);
  });
  const insert = `INSERT INTO ${quoteTable(table)} (${Object.keys(columns).map(quoteName).join(', ')})`;
  for (const chunk of inChunks(rows, ROWS_PER_INSERT)) {
    await sql.run(
      sql.dialect.multiRowValues
        ? `${insert} VALUES\n(${chunk.join('),\n(')});`
        : `${insert}\nSELECT ${chunk.join('\nUNION ALL SELECT ')};`,
    );
  }
  return table;
}

function literal(value: string | number | null): string {
  return typeof value === 'string' ? quoteText(value) : String(value ?? 'NULL');
}
