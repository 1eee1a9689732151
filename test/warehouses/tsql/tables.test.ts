import { outcomeOf } from '../../../src/ledger/outcome';
import { toProblem } from '../../../src/support/errors';
import { SqlError } from '../../support/tds/sql-error';
import { DIALECT_NAMES, FULL_REFRESH, pipelineOf, type Rig, useRigs } from './rig';
import { FolderStore } from '../../../src/storage/folder-store';
import { createTsqlWarehouse } from '../../../src/warehouses/tsql/tsql-warehouse';
import { noCredential, settingsOf } from '../../support/azurite';
import { tempFolder } from '../../support/project';

const startRig = useRigs();
const APPEND = pipelineOf('n: int', 'table: t, mode: append');
const file = (path: string, ...rows: unknown[][]) => ({ path, rows });
const tableOf = async (rig: Rig) =>
  (await rig.sql("SELECT object_id, layout FROM sys.objects WHERE name = 't'"))[0];
const typesOf = async (rig: Rig) => (await rig.inspect('t')).columns!.map(({ nativeType }) => nativeType);

describe.each(DIALECT_NAMES)('on %s', (dialect) => {
  test('a full refresh keeps the table object, unless its columns change', async () => {
    const rig = await startRig(dialect);
    await rig.load(APPEND, [file('a', [1])]);
    const table = await tableOf(rig);
    await rig.load(APPEND, [file('b', [2])], FULL_REFRESH);
    expect([await tableOf(rig), await rig.sql('SELECT * FROM t')]).toEqual([table, [{ n: 2 }]]);
    await rig.load(pipelineOf('m: int', 'table: t, mode: append'), [file('c', [3])], FULL_REFRESH);
    expect(await rig.sql('SELECT * FROM t')).toEqual([{ m: 3 }]);
    expect((await rig.inspect('t')).entries.map(({ path, status }) => `${path} ${status}`)).toEqual([
      'a dropped',
      'b dropped',
      'c loaded',
    ]);
  });

  test('text in latest_by and paths compares by its characters alone', async () => {
    const rig = await startRig(dialect);
    const pipeline = pipelineOf('k: int, v: string', "table: 'Odd.T', mode: merge, key: k, latest_by: v");
    // Each pair is [lesser, greater].
    const pairs = [
      ['a', 'a '],
      ['a', 'a\t'],
      ['B', 'a'],
      [null, ''],
      ...(dialect === 'synapse' ? [] : [['\uff21', '🚚']]),
    ];
    const rows = (from: number, side: number) => pairs.map((pair, n) => [from + n, pair[side]]);
    const path = "in/o'\\\nx\\\r\n🚚";
    await rig.load(pipeline, [file(path, ...rows(0, 1), ...rows(0, 0), ...rows(10, 1), ...rows(20, 0))]);
    await rig.load(pipeline, [{ ...file('later', ...rows(10, 0), ...rows(20, 1)), version: 2 }]);
    expect(await rig.query('SELECT k, v FROM Odd.T ORDER BY k')).toEqual(
      [0, 10, 20].flatMap((from) => rows(from, 1)),
    );
    expect(await rig.query('SELECT _source FROM Odd.T WHERE k = 0')).toEqual([[path]]);
  });

  test('a commit takes more sources than a statement takes rows or parameters', async () => {
    const rig = await startRig(dialect);
    const files = Array.from({ length: 2200 }, (_, n) => file(`in/${n}`, [n]));
    await rig.load(pipelineOf('n: int', 'table: t, mode: replace'), files);
    const found = await rig.query('SELECT n, _source FROM t ORDER BY n');
    expect(found).toEqual(files.map(({ path }, n) => [n, path]));
    const paths = files.map(({ path }) => path);
    const { entries } = await rig.warehouse().use((session) => session.inspect({ name: 't' }, { paths }));
    expect(entries.map(({ path }) => path).sort()).toEqual(paths.sort());
  });

  test('T and t are one table only where the server says so', async () => {
    const rig = await startRig(dialect);
    await rig.load(APPEND, [file('a', [1])]);
    const { entries } = await rig.warehouse().use((session) => session.inspect({ schema: 'dbo', name: 'T' }));
    expect(entries).toHaveLength(dialect === 'fabric' ? 0 : 1);
  });
});

test('new columns have the types and limits of their engine', async () => {
  const columns = 'a: string(10), b: string, c: text';
  for (const [dialect, index, types, limits] of [
    ['synapse', '', ['nvarchar(10)', 'nvarchar(4000)', 'nvarchar(4000)'], [{}, {}, { maxLength: 4000 }]],
    ['synapse', ', index: heap', ['nvarchar(10)', 'nvarchar(4000)', 'nvarchar(max)'], [{}, {}, {}]],
    [
      'fabric',
      '',
      ['varchar(30)', 'varchar(8000)', 'varchar(max)'],
      [{}, { maxUtf8Bytes: 8000 }, { maxUtf8Bytes: 16e6 }],
    ],
    ['azure-sql', '', ['nvarchar(10)', 'nvarchar(4000)', 'nvarchar(max)'], [{}, {}, {}]],
  ] as const) {
    const rig = await startRig(dialect);
    const pipeline = pipelineOf(columns, `table: t, mode: append${index}`);
    await rig.load(pipeline, [file('a', ['語'.repeat(10), '', ''])]);
    expect(await typesOf(rig)).toEqual(types);
    const traits = await rig.warehouse().use(async (session) => session.traits);
    expect(pipeline.columns.map(({ type }) => traits.limitsOfNewColumn(type, pipeline.target))).toEqual(
      limits,
    );
  }
});

test('Synapse tables get their distribution and index, which a full refresh changes', async () => {
  const rig = await startRig('synapse');
  await rig.load(APPEND, [file('a', [1])]);
  expect((await tableOf(rig)).layout).toBe('DISTRIBUTION = ROUND_ROBIN, CLUSTERED COLUMNSTORE INDEX');
  const hashed = { ...APPEND, target: { ...APPEND.target } };
  hashed.target.distribution = { kind: 'hash', column: 'n' };
  hashed.target.index = { kind: 'clustered', columns: ['n'] };
  await rig.load(hashed, [file('a', [1])], FULL_REFRESH);
  expect((await tableOf(rig)).layout).toBe('DISTRIBUTION = HASH(n), CLUSTERED INDEX(n)');
});

test("an existing table's columns say what they hold unchanged", async () => {
  const rig = await startRig('azure-sql');
  await rig.sql(`CREATE TABLE t (id int IDENTITY, a tinyint NOT NULL, b decimal(5,2) NOT NULL DEFAULT 0, c varchar(8),
    d varchar(8) COLLATE Latin1_General_100_CI_AS_SC_UTF8, e varchar(max) COLLATE Cyrillic_General_CI_AS, f char(2),
    g datetime, h datetime2(3))`);
  const columns = (await rig.inspect('t')).columns!;
  expect(columns.map(({ accepts, limits, needsValue }) => [accepts[0], limits, needsValue])).toEqual([
    [undefined, expect.anything(), false],
    ['int', { min: '0', max: '255', maxScale: 0, notNull: true }, true],
    ['int', { min: '-999.99', max: '999.99', maxScale: 2, notNull: true }, false],
    ['string', { maxLength: 8, charset: 'windows-1252' }, false],
    ['string', { maxUtf8Bytes: 8 }, false],
    ['string', { charset: 'ascii' }, false],
    [undefined, {}, false],
    ['timestamp', { min: '1753-01-01', maxScale: 2 }, false],
    ['timestamp', { maxScale: 3 }, false],
  ]);
});

test('a merge into an existing table matches its own spelling, and outranks rows that lakeload did not load', async () => {
  const rig = await startRig('fabric');
  await rig.sql("CREATE TABLE t (N int, K varchar(9)); INSERT INTO t VALUES (0, 'a'), (0, 'a '), (0, NULL)");
  await rig.load(pipelineOf('k: string, n: int', 'table: t, mode: merge, key: k'), [file('a', ['a', 1])]);
  expect(await rig.query('SELECT K, N FROM t ORDER BY N, K')).toEqual([
    [null, 0],
    ['a ', 0],
    ['a', 1],
  ]);
});

test('rows that a constraint refuses leave no trace, not even a new column', async () => {
  const rig = await startRig('azure-sql');
  await rig.sql('CREATE TABLE t (n int PRIMARY KEY)');
  const pipeline = pipelineOf('n: int, m: int', 'table: t, mode: append');
  await expect(rig.load(pipeline, [file('a', [1, 1], [1, 1])])).rejects.toMatchObject({
    code: 'rows_refused',
  });
  expect(await rig.inspect('t')).toMatchObject({ columns: [{ name: 'n' }], record: undefined, entries: [] });
  expect((await rig.tables()).filter((name) => name.startsWith('stg'))).toEqual([]);
});

test('staged rows that differ from their count are not loaded', async () => {
  const rig = await startRig('azure-sql');
  const [short, misplaced] = [
    await rig.stage(APPEND, [file('a', [1])]),
    await rig.stage(APPEND, [file('a', [1])]),
  ];
  short.staged[0].rows = 2;
  misplaced.candidates[0].staged!.files[0].no = 7;
  for (const batch of [short, misplaced])
    await expect(rig.commit(batch)).rejects.toMatchObject({ code: 'count_mismatch' });
});

test('staging tables that a crash left are dropped after a day, by the first commit of a day', async () => {
  const rig = await startRig('synapse');
  await rig.load(APPEND, [file('a', [1])]);
  const id = (await rig.tables()).find((name) => name.startsWith('lock_'))!.slice(-16);
  const stamp = (hoursAgo: number) => `${Math.floor(Date.now() / 1000) - hoursAgo * 3600}_${'0'.repeat(16)}`;
  const swept = [`lakeload.stg_${stamp(25)}`, `dbo.lakeload_${id}_${stamp(25)}_old`];
  const kept = [
    `lakeload.stg_${stamp(23)}`,
    'lakeload.stg_mine',
    `dbo.stg_${stamp(26)}`,
    `dbo.lakeload_${'f'.repeat(16)}_${stamp(25)}`,
  ];
  await rig.sql([...swept, ...kept].map((name) => `CREATE TABLE ${name} (n int);`).join(''));
  const leftAfter = async (lastCommit: string, path: string) => {
    const ledger = (await rig.tables()).find((name) => name.startsWith('ledger_'));
    await rig.sql(`UPDATE lakeload.${ledger} SET committed_at = CAST('${lastCommit}' AS datetime2(6))`);
    await rig.load(APPEND, [file(path, [2])]);
    return (await rig.tables()).filter((name) => /^(stg|lakeload)_/.test(name)).sort();
  };
  const namesOf = (tables: string[]) => tables.map((name) => name.split('.')[1]).sort();
  const now = jest.spyOn(Date, 'now').mockReturnValue(Date.now());
  expect(await leftAfter(new Date(Date.now()).toISOString(), 'b')).toEqual(namesOf([...swept, ...kept]));
  now.mockRestore();
  expect(await leftAfter('2025-01-01', 'c')).toEqual(namesOf(kept));
});

test("on Synapse, a merged row whose distribution column changes keeps the user's values", async () => {
  const rig = await startRig('synapse');
  await rig.sql(`CREATE TABLE t (id int IDENTITY, k int, shop nvarchar(9), note int) WITH (DISTRIBUTION = HASH(shop), HEAP);
    INSERT INTO t (k, shop, note) SELECT 1, 'a', 10 UNION ALL SELECT 2, 'a', 20 UNION ALL SELECT 3, NULL, 30`);
  const merge = pipelineOf('k: int, shop: string(9), n: int', 'table: t, mode: merge, key: k');
  await rig.load(merge, [file('a', [1, 'a', 7], [2, 'A', 7], [3, 'b', 7], [4, null, 7])]);
  expect(await rig.query('SELECT k, shop, n, note FROM t ORDER BY k')).toEqual([
    [1, 'a', 7, 10],
    [2, 'A', 7, 20],
    [3, 'b', 7, 30],
    [4, null, 7, null],
  ]);
  expect(await rig.query('SELECT id FROM t WHERE k = 1')).toEqual([[1]]);
});

test('a ledger of a later release, a damaged one and a view are refused', async () => {
  const rig = await startRig('azure-sql');
  await rig.load(APPEND, [file('a', [1])]);
  const lock = `lakeload.${(await rig.tables()).find((name) => name.startsWith('lock_'))}`;
  await rig.sql("UPDATE sys.objects SET type = 'V ' WHERE name = 't'");
  await expect(rig.inspect('t')).rejects.toMatchObject({ code: 'not_a_table' });
  await rig.sql(`UPDATE ${lock} SET format_version = 99`);
  await expect(rig.inspect('t')).rejects.toMatchObject({ code: 'newer_format' });
  await rig.sql(`DELETE FROM ${lock}`);
  await expect(rig.inspect('t')).rejects.toMatchObject({ code: 'ledger_damaged' });
});

describe('COPY INTO', () => {
  const copyOf = (rig: Rig) => rig.server.batches.findLast((batch) => batch.startsWith('COPY'))!;

  test.each([
    ['synapse', 'identity', /IDENTITY = 'Managed Identity'/, 'dfs'],
    ['fabric', 'identity', /IDENTITY = 'Workspace Identity'/, 'blob'],
    ['fabric', 'caller', /WITH \(FILE_TYPE = 'PARQUET'\)/, 'blob'],
    ['synapse', 'sas', /SECRET = '.*sp=rl&/, 'blob'],
  ] as const)('on %s signs in by %s', async (dialect, auth, clause, host) => {
    const rig = await startRig(dialect);
    const url = jest.spyOn(rig.staging, 'url');
    await rig.commit(
      await rig.stage(APPEND, [file('a', [1])]),
      rig.warehouse({ LAKELOAD_SQL_COPY_AUTH: auth }),
    );
    expect(copyOf(rig)).toMatch(clause);
    expect(url).toHaveBeenCalledWith(expect.stringMatching(/parquet$/), host);
    expect(await rig.sql('SELECT n FROM t')).toEqual([{ n: 1 }]);
  });

  test('that turns a value into NULL loads nothing', async () => {
    const rig = await startRig('fabric');
    const batch = await rig.stage(pipelineOf('s: string', 'table: t, mode: append'), []);
    // Too large to be read whole with its footer, and spelled so that Fabric does not map the column.
    const rows =
      'SELECT CASE WHEN n > 1 THEN md5(n::VARCHAR) END AS "S", 0 AS _file_no FROM range(9000) AS t(n)';
    Object.assign(batch.staged[0], { parquet: [await rig.parquet(rows)], rows: 9000 });
    const staged = {
      files: [{ no: 0, path: 'a' }],
      addedColumns: [],
      outcome: outcomeOf('a', 'ready', { rowsLoaded: 9000 }),
    };
    batch.candidates.push({ path: 'a', version: 'v', arrivedAt: 1, staged });
    await expect(rig.commit(batch)).rejects.toMatchObject({
      code: 'values_lost',
      message: expect.stringContaining('8,998 values of "s"'),
    });
  });

  test('keeps its SAS out of an error that quotes the statement', async () => {
    const rig = await startRig('synapse');
    rig.server.beforeStatement = (text) => {
      if (text.startsWith('COPY')) throw new SqlError(103010, `Parse error in ${text}`);
    };
    const batch = await rig.stage(APPEND, [file('a', [1])]);
    const failure = await rig
      .commit(batch, rig.warehouse({ LAKELOAD_SQL_COPY_AUTH: 'sas' }))
      .catch((error) => error);
    const shown = JSON.stringify([failure, toProblem(failure)]);
    expect(shown).toContain('Parse error in COPY INTO');
    expect(shown).not.toContain(/sig=([^&']+)/.exec(copyOf(rig))![1]);
  });

  test('says what to do when the server cannot read staging, or staging is a folder', async () => {
    const rig = await startRig('synapse');
    const batch = await rig.stage(APPEND, [file('a', [1])]);
    await rig.staging.remove(batch.staged[0].parquet[0]);
    await expect(rig.commit(batch)).rejects.toMatchObject({ code: 'warehouse_copy_denied', kind: 'usage' });
    const deps = {
      staging: new FolderStore(tempFolder()),
      settings: settingsOf({}),
      credential: noCredential,
    };
    const fromFolder = createTsqlWarehouse(rig.server.connectionString, deps);
    await expect(rig.commit(batch, fromFolder)).rejects.toMatchObject({ code: 'staging_not_in_azure' });
  });
});
