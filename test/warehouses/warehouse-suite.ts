import type { Commit } from '../../src/ledger/session';
import { TestProject } from '../support/project';

export interface WarehouseRig {
  /** Settings that point a project at the warehouse, and at staging that it can read. */
  env(): Promise<Record<string, string>> | Record<string, string>;
  overrides?: ConstructorParameters<typeof TestProject>[2];
  /** Runs a statement as the warehouse's owner would, outside lakeload. */
  execute(project: TestProject, sql: string): Promise<void>;
  /** Quotes a name. */
  quote(name: string): string;
  /** The warehouse's spelling of a text column of at most `length` characters. */
  textType(length: number): string;
  /** DuckDB takes a length, and holds no value to it. */
  ignoresLengths?: boolean;
  /** Keys under `target` that a table with a `text` column needs here. */
  targetKeysForText?: string;
}

const lines = (...records: object[]) => records.map((record) => `${JSON.stringify(record)}\n`).join('');
const statuses = (run: { files: { path: string; status: string }[] }) =>
  Object.fromEntries(run.files.map(({ path, status }) => [path, status]));

/** What every warehouse must do. Each test has a table of its own, so the database may be shared and used. */
export function warehouseSuite(name: string, rig: WarehouseRig) {
  let tables = 0;

  async function setUp(columns: string, target: string, { more = '', table = '' } = {}) {
    const tableName = `${table || 't'}_${Date.now().toString(36)}_${++tables}`;
    const project = new TestProject({}, await rig.env(), rig.overrides);
    const define = (newColumns: string, newTarget = target) =>
      project.pipeline(
        'p',
        `source: { path: in/** }\ncolumns: { ${newColumns} }\n${more}\n` +
          `target: { table: ${JSON.stringify(tableName)}, ${newTarget} }\n`,
      );
    define(columns);
    const quoted = rig.quote(tableName);
    const rows = async (select = '*') => {
      const found = await project.query(`select ${select} from ${quoted}`);
      const text = (row: object) => JSON.stringify(Object.values(row));
      return found.sort((a, b) => (text(a) < text(b) ? -1 : 1));
    };
    const values = async (select: string) => (await rows(select)).map((row) => Object.values(row));
    const execute = (sql: string) =>
      rig.execute(
        project,
        sql.replaceAll('$TABLE', () => quoted),
      );
    return { project, define, rows, values, execute, tableName };
  }

  describe(`the warehouse suite on ${name}`, () => {
    test('a dry run reads the keys of a merge exactly, and changes nothing', async () => {
      const { project, values } = await setUp(
        'k: string(9), d: "decimal(38,2)", at: timestamp',
        'mode: merge, key: [k, d], latest_by: at',
      );
      const row = (k: string, micros: number) => ({
        k,
        d: '90071992547409931.01',
        at: `2025-01-01 00:00:00.00000${micros}`,
      });
      await project.drop('in/a.jsonl', lines(row('a', 2), row('b', 2), row('c', 2)));
      await project.run();
      await project.drop('in/b.jsonl', lines(row('a', 1), row('b', 3), row('C', 1)));
      const [held, said] = [await values('k, d, _source'), await project.run('--dry-run')];
      expect(said).toMatchObject({
        rowsSuperseded: 1,
        change: { rowsBefore: 3, rowsAfter: 4, rowsRemoved: 1 },
      });
      expect(await values('k, d, _source')).toEqual(held);
      expect((await project.run()).files).toEqual(said.files);
    });

    test('a column is found whatever the case of its letters, in any alphabet', async () => {
      const more = 'new_fields: add';
      const { project, define, values } = await setUp(
        'Ü: int',
        `mode: merge, key: Ü, ${rig.targetKeysForText ?? ''}`,
        { more },
      );
      await project.drop('in/a.jsonl', lines({ Ü: 1, É: 'a' }, { Ü: 2, É: 'a' }));
      await project.run();
      define('ü: int');
      await project.drop('in/b.jsonl', lines({ ü: 2, é: 'b' }));
      expect((await project.run()).status).toBe('succeeded');
      expect(await values(`${rig.quote('Ü')}, ${rig.quote('É')}`)).toEqual([
        [1, 'a'],
        [2, 'b'],
      ]);
    });

    test('overwrite holds the newest good file', async () => {
      const { project, rows } = await setUp('n: int', 'mode: overwrite');
      await project.drop('in/b.jsonl', lines({ n: 1 }));
      await project.drop('in/a.jsonl', lines({ n: 2 }, { n: 2 }));
      await project.drop('in/c.jsonl', lines({ n: 'x' }));
      expect(statuses(await project.run())).toEqual({
        'in/a.jsonl': 'loaded',
        'in/b.jsonl': 'superseded',
        'in/c.jsonl': 'failed',
      });
      expect(await rows()).toEqual([{ n: 2 }, { n: 2 }]);

      await project.drop('in/b.jsonl', lines({ n: 1 }));
      expect((await project.run()).status).toBe('succeeded');
      expect(await rows()).toEqual([{ n: 1 }]);

      await project.drop('in/d.json', '[]');
      await project.run();
      expect(await rows()).toEqual([]);
    });

    test('append loads each file once, and a bad one fails alone', async () => {
      const { project, rows } = await setUp('n: int', 'mode: append');
      await project.drop('in/a.jsonl', lines({ n: 1 }, { n: 1 }));
      await project.drop('in/bad.jsonl', lines({ n: 7 }, { n: 'x' }));
      await project.drop('in/c.jsonl', lines({ n: 2 }));
      expect(await project.run()).toMatchObject({ status: 'failed', rowsLoaded: 3, batches: 1 });

      await project.drop('in/a.jsonl', lines({ n: 1 }, { n: 1 }));
      await project.drop('in/c.jsonl', lines({ n: 3 }));
      const second = await project.run();
      expect(statuses(second)).toEqual({
        'in/a.jsonl': 'skipped',
        'in/bad.jsonl': 'failed',
        'in/c.jsonl': 'loaded',
      });
      expect(second.files[2].warnings.join()).toContain('mode: replace');
      expect(await rows()).toEqual([{ n: 1 }, { n: 1 }, { n: 2 }, { n: 3 }]);
    });

    test('replace holds the latest version of each path, whatever its letter case', async () => {
      const { project, values } = await setUp('n: int', 'mode: replace');
      const caseMatters = process.platform === 'linux';
      const other = caseMatters ? 'in/A.jsonl' : 'in/b.jsonl';
      await project.drop('in/a.jsonl', lines({ n: 1 }, { n: 2 }));
      await project.drop(other, lines({ n: 3 }));
      await project.run();
      await project.drop('in/a.jsonl', lines({ n: 4 }));
      await project.run();
      expect(await values('n, _source')).toEqual([
        [3, other],
        [4, 'in/a.jsonl'],
      ]);
      await project.drop('in/a.jsonl', '[]');
      await project.run();
      expect(await values('n')).toEqual([[3]]);
    });

    test('merge keeps the greatest latest_by, then the newest file, then the last line', async () => {
      const { project, values } = await setUp(
        'k: string, v: int, s: string',
        'mode: merge, key: k, latest_by: v',
        {
          more: 'max_rejects: 1',
        },
      );
      const row = (k: string | null, v: number | null, s: string) => ({ k, v, s });
      await project.drop(
        'in/1.jsonl',
        lines(row('x1', 2, 'open'), row('x1', 2, 'shut'), row('x1', 1, 'old'), row('ab', 1, 'lower')) +
          lines(row('AB', 1, 'upper'), row('ab ', null, 'space'), row(null, 1, 'no key')),
      );
      expect((await project.run()).files[0]).toMatchObject({
        rowsRead: 7,
        rowsLoaded: 4,
        rowsRejected: 1,
        rowsSuperseded: 2,
      });

      await project.drop('in/3.jsonl', lines(row('ab', 1, 'earlier file'), row('AB', null, 'null loses')));
      await project.drop(
        'in/2.jsonl',
        lines(row('x1', 1, 'late'), row('ab', 1, 'newest file'), row('ab ', 0, 'zero')),
      );
      const second = await project.run();
      expect(second.files.map((file) => [file.rowsLoaded, file.rowsSuperseded])).toEqual([
        [2, 1],
        [0, 2],
      ]);
      expect(await values('k, s')).toEqual([
        ['AB', 'upper'],
        ['ab ', 'zero'],
        ['ab', 'newest file'],
        ['x1', 'shut'],
      ]);
    });

    test('merge gives the same table when an older file is loaded late', async () => {
      const { project, values } = await setUp('a: int, b: date, s: string', 'mode: merge, key: [a, b]');
      await project.drop(
        'in/old.jsonl',
        lines({ a: 1, b: '2025-01-01', s: 'old' }, { a: 1, b: '2025-01-02', s: 'only' }),
      );
      await project.drop('in/new.jsonl', lines({ a: 1, b: '2025-01-01', s: 'new' }));
      await project.run('--path', 'in/new.jsonl');
      expect(await project.run()).toMatchObject({ rowsLoaded: 1, rowsSuperseded: 1, filesAlreadyLoaded: 1 });
      expect(await values('s')).toEqual([['new'], ['only']]);
    });

    test("merge updates a row in place: the user's columns stay, and those of the record all change", async () => {
      const { project, define, values, execute } = await setUp(
        'k: int, s: string, old: int',
        'mode: merge, key: k',
        {
          more: 'new_fields: add',
        },
      );
      const text = rig.textType(9);
      await execute(`CREATE TABLE $TABLE (k int, note ${text}, extra ${text})`);
      await execute(
        "INSERT INTO $TABLE (k, note) SELECT 1, 'mine' UNION ALL SELECT 2, 'a' UNION ALL SELECT 2, 'b'",
      );
      await project.drop(
        'in/1.jsonl',
        lines(...[1, 2, 3].map((k) => ({ k, s: 'first', old: 7, extra: 'e' }))),
      );
      await project.run();
      define('k: int, s: string');
      await project.drop('in/2.jsonl', lines({ k: 1, s: 'second' }, { k: 4, s: 'second' }));
      expect(await project.run()).toMatchObject({ status: 'succeeded', rowsLoaded: 2 });
      expect(await values('k, s, old, extra, note')).toEqual([
        [1, 'second', null, null, 'mine'],
        [2, 'first', 7, 'e', null],
        [3, 'first', 7, 'e', null],
        [4, 'second', null, null, null],
      ]);
    });

    test('extreme values of every type arrive unchanged', async () => {
      const { project, rows } = await setUp(
        's: string, t: text, b: boolean, i: int, l: bigint, f: double, d: "decimal(38,18)", m: "decimal(9,2)", day: date, at: timestamp',
        `mode: append${rig.targetKeysForText ? `, ${rig.targetKeysForText}` : ''}`,
      );
      const high = {
        s: ' it\'s "é🚚" \\ \t\r\n; -- ${x} ',
        t: `\ufeff${'x'.repeat(20_000)}`,
        b: true,
        i: 2147483647,
        l: '9223372036854775807',
        f: 1.7976931348623157e308,
        d: '99999999999999999999.999999999999999999',
        m: '9999999.99',
        day: '9999-12-31',
        at: '9999-12-31T23:59:59.999999Z',
      };
      const low = {
        s: '',
        t: '',
        b: false,
        i: -2147483648,
        l: '-9223372036854775808',
        f: -2.2250738585072014e-308,
        d: '-0.000000000000000001',
        m: '0.10',
        day: '0001-01-01',
        at: '0001-01-01T00:00:00.000Z',
      };
      const none = Object.fromEntries(Object.keys(high).map((column) => [column, null]));
      await project.drop('in/a.jsonl', lines(high, low, none));
      expect(await project.run()).toMatchObject({ status: 'succeeded', error: null });
      expect(await rows()).toEqual([high, low, none]);
    });

    test('hostile table, column and file names stay text', async () => {
      const column = `a]"'; drop table x --`;
      const file = "in/o'hare #4; [1] ${x} é%20.jsonl";
      const { project, rows } = await setUp(
        `${JSON.stringify(column)}: string`,
        'mode: replace, lineage: true',
        {
          table: `we]ird "t'; --`,
        },
      );
      await project.drop(file, `\n${lines({ [column]: "'); --" })}`);
      const before = Date.now();
      expect(await project.run()).toMatchObject({ status: 'succeeded', error: null });
      const [row] = await rows();
      expect(row).toEqual({
        [column]: "'); --",
        _file: file,
        _line: '2',
        _source: file,
        _loaded_at: expect.any(String),
      });
      expect(Math.abs(Date.parse(row._loaded_at) - before)).toBeLessThan(600_000);
    });

    test('a new column is added, and one that is no longer declared stays', async () => {
      const { project, define, rows } = await setUp('a: int, b: int', 'mode: append');
      await project.drop('in/1.jsonl', lines({ a: 1, b: 1 }));
      await project.run();
      define('c: string, a: int');
      await project.drop('in/2.jsonl', lines({ a: 2, c: 'new' }));
      await project.run();
      expect(await rows()).toEqual([
        { a: 1, b: 1, c: null },
        { a: 2, b: null, c: 'new' },
      ]);
    });

    test('an existing table is loaded by name, and its narrower columns reject records', async () => {
      const { project, rows, execute } = await setUp('origin: string, dest: string, n: int', 'mode: append', {
        more: 'max_rejects: 100%',
      });
      await execute(
        `CREATE TABLE $TABLE (n smallint NOT NULL, dest ${rig.textType(4)}, origin ${rig.textType(9)}, note int)`,
      );
      await execute('INSERT INTO $TABLE (n, note) SELECT 0, 9');
      const trip = { origin: 'Oslo', dest: 'Riga', n: 1 };
      const tooLong = rig.ignoresLengths ? [] : [{ ...trip, dest: 'Tallinn' }];
      await project.drop('in/a.jsonl', lines(trip, { ...trip, n: 40_000 }, { ...trip, n: null }, ...tooLong));
      expect(await project.run()).toMatchObject({ rowsLoaded: 1, rowsRejected: 2 + tooLong.length });
      expect(await rows()).toEqual([
        { n: 0, dest: null, origin: null, note: 9 },
        { ...trip, note: null },
      ]);
    });

    test('an existing column of another type is refused', async () => {
      const { project, execute } = await setUp('n: double', 'mode: append');
      await execute('CREATE TABLE $TABLE (n int)');
      await project.drop('in/a.jsonl', lines({ n: 1.5 }));
      expect(await project.cli('run')).toMatchObject({
        code: 2,
        stderr: expect.stringMatching(/"n" as int.*--full-refresh/is),
      });
    });

    test('a changed type or mode is refused until a full refresh', async () => {
      const { project, define, rows } = await setUp('n: int', 'mode: append');
      await project.drop('in/a.jsonl', lines({ n: 1 }));
      await project.drop('in/b.jsonl', lines({ n: 2 }));
      await project.run();
      for (const [columns, target] of [
        ['n: int', 'mode: replace'],
        ['n: string', 'mode: append'],
      ]) {
        define(columns, target);
        expect(await project.cli('run')).toMatchObject({
          code: 2,
          stderr: expect.stringContaining('--full-refresh'),
        });
        expect(await rows()).toEqual([{ n: 1 }, { n: 2 }]);
      }
      await (await project.services()).lake.remove('in/a.jsonl');
      const refresh = await project.run('--full-refresh');
      expect(refresh).toMatchObject({
        status: 'succeeded',
        warnings: [expect.stringContaining('in/a.jsonl')],
      });
      expect(await rows()).toEqual([{ n: '2' }]);
      expect(await project.run()).toMatchObject({ status: 'succeeded', files: [], filesAlreadyLoaded: 1 });
    });

    test('a full refresh of many batches is one commit, and none if a loaded file now fails', async () => {
      const { project, define, rows } = await setUp('n: string', 'mode: append');
      project.env.LAKELOAD_BATCH_FILES = '1';
      for (const n of ['1', '2', 'x']) await project.drop(`in/${n}.jsonl`, lines({ n }));
      await project.run();
      expect(await project.run('--full-refresh')).toMatchObject({
        status: 'succeeded',
        batches: 3,
        rowsLoaded: 3,
      });
      define('n: int');
      expect(await project.run('--full-refresh')).toMatchObject({
        rowsLoaded: 0,
        error: { code: 'refresh_refused' },
      });
      expect(await rows()).toEqual([{ n: '1' }, { n: '2' }, { n: 'x' }]);
    });

    test('a dropped table is made again from all the files in the lake', async () => {
      const { project, rows, execute } = await setUp('n: int', 'mode: append');
      await project.drop('in/a.jsonl', lines({ n: 1 }));
      await project.run();
      await execute('DROP TABLE $TABLE');
      await project.drop('in/b.jsonl', lines({ n: 2 }));
      await project.run('--path', 'in/b.jsonl');
      expect(await rows()).toEqual([{ n: 1 }, { n: 2 }]);
    });

    test('two runs at once load each file once', async () => {
      const { project, rows } = await setUp('n: int', 'mode: append');
      project.env.LAKELOAD_BATCH_FILES = '2';
      for (const n of [1, 2, 3, 4]) await project.drop(`in/${n}.jsonl`, lines({ n }));
      const runs = await Promise.all([project.run(), project.run()]);
      expect(runs.map(({ status }) => status)).toEqual(['succeeded', 'succeeded']);
      expect(runs[0].rowsLoaded + runs[1].rowsLoaded).toBe(4);
      expect(await rows()).toEqual([{ n: 1 }, { n: 2 }, { n: 3 }, { n: 4 }]);
    });

    test('a commit on a revision that has moved changes nothing', async () => {
      const { project, rows } = await setUp('n: int', 'mode: overwrite');
      await project.drop('in/a.jsonl', lines({ n: 1 }));
      await project.run();
      const services = await project.services();
      const { target, columns } = services.pipelines.get('p');
      await (
        await services.warehouse()
      ).use(async (session) => {
        const before = await session.inspect(target.table);
        expect(before.entries).toMatchObject([{ path: 'in/a.jsonl', status: 'loaded', rowsLoaded: 1 }]);
        const entry = { ...before.entries[0], path: 'in/b.jsonl', rowsLoaded: 0 };
        for (const [expectedRevision, rebuild] of [
          ['0'.repeat(32), false],
          [undefined, true],
        ] as const) {
          const commit: Commit = {
            ...{ target, columns, ownColumns: [], clearedColumns: [], expectedRevision, rebuild },
            record: { revision: '1'.repeat(32), definition: '{}', rebuildId: '' },
            change: { kind: 'insert', deleteFirst: 'all' },
            ...{ staged: [], sources: [{ entry, files: [] }] },
          };
          expect(await session.commit(commit)).toEqual({ outcome: 'moved' });
        }
        expect(await session.inspect(target.table)).toEqual(before);
      });
      expect(await rows()).toEqual([{ n: 1 }]);
    });

    test('query changes nothing', async () => {
      const { project, rows, tableName } = await setUp('n: int', 'mode: append');
      await project.drop('in/a.jsonl', lines({ n: 1 }));
      await project.run();
      await project.cli('query', `DELETE FROM ${rig.quote(tableName)}`);
      expect(await rows()).toEqual([{ n: 1 }]);
    });
  });
}
