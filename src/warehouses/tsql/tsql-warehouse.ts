import type { Warehouse } from '../warehouse';
import { withSql } from './connection';
import { parseConnectionString } from './connection-string';
import type { StagingDeps } from './copy-into';
import { queryTsql } from './query';
import { checkReadOnly } from './read-only';
import { replaceTsqlPendingSql, runTsqlScript } from './run-script';
import { dropOwnTsqlTables } from './scratch-tables';
import { TsqlSession } from './tsql-session';

/** A Synapse dedicated pool, a Fabric warehouse, Azure SQL or SQL Server: the server says which. */
export function createTsqlWarehouse(connectionString: string, deps: StagingDeps): Warehouse {
  return {
    location: parseConnectionString(connectionString).location,
    language: 'tsql',
    use: (work, options = {}) =>
      withSql(
        connectionString,
        deps,
        async (sql) => {
          const session = new TsqlSession(sql, deps, options);
          try {
            return await work(session);
          } finally {
            await session.cleanUp();
          }
        },
        options,
      ),
    async query(statement, consume, options) {
      checkReadOnly(statement);
      return withSql(connectionString, deps, (sql) => queryTsql(sql, statement, consume), options);
    },
    runScript: (script, options) =>
      withSql(connectionString, deps, (sql) => runTsqlScript(sql, script), options),
    replacePendingSql: (table, change, options) =>
      withSql(connectionString, deps, (sql) => replaceTsqlPendingSql(sql, table, change), options),
    dropOwnTables: (isDoomed) => withSql(connectionString, deps, (sql) => dropOwnTsqlTables(sql, isDoomed)),
  };
}
