import { setTimeout as sleep } from 'node:timers/promises';
import { MODES } from '../../../src/pipeline/pipeline';
import { SqlError } from '../../support/tds/sql-error';
import { Crash } from '../../support/tds/tds-server';
import { rowsIn, targetOf } from './interruptions';
import { DIALECT_NAMES, FULL_REFRESH, pipelineOf, type Rig, useRigs } from './rig';

const startRig = useRigs();
const file = (path: string, version: number) => ({ path, version, rows: [['k', version]] });
const isCommit = (batch: string) => batch.includes('BEGIN TRY');

async function until(condition: () => boolean) {
  while (!condition()) await sleep(2);
}

/** Starts two commits' transactions together, and holds the first at COMMIT until the other has run into it. */
function collide({ server }: Rig, firstCommit = () => {}) {
  let [begun, commits, rollbacks] = [0, 0, 0];
  server.beforeStatement = async (text, batch) => {
    if (!isCommit(batch)) return;
    if (text.startsWith('BEGIN')) begun++;
    await until(() => begun >= 2);
    if (text.startsWith('ROLLBACK')) rollbacks++;
    if (!text.startsWith('COMMIT') || ++commits > 1) return;
    await until(() => server.locks.waiting + rollbacks > 0);
    firstCommit();
  };
}

describe.each(DIALECT_NAMES)('two commits that race on %s', (dialect) => {
  test.each(MODES)('in %s, load a shared file once and keep both of their own', async (mode) => {
    const rig = await startRig(dialect);
    const pipeline = pipelineOf('k: string(9), n: int', targetOf(mode));
    // In the other modes they race to make the table, too.
    const hasTable = mode === 'replace' || mode === 'merge';
    if (hasTable) await rig.load(pipeline, [file('in/shared', 0)]);
    const batches = [
      await rig.stage(pipeline, [file('in/shared', 1), file('in/a', 2)]),
      await rig.stage(pipeline, [file('in/shared', 1), file('in/b', 3)]),
    ];
    collide(rig);
    const settled = await Promise.all(batches.map((batch) => rig.commit(batch)));

    expect(settled.flat().filter(({ status }) => status === 'known')).toHaveLength(1);
    expect(await rowsIn(rig, 't')).toEqual(
      mode === 'overwrite' || mode === 'merge' ? ['k 3'] : ['k 1', 'k 2', 'k 3'],
    );
    expect((await rig.inspect('t')).entries).toHaveLength(hasTable ? 4 : 3);
    expect((await rig.tables()).filter((name) => !/^(ledger|lock)_/.test(name))).toEqual([
      ...(mode === 'history' ? [expect.stringMatching(/^memory_/)] : []),
      't',
    ]);
  });

  test('load the file when the one that had the lock rolls back', async () => {
    const rig = await startRig(dialect);
    const pipeline = pipelineOf('k: string(9), n: int', targetOf('append'));
    await rig.load(pipeline, [file('in/first', 1)]);
    const batches = [
      await rig.stage(pipeline, [file('in/a', 2)]),
      await rig.stage(pipeline, [file('in/a', 2)]),
    ];
    collide(rig, () => {
      throw new Crash();
    });
    const outcomes = await Promise.allSettled(batches.map((batch) => rig.commit(batch)));
    expect(outcomes.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
    expect(await rowsIn(rig, 't')).toEqual(['k 1', 'k 2']);
  });
});

test.each(DIALECT_NAMES)('on %s, inspect never shows a commit that is then rolled back', async (dialect) => {
  const rig = await startRig(dialect);
  const pipeline = pipelineOf('k: string(9), n: int', targetOf('append'));
  await rig.load(pipeline, [file('in/first', 1)]);
  let seen: ReturnType<Rig['inspect']> | undefined;
  rig.server.beforeStatement = async (text, batch) => {
    if (!isCommit(batch) || !text.startsWith('COMMIT')) return;
    let answered = false;
    seen = rig.inspect('t').finally(() => (answered = true));
    await until(() => answered || rig.server.locks.waiting > 0);
    throw new Crash();
  };
  await expect(rig.load(pipeline, [file('in/a', 2)])).rejects.toMatchObject({ kind: 'transient' });
  expect((await seen!).entries.map(({ path }) => path)).toEqual(['in/first']);
});

describe.each(['synapse', 'fabric'] as const)('a swap on %s', (dialect) => {
  const typed = (type: string) => pipelineOf(`k: string(9), n: ${type}`, targetOf('append'));

  test('that the server refuses says what to drop, and is finished once it is allowed', async () => {
    const rig = await startRig(dialect);
    await rig.load(typed('int'), [file('in/a', 1)]);
    rig.server.beforeStatement = (text) => {
      if (/^RENAME|sp_rename/.test(text)) throw new SqlError(15336, 'It has enforced dependencies.');
    };
    const refusal = { code: 'warehouse_swap_refused', remedy: expect.stringContaining('[dbo].[t]') };
    await expect(rig.load(typed('bigint'), [file('in/a', 2)], FULL_REFRESH)).rejects.toMatchObject(refusal);
    await expect(rig.inspect('t')).rejects.toMatchObject(refusal);
    rig.server.beforeStatement = () => {};
    await rig.inspect('t');
    expect(await rowsIn(rig, 't')).toEqual(['k 2']);
  });

  test('that stops between its two renames is finished by the next look at the table', async () => {
    const rig = await startRig(dialect);
    await rig.load(typed('int'), [file('in/a', 1)]);
    rig.server.beforeStatement = (text) => {
      if (/^RENAME .* TO \[t\]|sp_rename .*, N't'/.test(text)) throw new Crash();
    };
    await expect(rig.load(typed('bigint'), [file('in/a', 2)], FULL_REFRESH)).rejects.toMatchObject({
      kind: 'transient',
    });
    rig.server.beforeStatement = () => {};
    expect(await rig.tables()).not.toContain('t');
    expect((await rig.inspect('t')).entries).toMatchObject([{ status: 'dropped' }, { version: 'v2' }]);
    expect(await rowsIn(rig, 't')).toEqual(['k 2']);
  });

  test('survives a session that stalls before its first rename while another finishes it', async () => {
    const rig = await startRig(dialect);
    await rig.load(typed('int'), [file('in/a', 1)]);
    let renames = 0;
    rig.server.beforeStatement = async (text) => {
      if (/^RENAME|sp_rename/.test(text) && ++renames === 1) await rig.inspect('t');
    };
    await rig.load(typed('bigint'), [file('in/a', 2)], FULL_REFRESH);
    expect(renames).toBe(3);
    expect(await rowsIn(rig, 't')).toEqual(['k 2']);
  });
});
