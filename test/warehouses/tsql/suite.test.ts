import { warehouseSuite } from '../warehouse-suite';
import { suiteOnLoopback, tsql } from './suite';

suiteOnLoopback(['azure-sql']);

const { LAKELOAD_TEST_SQL, LAKELOAD_TEST_STAGING, LAKELOAD_TEST_COPY_AUTH } = process.env;
if (LAKELOAD_TEST_SQL) {
  warehouseSuite('the server in LAKELOAD_TEST_SQL', {
    ...tsql,
    env: () => ({
      LAKELOAD_WAREHOUSE: LAKELOAD_TEST_SQL,
      LAKELOAD_STAGING: LAKELOAD_TEST_STAGING ?? '',
      LAKELOAD_SQL_COPY_AUTH: LAKELOAD_TEST_COPY_AUTH ?? '',
    }),
    overrides: { credential: async () => new (await import('@azure/identity')).AzureCliCredential() },
  });
} else {
  test.skip('the warehouse suite on a real server (set LAKELOAD_TEST_SQL)', () => {});
}
