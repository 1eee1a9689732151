import { executeOnDuckDb } from '../support/duckdb-file';
import { openFixture } from './open-fixture';

// test/conformance/ledger-migration.test.ts has the T-SQL warehouses.
describe('on DuckDB', () => {
  const formats = 'select distinct format_version as format from lakeload.tables';
  const columns = "select count(*)::int as n from duckdb_columns() where schema_name = 'lakeload'";

  test('a migration rolls back with its commit, and two runs may race to make it', async () => {
    const { project } = await openFixture('v1');
    const before = await project.query(columns);
    await executeOnDuckDb(project, 'create unique index once on field.readings (place)');
    await project.drop('readings/b.csv', 'id,place,ok,celsius,day,taken\n4,Alta,,,,\n5,Alta,,,,\n');
    expect((await project.run('readings')).files[0].error?.code).toBe('rows_refused');
    expect([await project.query(formats), await project.query(columns)]).toEqual([[{ format: 1 }], before]);

    const runs = await Promise.all([project.run('stock'), project.run('stock')]);
    expect(runs[0].rowsLoaded + runs[1].rowsLoaded).toBe(1);
    expect(await project.query(formats)).toEqual([{ format: 2 }]);
  });

  test('the first run learns the bytes of old files, so that new metadata leaves the table', async () => {
    const { project, lake } = await openFixture('v1');
    lake.showsCreation = true;
    expect(await project.run('prices')).toMatchObject({ files: [], warnings: [] });
    lake.touch('prices/april.csv');
    expect((await project.run('prices')).files).toMatchObject([
      { path: 'prices/april.csv', status: 'skipped' },
    ]);
    expect(await project.query("select eur from prices where item = 'tea'")).toEqual([{ eur: '2.50' }]);
  });
});
