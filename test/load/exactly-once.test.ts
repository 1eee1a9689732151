import fc from 'fast-check';
import { MODES, type Mode } from '../../src/pipeline/pipeline';
import { FolderStore } from '../../src/storage/folder-store';
import { readJson } from '../../src/storage/json-files';
import type { StoredFile } from '../../src/storage/store';
import { executeOnDuckDb } from '../support/duckdb-file';
import { TestProject, tempFolder } from '../support/project';
import { SteppedRun } from '../support/stepped-run';

type Row = { k: number; v: number | null; tag: string };
type Version = { path: string; arrival: number; seq: number; rows: Row[]; text: string; good: boolean };

/** The promises, and nothing of how they are kept: what a table holds once these versions were loaded. */
function model(mode: Mode, loaded: Iterable<Version>): Row[] {
  const files = [...loaded].sort(
    (a, b) => a.arrival - b.arrival || a.path.localeCompare(b.path) || a.seq - b.seq,
  );
  const lastBy = (key: (file: Version) => string) => [
    ...new Map(files.map((file) => [key(file), file])).values(),
  ];
  if (mode === 'overwrite') return files.at(-1)?.rows ?? [];
  if (mode === 'append') return lastBy(({ path, text }) => path + text).flatMap(({ rows }) => rows);
  if (mode === 'replace') return lastBy(({ path }) => path).flatMap(({ rows }) => rows);
  const best = new Map<number, Row>();
  for (const row of files.flatMap(({ rows }) => rows)) {
    if ((row.v ?? -1) >= (best.get(row.k)?.v ?? -1)) best.set(row.k, row);
  }
  return [...best.values()];
}

/** A lake whose clock the test sets, so that files can arrive in the same second. */
class CoarseLake extends FolderStore {
  readonly versions = new Map<string, Version>();

  private retimed(file: StoredFile) {
    return { ...file, arrivedAt: this.versions.get(file.version)!.arrival };
  }

  override async *list(prefix: string) {
    for await (const page of super.list(prefix)) yield page.map((file) => this.retimed(file));
  }

  override async stat(path: string) {
    const file = await super.stat(path);
    return file && this.retimed(file);
  }

  async drop(version: Version) {
    await this.write(version.path, version.text);
    this.versions.set((await super.stat(version.path))!.version, version);
  }
}

const path = fc.constantFrom('in/a', 'in/b', 'in/c');
const rows = fc.array(
  fc.record({ k: fc.nat(2), v: fc.option(fc.nat(1)), tag: fc.constantFrom('x', 'y', 'z') }),
  {
    maxLength: 3,
  },
);
const content = fc.constantFrom('new', 'new', 'new', 'new', 'earlier', 'broken', 'zero bytes');
const action = fc.oneof(
  { weight: 6, arbitrary: fc.record({ do: fc.constant('drop'), path, rows, content, tick: fc.boolean() }) },
  {
    weight: 8,
    arbitrary: fc.record({
      do: fc.constant('advance'),
      run: fc.nat(1),
      steps: fc.integer({ min: 1, max: 7 }),
      then: fc.constantFrom('pause', 'pause', 'repeat', 'crash'),
      start: fc.oneof(
        { weight: 3, arbitrary: fc.constant({}) },
        {
          weight: 2,
          arbitrary: fc.record({
            paths: fc.uniqueArray(path, { minLength: 1 }),
            trigger: fc.constant('event' as const),
          }),
        },
        { weight: 1, arbitrary: fc.constant({ fullRefresh: true }) },
      ),
      batchFiles: fc.integer({ min: 1, max: 3 }),
    }),
  },
  { weight: 1, arbitrary: fc.record({ do: fc.constantFrom('drop table', 'lose state') }) },
);

const sorted = (table: object[]) => table.map((row) => JSON.stringify(row)).sort();

async function play(mode: Mode, actions: any[]) {
  const keys = mode === 'merge' ? ', key: k, latest_by: v' : '';
  const lake = new CoarseLake(tempFolder());
  const pipeline = `source: { path: in/** }\ncolumns: { k: int, v: int, tag: string }\ntarget: { table: t, mode: ${mode}${keys} }`;
  const project = new TestProject({ p: pipeline }, {}, { lake });
  const services = await project.services();
  const inLake = new Map<string, Version>();
  const runs: (SteppedRun | undefined)[] = [];
  let loaded = new Set<Version>();
  let [clock, seq, commits] = [1, 0, 0];

  async function check() {
    const { stdout, stderr } = await project.cli('--json', 'query', 'select k, v, tag from t');
    if (stdout === '') expect(stderr).toContain('does not exist');
    expect(sorted(JSON.parse(stdout || '[]'))).toEqual(sorted(model(mode, loaded)));
  }

  /** A version counts from when a run brings it to a commit. Before that it may be overwritten unseen. */
  async function perform(run: SteppedRun, again = false) {
    const { name, input } = run.due!;
    const outcome = await run.performOnly();
    if (!outcome.ok) expect(outcome.error.code).toBe('refresh_refused');
    if (name !== 'commitBatches') return outcome;
    if (outcome.ok && !outcome.value.stale && !again) {
      commits++;
      if ((await readJson<any>(services.staging, input.plan)).refresh) loaded = new Set();
      for (const staged of input.staged) {
        for (const { version } of (await readJson<any>(services.staging, staged)).candidates)
          offer(lake.versions.get(version)!);
      }
    }
    await check();
    return outcome;
  }

  function offer(version: Version) {
    expect(version.good).toBe(true);
    const replacedInSameSecond = [...loaded].some(
      (other) => other.path === version.path && other.arrival === version.arrival && other.seq > version.seq,
    );
    if (mode === 'append' || !replacedInSameSecond) loaded.add(version);
  }

  for (const action of actions) {
    if (action.do === 'drop') {
      const earlier = [...lake.versions.values()].find(
        (version) => version.path === action.path && version.good,
      );
      const fresh: Row[] =
        action.content === 'earlier' && earlier
          ? earlier.rows
          : action.rows.map(({ k, v, tag }: Row) => ({ k, v, tag }));
      const good = action.content === 'new' || action.content === 'earlier';
      const json = JSON.stringify(good ? fresh : [...fresh, { k: 'broken', v: 0, tag: '' }]);
      if (action.tick) clock++;
      const version = {
        path: action.path,
        arrival: clock,
        seq: ++seq,
        rows: fresh,
        good,
        text: action.content === 'zero bytes' ? '' : json,
      };
      await lake.drop(version);
      inLake.set(action.path, version);
    } else if (action.do === 'drop table') {
      await executeOnDuckDb(project, 'drop table if exists t');
      loaded = new Set();
    } else if (action.do === 'lose state') {
      for (const folder of ['runs', 'seen', 'open-runs']) await services.state.removeFolder(folder);
    } else {
      project.env.LAKELOAD_BATCH_FILES = String(action.batchFiles);
      if (!runs[action.run]?.due) runs[action.run] = new SteppedRun(services, action.start);
      const run = runs[action.run]!;
      for (let step = 1; step <= action.steps && run.due; step++) {
        const outcome = await perform(run);
        run.answer(step === action.steps && action.then === 'repeat' ? await perform(run, true) : outcome);
      }
      if (action.then === 'crash') runs[action.run] = undefined;
    }
  }

  for (const run of [...runs, new SteppedRun(services)]) while (run?.due) run.answer(await perform(run));
  for (const version of inLake.values()) if (version.good) offer(version);
  await check();
  for (const run of await project.json('runs')) {
    for (const file of run.files.filter(({ status }: any) => status === 'loaded')) {
      expect(file.rowsRead).toBe(
        file.rowsLoaded + file.rowsRejected + file.rowsFiltered + file.rowsSuperseded,
      );
    }
  }
  return commits;
}

test.each(MODES)(
  '%s: the table equals the model through arrivals, splits, repeats, races and crashes',
  async (mode) => {
    let commits = 0;
    const numRuns = Number(process.env.PROPERTY_RUNS ?? 12);
    await fc.assert(
      fc.asyncProperty(fc.array(action, { minLength: 10, maxLength: 20 }), async (actions) => {
        commits += await play(mode, actions);
      }),
      {
        seed: Number(process.env.PROPERTY_SEED ?? 20260301) + MODES.indexOf(mode),
        numRuns,
        endOnFailure: true,
      },
    );
    expect(commits).toBeGreaterThan(numRuns);
  },
  3_600_000,
);
