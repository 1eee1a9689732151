import type { DialectName } from '../../src/warehouses/tsql/dialect';
import { executeOnDuckDb } from '../support/duckdb-file';
import type { TestProject } from '../support/project';
import { useRigs } from '../warehouses/tsql/rig';
import { openFixture, values } from './open-fixture';

const STORED = {
  'select item, eur from prices order by item': [
    ['bun', '1.95'],
    ['tea', '2.50'],
  ],
  'select * from field.readings order by id': [
    ['3', null, null, null, null, null],
    ['9007199254740993', 'Tromsø 🌧', true, -3.5, '2025-02-28', '2025-02-28T23:59:59.123456Z'],
  ],
  'select who, hours, _file, _line from Shifts order by hours': [
    ['Ada', 4, 'shifts/tue.csv', '2'],
    ['Bo', 6, 'shifts/mon.csv', '3'],
    ['Ada', 8, 'shifts/mon.csv', '2'],
  ],
  'select sku, counted, units from stock order by sku': [
    ['bolt', 5, 100],
    ['nut', 5, 40],
  ],
  'select n from orders order by n': [[1], [2]],
  'select n from clicks order by n': [[1], [2], [3], [10], [11]],
};

const startRig = useRigs();

/** `warehouse` is `duckdb` or a T-SQL dialect. */
export async function openOn(version: string, warehouse: string) {
  const rig = warehouse === 'duckdb' ? undefined : await startRig(warehouse as DialectName);
  return { ...(await openFixture(version, rig)), rig };
}

async function runEach(project: TestProject) {
  const runs = [];
  for (const name of ['clicks', 'orders', 'prices', 'readings', 'shifts', 'stock'])
    runs.push(await project.run(name));
  return runs;
}

/** For the six pipelines that every fixture has. */
export function tablesSuite(version: string, warehouses: string[]) {
  describe.each(warehouses)(`the tables of ${version} on %s`, (warehouse) => {
    const open = () => openOn(version, warehouse);

    test('give their rows, and their ledgers know what was loaded', async () => {
      const { project } = await open();
      for (const [sql, rows] of Object.entries(STORED)) expect(await values(project, sql)).toEqual(rows);

      const runs = await runEach(project);
      expect(
        runs.map((run: any) => [
          run.pipeline,
          run.filesAlreadyLoaded,
          ...run.files.map(({ path, status }: any) => `${path} ${status}`),
        ]),
      ).toEqual([
        ['clicks', 3],
        ['orders', 1],
        ['prices', 2],
        ['readings', 1, 'readings/broken.csv failed'],
        ['shifts', 2],
        ['stock', 1, 'stock/2.csv loaded'],
      ]);
    });

    test('take new files by their modes', async () => {
      const { project, lake } = await open();
      await project.drop('prices/june.csv', 'item,eur\ntea,2.60\n');
      await project.drop('readings/a.csv', (await lake.readWhole('readings/a.csv'))!.bytes);
      await project.drop('readings/b.csv', 'id,place,ok,celsius,day,taken\n4,Alta,,,,\n');
      await project.drop('shifts/mon.csv', 'who,hours\nCy,7\n');
      await project.drop('stock/3.csv', 'sku,counted,units\nnut,5,41\npin,1,7\n');
      await project.drop('orders/day=2/part-00000.csv', 'n\n3\n');
      await project.drop('orders/day=2/_SUCCESS', '');
      await runEach(project);

      expect(await values(project, 'select item, eur from prices')).toEqual([['tea', '2.60']]);
      expect((await values(project, 'select id from field.readings order by id')).flat()).toEqual([
        '3',
        '4',
        '9007199254740993',
      ]);
      expect(await values(project, 'select who, hours from Shifts order by who')).toEqual([
        ['Ada', 4],
        ['Cy', 7],
      ]);
      expect(await values(project, 'select sku, units from stock order by sku')).toEqual([
        ['bolt', 90],
        ['nut', 41],
        ['pin', 7],
      ]);
      expect((await values(project, 'select n from orders order by n')).flat()).toEqual([1, 2, 3]);
    });

    test('hold a pipeline to their definitions', async () => {
      const { project } = await open();
      project.pipeline(
        'orders',
        'source: { path: orders/** }\ncolumns: { n: int }\ntarget: { table: orders, mode: append }',
      );
      expect((await project.run('orders')).error?.message).toBe(
        'orders was loaded when source.marker was _SUCCESS, and now it is not set.',
      );
    });

    test.each([
      ['ledger', 'format_version = 3'],
      ['definition', `definition = '{"formatVersion":3}'`],
    ])('are left alone once their %s has a later version', async (_, change) => {
      const { project, rig } = await open();
      const lock = (await rig?.tables())?.find((name) => name.startsWith('lock_stock_'));
      if (rig) await rig.sql(`UPDATE lakeload.${lock} SET ${change}`);
      else await executeOnDuckDb(project, `UPDATE lakeload.tables SET ${change}`);

      const { code, stderr } = await project.cli('run', 'stock');
      expect(stderr).toMatch(
        /The ledger.* has format version 3, and this lakeload reads up to version 2\.\s+Upgrade lakeload\./,
      );
      expect(code).toBe(2);
      expect(await values(project, 'select units from stock order by sku')).toEqual([[100], [40]]);
    });
  });
}
