import { type Azurite, startAzurite } from '../../support/azurite';
import { type TdsServer, startTdsServer } from '../../support/tds/tds-server';
import type { DialectName } from '../../../src/warehouses/tsql/dialect';
import type { FeedWarehouse } from '../../ledger/feeds/load-feed';
import { DIALECT_NAMES } from '../../warehouses/tsql/rig';

export const WAREHOUSE_NAMES = ['duckdb' as const, ...DIALECT_NAMES];

/**
 * A warehouse for the tests of one `describe`. On a server they share it, so each needs a table of its own.
 * The server in LAKELOAD_TEST_SQL takes the place of each double.
 */
export function useWarehouse(name: 'duckdb' | DialectName): FeedWarehouse {
  if (name === 'duckdb') return { env: () => ({}) };
  const { LAKELOAD_TEST_SQL } = process.env;
  if (LAKELOAD_TEST_SQL) return { env: () => ({ LAKELOAD_WAREHOUSE: LAKELOAD_TEST_SQL }) };
  let azurite: Azurite | undefined;
  let server: TdsServer;
  beforeAll(async () => {
    azurite = name === 'azure-sql' ? undefined : await startAzurite();
    server = await startTdsServer({ dialect: name });
  });
  afterAll(() => Promise.all([server.close(), azurite?.stop()]));
  return {
    server: () => server,
    env: async () => ({
      LAKELOAD_WAREHOUSE: server.connectionString,
      ...(azurite && {
        LAKELOAD_STAGING: await azurite.container(),
        LAKELOAD_STORAGE_CONNECTION: azurite.connectionString,
      }),
    }),
  };
}
