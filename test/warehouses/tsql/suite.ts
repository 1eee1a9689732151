import { withSql } from '../../../src/warehouses/tsql/connection';
import type { DialectName } from '../../../src/warehouses/tsql/dialect';
import { quoteName } from '../../../src/warehouses/tsql/quote';
import { type Azurite, startAzurite } from '../../support/azurite';
import { startTdsServer, type TdsServer } from '../../support/tds/tds-server';
import { type WarehouseRig, warehouseSuite } from '../warehouse-suite';

export const tsql: Omit<WarehouseRig, 'env'> = {
  async execute(project, statement) {
    const services = await project.services();
    await withSql(project.env.LAKELOAD_WAREHOUSE, services, (sql) => sql.run(statement));
  },
  quote: quoteName,
  textType: (length) => `varchar(${length})`,
  targetKeysForText: 'index: heap',
};

export function suiteOnLoopback(dialects: DialectName[]) {
  let azurite: Azurite;
  beforeAll(async () => (azurite = await startAzurite()));
  afterAll(() => azurite.stop());

  describe.each(dialects)('%s', (dialect) => {
    let server: TdsServer;
    beforeAll(async () => (server = await startTdsServer({ dialect })));
    afterAll(() => server.close());

    warehouseSuite(dialect, {
      ...tsql,
      env: async () => ({
        LAKELOAD_WAREHOUSE: server.connectionString,
        ...(dialect !== 'azure-sql' && {
          LAKELOAD_STAGING: await azurite.container(),
          LAKELOAD_STORAGE_CONNECTION: azurite.connectionString,
        }),
      }),
    });
  });
}
