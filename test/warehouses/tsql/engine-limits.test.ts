import { setTimeout as sleep } from 'node:timers/promises';
import { runHere } from '../../../src/load/run-here';
import { createTsqlWarehouse } from '../../../src/warehouses/tsql/tsql-warehouse';
import { settingsOf } from '../../support/azurite';
import { cloudFolder } from '../../support/cloud-folder';
import { startDatabricksApi } from '../../support/databricks-api';
import { ENTRA_TOKEN, signedIn } from '../../support/entra';
import { TestProject, tempFolder } from '../../support/project';
import { SqlError } from '../../support/tds/sql-error';
import { startTdsServer, type TdsServer } from '../../support/tds/tds-server';
import { DIALECT_NAMES, FULL_REFRESH, pipelineOf, Rig } from './rig';

const APPEND = pipelineOf('n: int', 'table: t, mode: append');
const file = (path: string, ...rows: unknown[][]) => ({ path, rows });

let server: TdsServer;
afterEach(() => server.close());

async function startRig(dialect: (typeof DIALECT_NAMES)[number]) {
  const staging = cloudFolder(tempFolder(), 'staging');
  return new Rig((server = await startTdsServer({ dialect, staging })), staging);
}

describe('an error that passes', () => {
  async function runOn(dialect: 'synapse' | 'fabric', files: Record<string, number>) {
    const { staging } = await startRig(dialect);
    const pipelines = {
      p: 'source: { path: in/** }\ncolumns: { n: int }\ntarget: { table: t, mode: append }',
    };
    const project = new TestProject(pipelines, { LAKELOAD_WAREHOUSE: server.connectionString }, { staging });
    for (const [name, n] of Object.entries(files)) await project.drop(`in/${name}`, `{"n":${n}}\n`);
    const services = await project.services();
    const run = () => runHere({ pipeline: 'p', trigger: 'cli' }, { services, sleep: async () => {} });
    return { run, rows: () => project.query('select n from t order by n') };
  }

  test.each([
    ['fabric', 3961],
    ['synapse', 110802],
    ['synapse', 110806],
  ] as const)('on %s, %d is tried again', async (dialect, number) => {
    const { run, rows } = await runOn(dialect, { a: 1 });
    let failures = 0;
    server.beforeStatement = (text) => {
      if (text.startsWith('COPY') && ++failures <= 2) throw new SqlError(number, 'Not now.');
    };
    expect((await run()).record.status).toBe('succeeded');
    expect(await rows()).toEqual([{ n: 1 }]);
  });

  test('and that one file causes every time fails that file, and quotes it in no message', async () => {
    const { run, rows } = await runOn('synapse', { a: 1, bad: 13, c: 3 });
    server.quirks.copies = (value) =>
      value === '"n"'
        ? `CASE WHEN n = 13 THEN error('tsql 110802: 110802;DMS error at private') ELSE n END`
        : value;
    const { files } = (await run()).record;
    expect(files.filter(({ error }) => error)).toMatchObject([
      { path: 'in/bad', error: { message: expect.not.stringContaining('private') } },
    ]);
    expect(await rows()).toEqual([{ n: 1 }, { n: 3 }]);
  });

  test('but goes on for every file fails none, and leaves them for the next run', async () => {
    const { run } = await runOn('synapse', { a: 1, b: 2 });
    server.answer(/^COPY/, { error: { number: 110806, message: 'A distributed query failed.' } });
    const { record, stopped } = await run();
    expect([stopped, record.error!.code]).toEqual(['transient', 'warehouse_internal']);
    expect(record.files.filter(({ status }) => status === 'failed')).toEqual([]);
  });
});

describe('on Synapse', () => {
  test('a columnstore that outgrows the resource class says so', async () => {
    const rig = await startRig('synapse');
    server.quirks.memoryMb = 250;
    const names = Array.from({ length: 12 }, (_, n) => `s${n}`);
    const wide = pipelineOf(names.map((name) => `${name}: string`).join(), 'table: t, mode: append');
    await expect(rig.load(wide, [file('a', names)])).rejects.toMatchObject({
      code: 'warehouse_memory',
      kind: 'usage',
      remedy: expect.stringContaining('resource class'),
    });
  });

  test('a key on a round-robin table is named as the cause, and fails no file', async () => {
    const rig = await startRig('synapse');
    await rig.sql('CREATE TABLE t (n int PRIMARY KEY NONCLUSTERED NOT ENFORCED)');
    await expect(
      rig.load(pipelineOf('n: int', 'table: t, mode: merge, key: n'), [file('a', [1])]),
    ).rejects.toMatchObject({
      code: 'warehouse_key_blocks_delete',
      kind: 'usage',
    });
  });

  test('timestamps that COPY turns into NULL are missed, though their footer has no count', async () => {
    const rig = await startRig('synapse');
    const pipeline = pipelineOf('pad: string, at: timestamp', 'table: t, mode: append');
    // Large enough that the timestamps are not in the part of the file that is read with its footer.
    const rows = Array.from({ length: 20_000 }, (_, n) => [
      String(Math.sin(n)),
      n % 2 ? null : new Date(n * 1e7).toISOString(),
    ]);
    await rig.load(pipeline, [file('a', ...rows)]);
    expect(await rig.sql('SELECT COUNT(at) AS n FROM t')).toEqual([{ n: 10_000 }]);
    server.quirks.copies = (value, type) =>
      type === 'datetime2' ? `nullif(${value}, TIMESTAMP '1970-01-01')` : value;
    await expect(rig.load(pipeline, [file('b', ...rows)])).rejects.toMatchObject({
      code: 'values_lost',
      message: expect.stringContaining('1 value of "at"'),
    });
  });
});

describe('on Fabric', () => {
  test.each([
    ['a first load', APPEND, undefined],
    ['a refresh with other columns', pipelineOf('m: int', 'table: first, mode: append'), FULL_REFRESH],
  ])("%s holds up no other table's load", async (_what, pipeline, more) => {
    const rig = await startRig('fabric');
    await rig.load(pipelineOf('n: int', 'table: first, mode: append'), [file('a', [1])]);
    const other = await rig.stage(pipelineOf('n: int', 'table: other, mode: append'), [file('a', [1])]);
    let outcome: string | undefined;
    server.beforeStatement = async (text) => {
      if (!text.startsWith('COMMIT')) return;
      server.beforeStatement = () => {};
      void rig.commit(other).then(() => (outcome ??= 'loaded'));
      while (!outcome) {
        await sleep(5);
        if (server.locks.waiting > 0) outcome = 'blocked';
      }
    };
    await rig.load(pipeline, [file('b', [2])], more);
    expect(outcome).toBe('loaded');
  });

  test("an application calls Fabric's API before its first COPY, and says so if it may not", async () => {
    const rig = await startRig('fabric');
    const api = await startDatabricksApi();
    const deps = {
      staging: rig.staging,
      settings: settingsOf({ LAKELOAD_FABRIC_API: api.url }),
      credential: signedIn(),
    };
    const warehouse = createTsqlWarehouse(server.entraConnectionString, deps);
    const load = async (path: string) => rig.commit(await rig.stage(APPEND, [file(path, [1])]), warehouse);
    server.quirks.lacksFabricToken = true;
    try {
      api.route('GET', '/v1/workspaces', () => ({ status: 401 }));
      await expect(load('a')).rejects.toMatchObject({
        code: 'warehouse_copy_denied',
        remedy: expect.stringMatching(/answered 401.*let service principals/),
      });
      api.route('GET', '/v1/workspaces', ({ headers }) => {
        server.quirks.lacksFabricToken = headers.authorization !== `Bearer ${ENTRA_TOKEN}`;
        return {};
      });
      await load('a');
      await load('b');
      expect([api.requests.length, await rig.query('SELECT COUNT(*) FROM t')]).toEqual([2, [[2]]]);
    } finally {
      await api.close();
    }
  });
});

describe.each(['nulIsNull', 'foldsCase'] as const)('a server with the quirk %s', (quirk) => {
  test.each(DIALECT_NAMES)('is refused for keys and paths, and still appends, as %s', async (dialect) => {
    const rig = await startRig(dialect);
    server.quirks[quirk] = true;
    for (const target of ['mode: merge, key: k', 'mode: history, key: k', 'mode: replace']) {
      const load = rig.load(pipelineOf('k: string', `table: t, ${target}`), [file('a', ['a'], ['A'])]);
      await expect(load).rejects.toMatchObject({ code: 'warehouse_inexact_text', kind: 'usage' });
    }
    expect(await rig.tables()).toEqual([]);
    await rig.load(APPEND, [file('a', [1])]);
    expect(await rig.query('SELECT n FROM t')).toEqual([[1]]);
  });
});

test('a query refuses a sql_variant, whose digits would be lost', async () => {
  const rig = await startRig('azure-sql');
  await expect(
    rig.query('SELECT 1 AS n, CAST(12345678901234567891 AS sql_variant) AS v'),
  ).rejects.toMatchObject({
    code: 'bad_query',
    message: expect.stringContaining('Column 2'),
  });
});
