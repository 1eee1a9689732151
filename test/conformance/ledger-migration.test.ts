import { killMigration } from '../stored/migration-story';
import { DIALECT_NAMES, useRigs } from '../warehouses/tsql/rig';

const startRig = useRigs();

test.each(DIALECT_NAMES)(
  'on %s, a migration that is killed at each statement goes on from there',
  async (dialect) => {
    expect(await killMigration(startRig, dialect)).toBe(9);
  },
);
