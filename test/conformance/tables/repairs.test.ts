import { Table, problemsOf } from './table';
import { WAREHOUSE_NAMES, useWarehouse } from './warehouses';

const FILES = {
  a: [
    { id: 1, v: 'a' },
    { id: 2, v: 'a' },
  ],
  "b's [1]%": [
    { id: 2, v: 'b' },
    { id: 3, v: 'b' },
  ],
  c: [
    { id: 3, v: 'c' },
    { id: 4, v: 'c' },
  ],
};
const B = "b's [1]%";
const FIXED = [
  { id: 1, v: 'm' },
  { id: 5, v: 'm' },
];

const TARGETS = [
  { mode: 'append' },
  { mode: 'append', lineage: true },
  { mode: 'replace' },
  { mode: 'overwrite' },
  { mode: 'merge', key: 'id' },
  { mode: 'history', key: 'id' },
];

/** What a new DuckDB table holds after some files. Every warehouse is compared with it. */
const freshRows = new Map<string, string[]>();

describe.each(WAREHOUSE_NAMES)('on %s', (name) => {
  const warehouse = useWarehouse(name);
  const tableOf = async (target: object, more = {}, env?: Record<string, string>) =>
    new Table({ columns: { id: 'int', v: 'string(5)' }, target, ...more }, env ?? (await warehouse.env()));
  const unload = async (table: Table, ...args: string[]) =>
    (await table.project.json('unload', 'p', ...args))[0];

  test.each(TARGETS)('%j: a repaired table equals one to which only the right files came', async (target) => {
    const columns = target.mode === 'history' ? 'id, v, _is_current' : 'id, v';
    const table = await tableOf(target);
    const expectAsIf = async (files: Record<string, object[]>) => {
      const key = JSON.stringify([target, files]);
      if (!freshRows.has(key)) {
        const fresh = await tableOf(target, {}, {});
        for (const [path, rows] of Object.entries(files)) await fresh.load({ [path]: rows });
        freshRows.set(key, await fresh.rows(columns));
      }
      expect(await table.rows(columns)).toEqual(freshRows.get(key));
    };
    for (const [path, rows] of Object.entries(FILES)) await table.load({ [path]: rows });

    const dry = await unload(table, 'in/c', '--dry-run');
    await expectAsIf(FILES);
    const run = await unload(table, 'in/c');
    expect(problemsOf(run)).toEqual([]);
    expect(run.rebuilt === undefined).toBe(target.mode === 'replace' || 'lineage' in target);
    await expectAsIf({ a: FILES.a, [B]: FILES[B] });
    expect(dry.change.rowsAfter).toBe((await table.rows('id')).length);

    expect(problemsOf(await unload(table, 'in/c'))).toEqual([]);
    expect(problemsOf(await table.load({ c: FILES.c }, '--full-refresh'))).toEqual([]);
    await expectAsIf({ a: FILES.a, [B]: FILES[B] });

    expect(problemsOf(await table.load({ [B]: FIXED }, '--reload', '--path', `in/${B}`))).toEqual([]);
    await expectAsIf({ a: FILES.a, [B]: FIXED });
    expect(await table.project.json('files', 'p', '--status', 'unloaded')).toMatchObject([{ path: 'in/c' }]);

    await table.project.drop('in/c', FILES.c.map((row) => JSON.stringify(row)).join('\n'));
    expect(problemsOf(await table.load({}))).toEqual([]);
    await expectAsIf({ a: FILES.a, [B]: FIXED, c: FILES.c });
    const [{ state, lastLoadAt }] = await table.project.json('status');
    expect([state, Math.abs(Date.parse(lastLoadAt) - Date.now()) < 600_000]).toEqual(['ok', true]);
  });

  test('a rebuild that would lose rows is refused until --allow-loss', async () => {
    const table = await tableOf({ mode: 'merge', key: 'id' });
    await table.load(FILES);
    await (await table.project.services()).lake.remove('in/a');
    for (const flags of [['--dry-run'], []])
      expect((await unload(table, 'in/c', ...flags)).error).toMatchObject({
        code: 'would_lose_rows',
        message: expect.stringContaining('in/a'),
      });
    expect(await table.rows('id, v')).toEqual(['1 a', '2 b', '3 c', '4 c']);
    expect((await unload(table, 'in/c', '--allow-loss')).warnings.join()).toContain('in/a');
    expect(await table.rows('id, v')).toEqual(['2 b', '3 b']);
  });

  test('--allow-loss passes max_shrink', async () => {
    const table = await tableOf({ mode: 'overwrite' }, { checks: { max_shrink: '20%' } });
    await table.load({ a: FILES.a });
    expect(problemsOf(await table.load({ b: [{ id: 9, v: 'b' }] }))).toHaveLength(1);
    expect(problemsOf(await table.load({}, '--allow-loss'))).toEqual([]);
    expect(await table.rows('id')).toEqual(['9']);
  });

  test('a reload under a loosened rule brings the rejects in, and one that fails keeps the rows', async () => {
    const table = await tableOf(
      { mode: 'append', lineage: true },
      { max_rejects: 1, checks: { rules: { small: 'id < 2' } } },
    );
    await table.load({ a: FILES.a });
    table.change({ checks: { rules: { small: 'id < 9' } } });
    await table.load({}, '--reload', '--path', 'in/a');
    expect(await table.rows('id')).toEqual(['1', '2']);
    expect(await table.load({ a: '{"id":"x"}\n{"id":"y"}\n' }, '--reload', '--path', 'in/a')).toMatchObject({
      status: 'failed',
    });
    expect(await table.rows('id')).toEqual(['1', '2']);
  });

  test('a late snapshot that is unloaded leaves the history of the others', async () => {
    const keys = [
      { mode: 'history', key: 'id', snapshot: true },
      { source: { file_date: 'yyyy-MM-dd' } },
    ] as const;
    const [table, fresh] = [await tableOf(...keys), await tableOf(...keys, {})];
    for (const one of [table, fresh]) await one.load({ '2026-01-01': FILES.a, '2026-01-03': FILES.c });
    await table.load({ '2026-01-02': FILES[B] });
    expect(problemsOf(await unload(table, 'in/2026-01-02'))).toEqual([]);
    expect(await table.rows('id, v, _valid_from, _valid_to')).toEqual(
      await fresh.rows('id, v, _valid_from, _valid_to'),
    );
  });
});
