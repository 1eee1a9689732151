import type { DialectName } from '../../src/warehouses/tsql/dialect';
import { Crash } from '../support/tds/tds-server';
import type { Rig } from '../warehouses/tsql/rig';
import { SteppedRun } from '../support/stepped-run';
import { openFixture } from './open-fixture';

const STOCK_BEFORE = [
  ['bolt', 100],
  ['nut', 40],
];
export const STOCK_AFTER = [
  ['bolt', 90],
  ['nut', 40],
];
export const stockIn = (rig: Rig) => rig.query('SELECT sku, units FROM stock ORDER BY sku');

export async function ledgerFormat(rig: Rig) {
  const lock = (await rig.tables()).find((name) => name.startsWith('lock_stock_'));
  return (await rig.sql(`SELECT format_version FROM lakeload.${lock}`))[0].format_version;
}

/**
 * Kills the first run over a ledger of format 1 at each statement in turn, each time on what the last
 * kill left. The table must be as before or as after, and the ledger must stay readable.
 */
export async function killMigration(startRig: (dialect: DialectName) => Promise<Rig>, dialect: DialectName) {
  const rig = await startRig(dialect);
  const { project } = await openFixture('v1', rig);
  const services = await project.services();
  const killed = new Set<string>();
  let left = Infinity;
  rig.server.beforeStatement = (text) => {
    // Each column is added once, so the first try at each is killed too.
    const firstTry = text.startsWith('ALTER') && !killed.has(text);
    if (left === Infinity || (--left > 0 && !firstTry)) return;
    killed.add(text);
    throw new Crash();
  };
  for (let point = 1, done = false; !done; point++) {
    const run = new SteppedRun(services, { pipeline: 'stock' });
    left = point;
    for (let outcome; run.due && (outcome = await run.performOnly()).ok;) run.answer(outcome);
    done = !run.due;
    await rig.server.idle();
    left = Infinity;
    const loaded = (await rig.inspect('stock')).entries.some(({ path }) => path === 'stock/2.csv');
    expect([point, await stockIn(rig)]).toEqual([point, loaded ? STOCK_AFTER : STOCK_BEFORE]);
  }
  expect([await stockIn(rig), await ledgerFormat(rig)]).toEqual([STOCK_AFTER, 2]);
  return [...killed].filter((text) => text.startsWith('ALTER')).length;
}
