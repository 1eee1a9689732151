import type { SqlRow, Sql } from '../warehouses/tsql/connection';
import { quoteText } from '../warehouses/tsql/quote';
import { SELECT_SCHEMAS } from '../warehouses/tsql/script-rights';

/** What a database user may do. Worked out from the catalog, as Synapse documents no HAS_PERMS_BY_NAME. */
export interface SqlAccess {
  user: string;
  hasSchema(schema: string): boolean;
  isMemberOf(role: string): boolean;
  allows(permission: string, schema?: string): boolean;
}

const CREATES = ['CREATE TABLE', 'CREATE VIEW', 'CREATE PROCEDURE', 'CREATE FUNCTION'];
/** What the fixed roles give, which the catalog does not list. */
const FIXED_ROLES: Record<string, string[]> = {
  db_owner: ['CONTROL'],
  db_ddladmin: [...CREATES, 'ALTER ANY SCHEMA'],
  db_datareader: ['SELECT'],
  db_datawriter: ['INSERT', 'UPDATE', 'DELETE'],
};
const IMPLIED_BY: Record<string, string[]> = {
  ...Object.fromEntries(CREATES.map((one) => [one, ['ALTER']])),
  ALTER: ['ALTER ANY SCHEMA'],
};

const OWN_GROUPS =
  "SELECT name FROM sys.database_principals WHERE type IN ('G', 'X') AND IS_MEMBER(name) = 1;";
const MEMBERS = `SELECT USER_NAME(role_principal_id) AS role_name, USER_NAME(member_principal_id) AS member_name
FROM sys.database_role_members;`;
/** Class 0 is the database, and 3 a schema. */
const PERMISSIONS = `SELECT USER_NAME(p.grantee_principal_id) AS grantee, p.permission_name, p.state_desc, s.name AS schema_name
FROM sys.database_permissions AS p LEFT JOIN sys.schemas AS s ON p.class = 3 AND s.schema_id = p.major_id
WHERE p.class = 0 OR s.name IS NOT NULL;`;

/** Of the named user, or else of whoever is connected. Undefined if there is no such user. */
export async function readSqlAccess(sql: Sql, named?: string): Promise<SqlAccess | undefined> {
  const rowsOf = async (query: string): Promise<SqlRow[]> => (await sql.run(query))[0] ?? [];
  const found =
    named === undefined
      ? [...(await rowsOf('SELECT USER_NAME() AS name;')), ...(await rowsOf(OWN_GROUPS))]
      : await rowsOf(`SELECT name FROM sys.database_principals WHERE name = ${quoteText(named)};`);
  const selves = found.map(({ name }) => String(name));
  const [user] = selves;
  if (user === undefined) return undefined;
  const members = await rowsOf(MEMBERS);
  const schemas = await rowsOf(SELECT_SCHEMAS);
  const permissions = await rowsOf(PERMISSIONS);

  // A set's iteration also visits what is added meanwhile, which takes in roles within roles.
  const principals = new Set<unknown>([...selves, 'public']);
  for (const principal of principals) {
    for (const row of members) if (row.member_name === principal) principals.add(row.role_name);
  }
  const fold = (name: unknown): string => (sql.ignoresCase ? String(name).toLowerCase() : String(name));
  const schemaRow = (schema: string): SqlRow | undefined =>
    schemas.find(({ name }) => fold(name) === fold(schema));
  const fromRoles = Object.entries(FIXED_ROLES).flatMap(([role, given]) =>
    principals.has(role) ? given : [],
  );

  return {
    user,
    hasSchema: (schema) => schemaRow(schema) !== undefined,
    isMemberOf: (role) => principals.has(role),
    allows(permission, schema) {
      if (user === 'dbo' || (schema !== undefined && principals.has(schemaRow(schema)?.owner_name)))
        return true;
      const sufficient: unknown[] = [permission, 'CONTROL', ...(IMPLIED_BY[permission] ?? [])];
      const entries = permissions.filter(
        (row) =>
          principals.has(row.grantee) &&
          sufficient.includes(row.permission_name) &&
          (row.schema_name === null || (schema !== undefined && fold(row.schema_name) === fold(schema))),
      );
      if (entries.some((row) => row.state_desc === 'DENY')) return false;
      return entries.length > 0 || fromRoles.some((given) => sufficient.includes(given));
    },
  };
}
