import { LakeloadError } from '../../support/errors';
import type { TsqlDialect } from './dialect';
import type { OwnTables } from './own-tables';
import { objectId, quoteAscii, quoteName, quoteTable, quoteText, type SqlTable } from './quote';
import type { SqlRefusal } from './sql-errors';

// Where the commit's transaction cannot make a table, the new one is filled under another name. The commit
// records that name with the new ledger, and whoever reads the record next puts the table in place.

export function swapPrefix(own: Pick<OwnTables, 'id'>): string {
  return `lakeload_${own.id}`;
}

/** Safe to run twice, at once, or after a crash at any point. `name` is that of the filled table. */
export function finishSwap(dialect: TsqlDialect, own: OwnTables, name: string): string {
  const { target } = own;
  const rename = (table: SqlTable, to: string): string =>
    dialect.name === 'synapse'
      ? `RENAME OBJECT ${quoteTable(table)} TO ${quoteName(to)};`
      : `EXEC sp_rename ${quoteText(quoteTable(table))}, ${quoteText(to)};`;
  const filled: SqlTable = { schema: target.schema, name };
  // The old table is emptied and left for the sweep. While its name is taken, a slower session that is running
  // this same batch cannot rename the new table away.
  const old: SqlTable = { schema: target.schema, name: `${name}_old` };
  return `IF ${objectId(target)} IS NOT NULL
  IF ${objectId(filled)} IS NOT NULL BEGIN ${rename(target, old.name)} END;
IF ${objectId(filled)} IS NOT NULL BEGIN ${rename(filled, target.name)} END;
IF ${objectId(filled)} IS NULL
BEGIN
  IF ${objectId(old)} IS NOT NULL TRUNCATE TABLE ${quoteTable(old)};
  UPDATE ${quoteTable(own.lock)} SET pending_swap = '' WHERE pending_swap = ${quoteAscii(name)};
END;`;
}

/** The commit is made, so there is no way back: nothing can use the table until the rename is allowed. */
export function swapFault(error: SqlRefusal, { target }: OwnTables, name: string): LakeloadError {
  if (error.code !== 'warehouse_failed') return error;
  const [filled, table] = [quoteTable({ schema: target.schema, name }), quoteTable(target)];
  return new LakeloadError(
    'warehouse_swap_refused',
    `The new rows of ${table} are committed in ${filled}, but the server refuses to rename that into place.`,
    {
      kind: 'usage',
      details: error.details,
      remedy: `Drop what is bound to ${table}, such as a security policy or a view with SCHEMABINDING. The next run finishes the renaming; then make it again.`,
      cause: error,
    },
  );
}
