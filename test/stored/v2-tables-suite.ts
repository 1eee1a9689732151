import { asOwner, values } from './open-fixture';
import { openOn } from './tables-suite';

/** For what the warehouse has kept since v2: memory tables, unloaded entries and pending SQL. */
export function v2TablesSuite(warehouses: string[]) {
  describe.each(warehouses)('what v2 keeps in %s', (warehouse) => {
    const open = () => openOn('v2', warehouse);

    test('a deleted key stays deleted until a newer record comes', async () => {
      const { project } = await open();
      await project.drop('members/3.csv', 'who,seq,op\nBo,4,U\nAda,2,U\n');
      expect(await project.run('members')).toMatchObject({ rowsLoaded: 1, filesAlreadyLoaded: 2 });
      expect(await values(project, 'select who, seq from members')).toEqual([['Ada', 2]]);

      await project.drop('members/4.csv', 'who,seq,op\nBo,6,I\n');
      expect((await project.run('members')).rowsLoaded).toBe(1);
    });

    test('history goes on, and a late change brings back the version that had changed nothing', async () => {
      const { project } = await open();
      await project.drop('rates/2.csv', 'code,since,rate\nNOK,2025-02-01,12\nNOK,2025-06-01,13\n');
      await project.run('rates');
      const versions = await values(project, 'select rate, _valid_from, _valid_to from rates order by since');
      expect(versions.map(([rate, from, to]) => [rate, from.slice(0, 10), to?.slice(0, 10)])).toEqual([
        [10, '2025-01-01', '2025-02-01'],
        [12, '2025-02-01', '2025-03-01'],
        [10, '2025-03-01', '2025-05-01'],
        [11, '2025-05-01', '2025-06-01'],
        [13, '2025-06-01', undefined],
      ]);
    });

    test('an unloaded file stays out, even of a full refresh', async () => {
      const { project } = await open();
      await project.drop('sales/2025-05-04.csv', 'n\n4\n');
      for (const flags of [[], ['--full-refresh']]) {
        expect((await project.run('sales', ...flags)).error).toBeNull();
        expect(await values(project, 'select n from sales order by n')).toEqual([[1], [4]]);
      }
    });

    test('the ledger alone gives back the list of files, with their counts', async () => {
      const { project } = await open();
      await (await project.services()).state.removeFolder('files');
      await project.run('sales');
      expect(await project.json('files', 'sales', '--status', 'loaded')).toMatchObject([
        { path: 'sales/2025-05-01.csv', rowsLoaded: 1, rowsRejected: 1 },
      ]);
      expect(await project.json('files', 'sales', '--status', 'unloaded')).toMatchObject([
        { path: 'sales/2025-05-02.csv' },
      ]);
    });

    test('SQL that failed is still pending, and runs once', async () => {
      const { project, rig } = await open();
      await asOwner(project, rig, 'CREATE TABLE visit_counts (of_table varchar(20), n int)');
      expect(await project.run('visits')).toMatchObject({
        rowsLoaded: 0,
        after: [{ file: 'sql/visits.sql', status: 'ran' }],
      });
      await project.run('visits');
      expect(await values(project, 'select * from visit_counts')).toEqual([['visits', 2]]);
    });

    test('SQL that waited for a table goes on after the step that has run', async () => {
      const { project } = await open();
      await project.drop('regions/1.csv', 'n\n1\n');
      expect(await project.json('run', 'regions')).toMatchObject([
        { pipeline: 'regions', rowsLoaded: 1 },
        { pipeline: 'stores', after: [{ file: 'sql/regions.sql', status: 'ran' }] },
      ]);
      expect(await values(project, 'select * from counts order by n')).toEqual([
        ['regions', 1],
        ['stores', 3],
      ]);
    });
  });
}
