import type { Pipeline } from '../../pipeline/pipeline';
import type { Sql } from './connection';
import type { TsqlDialect } from './dialect';
import { DEFAULT_SCHEMA, OWN_SCHEMA } from './own-tables';
import { quoteName } from './quote';

/** Permissions on a schema or, with none, on the database. */
export interface Grant {
  permissions: string[];
  schema?: string;
}

export function schemasOf(pipelines: readonly Pipeline[]): string[] {
  return [...new Set([OWN_SCHEMA, ...pipelines.map(({ target }) => target.table.schema ?? DEFAULT_SCHEMA)])];
}

/** All that a user needs to load tables in these schemas. */
export function neededGrants(dialect: TsqlDialect, schemas: readonly string[]): Grant[] {
  return [
    { permissions: ['CREATE TABLE'] },
    ...(dialect.copyIdentity ? [{ permissions: ['ADMINISTER DATABASE BULK OPERATIONS'] }] : []),
    ...schemas.map((schema) => ({ schema, permissions: ['ALTER', 'SELECT', 'INSERT', 'UPDATE', 'DELETE'] })),
  ];
}

export function grantStatement({ permissions, schema }: Grant, user: string): string {
  const on = schema === undefined ? '' : ` ON SCHEMA::${quoteName(schema)}`;
  return `GRANT ${permissions.join(', ')}${on} TO ${quoteName(user)};`;
}

export function createEntraUser(name: string): string {
  return `CREATE USER ${quoteName(name)} FROM EXTERNAL PROVIDER;`;
}

/** The statement, for `master`, that keeps readers from seeing a load half done; none if they cannot. */
export async function snapshotReadsStatement(sql: Sql): Promise<string | undefined> {
  if (!sql.dialect.readsUncommitted) return undefined;
  const query =
    'SELECT name, is_read_committed_snapshot_on AS is_on FROM sys.databases WHERE name = DB_NAME();';
  const database = (await sql.run(query))[0]![0]!;
  if (database.is_on) return undefined;
  return `ALTER DATABASE ${quoteName(String(database.name))} SET READ_COMMITTED_SNAPSHOT ON;`;
}

/** This machine's address, from the message in which the server's firewall turned it away. */
export function refusedAddress(message: string): string | undefined {
  return /IP address '(\d{1,3}(?:\.\d{1,3}){3})'/.exec(message)?.[1];
}
