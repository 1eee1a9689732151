import { STOCK_AFTER, killMigration, ledgerFormat, stockIn } from '../stored/migration-story';
import { openFixture } from '../stored/open-fixture';
import { DIALECT_NAMES, useRigs } from '../warehouses/tsql/rig';

const startRig = useRigs();

test.each(DIALECT_NAMES)(
  'on %s, a migration that is killed at each statement goes on from there',
  async (dialect) => {
    expect(await killMigration(startRig, dialect)).toBe(12);
  },
);

test.each(DIALECT_NAMES)(
  'on %s, a run that stalls in mid-migration is overtaken by another',
  async (dialect) => {
    const rig = await startRig(dialect);
    const { project } = await openFixture('v1', rig);
    await project.cli('doctor');
    expect(await ledgerFormat(rig)).toBe(1);

    let alters = 0;
    let rival: ReturnType<typeof project.run> | undefined;
    rig.server.beforeStatement = async (text) => {
      if (text.startsWith('ALTER') && ++alters === 3) await (rival = project.run('stock'));
    };
    const runs = [await project.run('stock'), await rival!];
    expect(runs.map(({ status, rowsLoaded }) => [status, rowsLoaded])).toEqual([
      ['succeeded', 0],
      ['succeeded', 1],
    ]);
    expect([await stockIn(rig), await ledgerFormat(rig)]).toEqual([STOCK_AFTER, 2]);
  },
);
