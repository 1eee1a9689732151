import { executeOnDuckDb } from '../../support/duckdb-file';
import { tsql } from '../../warehouses/tsql/suite';
import { Table, problemsOf } from './table';
import { WAREHOUSE_NAMES, useWarehouse } from './warehouses';

const SNAPSHOTS = {
  source: { file_date: 'yyyy-MM-dd' },
  columns: { id: 'int', city: 'string(9)' },
  target: { mode: 'history', key: 'id', snapshot: true },
};
const FEED = {
  columns: { id: 'int', at: 'date', city: { type: 'string(9)', required: true } },
  target: { mode: 'merge', key: 'id', latest_by: 'at', delete_when: "op = 'D'" },
};
const VERSIONS = 'id, city, _valid_from, _valid_to';
const list = (...rows: string[]) => ['id,city', ...rows, ''].join('\n');
const feed = (...rows: string[]) => ['op,id,at,city', ...rows, ''].join('\n');

describe.each(WAREHOUSE_NAMES)('on %s', (name) => {
  const warehouse = useWarehouse(name);

  test('a header-only snapshot fails min_rows or max_shrink, and without them closes every key', async () => {
    const table = new Table({ ...SNAPSHOTS, checks: { min_rows: 1 } }, await warehouse.env());
    await table.load({ '2025-01-01.csv': list('1,Oslo', '2,Rome') });
    const before = await table.rows('*');
    expect(problemsOf(await table.load({ '2025-01-02.csv': list() }))).toEqual([
      'too_few_rows: in/2025-01-02.csv has 0 rows to load, and checks.min_rows is 1.',
    ]);
    table.change({ checks: { min_rows: 0, max_shrink: '20%' } });
    expect(problemsOf(await table.load({}))).toEqual([
      `table_shrinks: in/2025-01-02.csv: It would take ${table.name} from 2 to 0 current rows, and checks.max_shrink is 20%.`,
    ]);
    expect(await table.rows('*')).toEqual(before);
    table.change({ checks: { max_shrink: '100%' } });
    expect(await table.load({})).toMatchObject({ status: 'succeeded', rowsDeleted: 2 });
    expect(await table.rows(VERSIONS)).toEqual([
      '1 Oslo 2025-01-01 2025-01-02',
      '2 Rome 2025-01-01 2025-01-02',
    ]);
  });

  test.each([false, true])(
    'keys that a snapshot repeats stay, and a late one parts them (lineage: %s)',
    async (lineage) => {
      const table = new Table(
        { ...SNAPSHOTS, target: { ...SNAPSHOTS.target, lineage } },
        await warehouse.env(),
      );
      await table.load({ '2025-01-01.csv': list('1,Oslo', '2,', '3,Rome', '4,Bern', '5,') });
      const run = await table.load({ '2025-01-03.csv': list('6,Riga', '5,Pisa', '3,ROME', '2,', '1,Oslo') });
      expect(run).toMatchObject({ status: 'succeeded', rowsLoaded: 5, rowsDeleted: 1 });
      const others = [
        '2 null 2025-01-01 null',
        '3 ROME 2025-01-03 null',
        '3 Rome 2025-01-01 2025-01-03',
        '4 Bern 2025-01-01 2025-01-03',
        '5 Pisa 2025-01-03 null',
        '5 null 2025-01-01 2025-01-03',
        '6 Riga 2025-01-03 null',
      ];
      expect(await table.rows(VERSIONS)).toEqual(['1 Oslo 2025-01-01 null', ...others]);

      await table.load({ '2025-01-02.csv': list('1,Lima', '2,', '3,Rome', '4,Bern', '5,') });
      const ofFirstKey = [
        '1 Lima 2025-01-02 2025-01-03',
        '1 Oslo 2025-01-01 2025-01-02',
        '1 Oslo 2025-01-03 null',
      ];
      expect(await table.rows(VERSIONS)).toEqual([...ofFirstKey, ...others]);
      if (lineage) expect(await table.rows('id, _line, _valid_from')).toContain('1 6 2025-01-03');
    },
  );

  test('wider types need no refresh, and a deleted key stays deleted', async () => {
    const columns = { ...FEED.columns, paid: { type: 'decimal(3,1)', sql: '1.5' } };
    const table = new Table({ ...FEED, columns }, await warehouse.env());
    await table.load({ '1.csv': feed('I,1,2025-01-01,Oslo', 'D,2,2025-01-05,') });
    table.change({
      columns: { id: 'bigint', city: 'string(20)', paid: { type: 'decimal(9,3)', sql: '100.125' } },
    });
    const run = await table.load({
      '2.csv': feed('I,2,2025-01-04,Rome', 'I,5000000000,2025-01-01,Saint-Etienne'),
    });
    expect(run.files.at(-1)).toMatchObject({ status: 'loaded', rowsLoaded: 1, rowsSuperseded: 1 });
    expect(await table.rows('id, city, paid')).toEqual(['1 Oslo 1.500', '5000000000 Saint-Etienne 100.125']);
    table.change({ columns: { id: 'int' } });
    expect(problemsOf(await table.load({ '3.csv': feed() }))).toEqual([
      expect.stringContaining('table_mismatch'),
    ]);
  });
});

describe.each(['duckdb', 'fabric'] as const)('on %s', (name) => {
  const warehouse = useWarehouse(name);

  test("versions that are closed, corrected or untouched keep the user's own column", async () => {
    const table = new Table({ ...FEED, target: { ...FEED.target, mode: 'history' } }, await warehouse.env());
    await table.load({ '1.csv': feed(...[1, 2, 3, 4].map((id) => `I,${id},2025-01-01,Oslo`)) });
    for (const sql of [`ALTER TABLE ${table.name} ADD own int`, `UPDATE ${table.name} SET own = id`]) {
      await (name === 'duckdb' ? executeOnDuckDb : tsql.execute)(table.project, sql);
    }
    await table.load({ '2.csv': feed('U,1,2025-01-02,Rome', 'U,2,2025-01-01,Bern', 'D,3,2025-01-02,') });
    expect(await table.rows('id, city, _is_current, own')).toEqual([
      '1 Oslo false 1',
      '1 Rome true null',
      '2 Bern true 2',
      '3 Oslo false 3',
      '4 Oslo true 4',
    ]);
  });
});

test('a late snapshot is spliced in, and one with a repeated key or no date fails', async () => {
  const table = new Table(SNAPSHOTS);
  await table.load({
    '2025-01-01.csv': list('1,Oslo', '2,Rome'),
    '2025-01-03.csv': list('1,Oslo', '2,Rome'),
  });
  const run = await table.load({
    '2025-01-02.csv': list('1,Bern'),
    '2025-01-04.csv': list('1,Oslo', '1,Bern'),
    'latest.csv': list('1,Oslo'),
  });
  expect(problemsOf(run).sort()).toEqual([
    'no_file_date: in/latest.csv has no date of the form yyyy-MM-dd in its path.',
    'repeated_key: in/2025-01-04.csv repeats 1 value of target.key (id).',
  ]);
  expect(await table.rows(VERSIONS)).toEqual([
    '1 Bern 2025-01-02 2025-01-03',
    '1 Oslo 2025-01-01 2025-01-02',
    '1 Oslo 2025-01-03 null',
    '2 Rome 2025-01-01 2025-01-02',
    '2 Rome 2025-01-03 null',
  ]);
});

test('a wider type keeps the versions of a history, and what it remembers', async () => {
  const table = new Table({ ...FEED, target: { ...FEED.target, mode: 'history' } });
  await table.load({ '1.csv': feed('I,1,2025-01-01,Oslo', 'U,1,2025-01-03,Oslo') });
  table.change({ columns: { id: 'bigint', city: 'text' } });
  expect(problemsOf(await table.load({ '2.csv': feed('U,1,2025-01-02,Saint-Etienne') }))).toEqual([]);
  expect(await table.rows(VERSIONS)).toEqual([
    '1 Oslo 2025-01-01 2025-01-02',
    '1 Oslo 2025-01-03 null',
    '1 Saint-Etienne 2025-01-02 2025-01-03',
  ]);
});

test('a file of deletions needs only their fields, and any other file all', async () => {
  const table = new Table(FEED);
  await table.load({ '1.csv': feed('I,1,2025-01-01,Oslo', 'I,2,2025-01-01,Rome', 'I,3,2025-01-01,Bern') });
  const run = await table.load({
    '2.csv': 'op,id,at\nD,1,2025-01-02\n',
    '3.jsonl': [{ op: 'D', id: 2, at: '2025-01-02' }],
    '4.csv': 'op,id,at\nD,3,2025-01-02\nU,4,2025-01-02\n',
    '5.csv': 'op,at\nD,2025-01-02\n',
    '6.csv': 'op,id,at\n',
  });
  expect(run.files.map(({ error, rowsDeleted }) => error?.code ?? rowsDeleted)).toEqual([
    1,
    1,
    'missing_field',
    'missing_field',
    0,
  ]);
  table.change({ columns: { city: 'string(9)' } });
  expect(problemsOf(await table.load({}))).toEqual(Array(2).fill(expect.stringMatching(/^missing_field/)));
  expect(await table.rows('id')).toEqual(['3']);
});

test('overwrite keeps the file with the latest date, whenever it came', async () => {
  const table = new Table({
    source: { file_date: 'yyyy/MM/dd' },
    columns: { id: 'int', day: { type: 'date', sql: '_file_date' } },
    target: { mode: 'overwrite' },
  });
  await table.load({ '2025/01/02/a.csv': list('2,'), '2025/01/01/a.csv': list('1,') });
  expect((await table.load({ '2024/12/31/a.csv': list('0,') })).files.at(-1)).toMatchObject({
    status: 'superseded',
  });
  expect(await table.rows('id, day')).toEqual(['2 2025-01-02']);
});

test('a rule rejects the records for which it is false, and no deletion', async () => {
  const table = new Table({
    ...{ ...FEED, columns: { id: 'int', at: 'date', city: 'string(9)' }, max_rejects: 9 },
    checks: { rules: { named: 'length(city) > 1' } },
  });
  const run = await table.load({ '1.csv': feed('I,1,,Oslo', 'I,2,,X', 'I,3,,', 'D,4,,X') });
  expect(await table.project.json('rejects', run.id)).toMatchObject([
    { line: 3, reason: 'rule "named": length(city) > 1 is false' },
  ]);
  expect(await table.rows('id')).toEqual(['1', '3']);
});

describe('max_shrink', () => {
  const ids = (...all: number[]) => list(...all.map((id) => `${id},Oslo`));
  const checks = { max_shrink: '25%' };

  test.each(['overwrite', 'replace'])('fails a file that would cut the table, in %s', async (mode) => {
    const table = new Table({ columns: SNAPSHOTS.columns, checks, target: { mode } });
    await table.load({ 'a.csv': ids(1, 2, 3, 4) });
    expect(problemsOf(await table.load({ 'a.csv': ids(1, 2) }))).toEqual([
      `table_shrinks: in/a.csv: It would take ${table.name} from 4 to 2 rows, and checks.max_shrink is 25%.`,
    ]);
    expect(await table.rows('id')).toHaveLength(4);
    expect(problemsOf(await table.load({ 'a.csv': ids(1, 2, 3) }))).toEqual([]);
  });

  test.each(['merge', 'history'])('fails alone the file that deletes too much, in %s', async (mode) => {
    const table = new Table({ ...FEED, checks, target: { ...FEED.target, mode } });
    await table.load({ '1.csv': feed(...[1, 2, 3, 4].map((id) => `I,${id},2025-01-01,Oslo`)) });
    const deleting = (...all: number[]) => feed(...all.map((id) => `D,${id},2025-01-02,`));
    const run = await table.load({ '2.csv': deleting(1, 2), '3.csv': deleting(3, 7, 8, 9) });
    expect(run.files.map(({ error, rowsDeleted }) => error?.code ?? rowsDeleted)).toEqual([
      'table_shrinks',
      1,
    ]);
  });

  test('counts only the current rows of a history that becomes a merge', async () => {
    const table = new Table({ ...FEED, checks, target: { ...FEED.target, mode: 'history' } });
    await table.load({
      '1.csv': feed('I,1,2025-01-01,Oslo', 'U,1,2025-01-02,Rome'),
      '2.csv': feed('I,2,2025-01-01,Bern'),
    });
    table.change({ target: { mode: 'merge' }, where: 'id = 1' });
    expect(problemsOf(await table.load({}, '--full-refresh'))).toEqual([
      expect.stringMatching(/^refresh_refused: .* from 2 to 1 current row,/),
    ]);
    table.change({ where: 'id > 0' });
    expect(problemsOf(await table.load({}, '--full-refresh'))).toEqual([]);
    expect(await table.rows('id, city')).toEqual(['1 Rome', '2 Bern']);
  });

  test('refuses a refresh from a lake that has lost files', async () => {
    const table = new Table({ columns: SNAPSHOTS.columns, checks, target: { mode: 'merge', key: 'id' } });
    await table.load({ 'a.csv': ids(1, 2), 'b.csv': ids(3) });
    await (await table.project.services()).lake.remove('in/a.csv');
    expect(problemsOf(await table.load({}, '--full-refresh'))).toEqual([
      expect.stringMatching(/^refresh_refused: .* from 3 to 1 row,/),
    ]);
    expect(await table.rows('id')).toHaveLength(3);
  });
});
