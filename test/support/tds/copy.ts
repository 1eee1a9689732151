import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { withScratch } from '../../../src/storage/local-copies';
import type { Store } from '../../../src/storage/store';
import { quoteFiles, quoteName } from '../../../src/support/duckdb';
import type { Catalog } from './catalog';
import { duckDbType } from './column-type';
import { type DialectName, type Quirks, RULES } from './rules';
import { SqlError } from './sql-error';
import type { StatementOf } from './statements';

export interface CopyContext {
  dialect: DialectName;
  db: DuckDBConnection;
  catalog: Catalog;
  quirks: Quirks;
  /** What the server's own identity may read. */
  staging?: Store;
}

async function download(
  { dialect, staging, quirks }: CopyContext,
  url: string,
  { IDENTITY, SECRET, AUTO_CREATE_TABLE }: Record<string, string>,
) {
  const denied = (why: string) =>
    AUTO_CREATE_TABLE === 'ON'
      ? new SqlError(
          105208,
          "COPY statement input file schema discovery failed: Cannot bulk load. The file does not exist or you don't have file access rights.",
        )
      : new SqlError(105215, `Not able to validate external location because ${why}.`);
  if (quirks.lacksFabricToken) throw denied('the caller has no token');
  if (IDENTITY === 'Shared Access Signature') {
    if (new URL(url).hostname !== '127.0.0.1') throw denied('the test server reads loopback alone');
    const reply = await fetch(`${url}?${SECRET}`);
    if (!reply.ok) throw denied(`the remote server returned an error: (${reply.status})`);
    return Buffer.from(await reply.arrayBuffer());
  }
  if (IDENTITY !== undefined && IDENTITY !== RULES[dialect].copyIdentity)
    throw denied(`${IDENTITY} is not offered`);
  const root = staging?.url('x', dialect === 'synapse' ? 'dfs' : 'blob').slice(0, -1);
  const file =
    root && url.startsWith(root) && (await staging!.readWhole(decodeURIComponent(url.slice(root.length))));
  if (!file) throw denied('the remote server returned an error: (403)');
  return file.bytes;
}

/** Synapse maps columns by position. Fabric maps them by exact name, and loads NULL where there is none. */
export async function copyInto(context: CopyContext, { table, urls, options }: StatementOf<'copy'>) {
  const { db, catalog, dialect } = context;
  if (options.FILE_TYPE !== 'PARQUET') throw new SqlError(102, 'The test server copies Parquet alone.');
  const { columns } = await catalog.require(table);
  await withScratch(async (dir) => {
    for (const [n, url] of urls.entries()) {
      const local = join(dir, `${n}.parquet`);
      await writeFile(local, await download(context, url, options));
      const file = quoteFiles([local]);
      const schema = `SELECT name, type, duckdb_type FROM parquet_schema(${file}) WHERE type IS NOT NULL`;
      const fields = (await db.runAndReadAll(schema)).getRowsJS() as string[][];
      if (dialect === 'synapse' && fields.length !== columns.length)
        throw new SqlError(106000, 'Column count mismatch.');
      const values = columns.map(({ name, type }, place) => {
        const field =
          dialect === 'synapse' ? fields[place] : fields.find(([fieldName]) => fieldName === name);
        if (!field) return 'NULL';
        const [fieldName, physical, logical] = field;
        const timeFits = type.name !== 'datetime2' || (physical === 'INT96') === (dialect === 'synapse');
        if (!timeFits || !logical!.startsWith(duckDbType(type))) {
          throw new SqlError(
            106000,
            `ClassCastException: ${physical} (${logical}) cannot be cast to ${type.name}.`,
          );
        }
        return context.quirks.copies?.(quoteName(fieldName!), type.name) ?? quoteName(fieldName!);
      });
      await catalog.insert(table, columns, `SELECT ${values} FROM read_parquet(${file})`);
    }
  });
}
