import { copyFileSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Mode } from '../../../src/pipeline/pipeline';
import { quoteText, withDuckDb } from '../../../src/support/duckdb';
import { executeOnDuckDb, warehouseFile } from '../../support/duckdb-file';
import { TestProject } from '../../support/project';
import { SteppedRun } from '../../support/stepped-run';
import { FolderLake, type UserLake } from './lakes';
import { type Delivery, Model, type Repair, type Row, type Snapshot } from './model';

export type Rows = Omit<Row, 'origin'>[];
export type Content = 'new' | 'same again' | 'earlier' | 'broken' | 'zero bytes' | 'parquet';
export type RunOptions = {
  fullRefresh?: boolean;
  trigger?: 'event';
  paths?: string[];
  action?: Repair['action'];
  allowLoss?: boolean;
};

const REPAIR_REFUSALS = /^(repair_refused|would_lose_rows)$/;

/** Acts on a project as its users would, and tells the model what was done and what the table then held. */
export class User {
  /** How many times a look at the table found it changed. */
  changes = 0;
  private readonly project: TestProject;
  private readonly model: Model;
  private readonly inLake = new Map<string, Snapshot['files'][number]>();
  private readonly written: Delivery[] = [];
  private readonly runs: ({ run: SteppedRun; options: RunOptions; seen: Snapshot[] } | undefined)[] = [];
  private table: Row[] = [];
  private clock = 0;
  private leavesOut = 'nothing';
  private hasBackup = false;
  /** Any run that finds loads missing then brings them back. */
  private hasLostLoads = false;

  private constructor(
    private readonly mode: Mode,
    private readonly lake: UserLake,
    ownTable: boolean,
  ) {
    this.project = new TestProject({}, {}, { lake: lake.store });
    this.model = new Model(mode, ownTable);
    this.writePipeline();
  }

  static async start(mode: Mode, lake: UserLake, ownTable: boolean) {
    const user = new User(mode, lake, ownTable);
    const columns = "k int, v int, tag varchar check (tag <> 'bad'), origin varchar, note varchar";
    if (ownTable) await executeOnDuckDb(user.project, `create table t (${columns})`);
    return user;
  }

  async drop(path: string, rows: Rows, content: Content = 'new', sameTick = false) {
    const mine = this.written.filter((delivery) => delivery.path === path && delivery.rows);
    const again = content === 'earlier' ? mine[0] : content === 'same again' ? mine.at(-1) : undefined;
    const delivery = again ? { ...again, id: ++this.clock } : this.deliveryOf(path, rows);
    if (content === 'broken')
      Object.assign(delivery, { rows: undefined, bytes: '[{"k":"x","v":0,"tag":"","origin":""}]' });
    if (content === 'zero bytes') Object.assign(delivery, { rows: undefined, bytes: '' });
    const bytes = content === 'parquet' ? await this.asParquet(delivery.bytes) : delivery.bytes;
    // The same bytes in the same second could not be told from new metadata.
    this.arrive(delivery, await this.lake.write(path, bytes, sameTick && !again));
  }

  /** The moved file is written first, so its own time is older than that of the file which is dropped meanwhile. */
  async moveFolderIn(rows: Rows, meanwhile: Rows) {
    if (!(this.lake instanceof FolderLake)) return;
    const delivery = this.deliveryOf(`in/moved-${this.clock}/a`, rows);
    const move = this.lake.prepareMove(delivery.path, delivery.bytes);
    await this.drop('in/b', meanwhile);
    this.arrive({ ...delivery, id: ++this.clock }, await move());
  }

  async loadUnderWrongClock(path: string, rows: Rows) {
    await this.drop(path, rows);
    await (this.lake as FolderLake).showADayAhead(path);
    await this.runToEnd();
  }

  linkToParent() {
    if (this.lake instanceof FolderLake) this.lake.linkToParent('in/d');
  }

  async touch(path: string) {
    const file = this.inLake.get(path);
    if (file) this.inLake.set(path, { ...file, time: await this.lake.touch(path) });
    this.clock++;
  }

  /** The newest file is unpacked first. */
  async restoreLake() {
    const files = [...this.inLake.values()].sort((a, b) => b.time - a.time);
    const times = await this.lake.restore(files.map(({ delivery }) => delivery.path));
    files.forEach(({ delivery }, at) => this.inLake.set(delivery.path, { delivery, time: times[at] }));
    this.clock++;
  }

  async remove(path: string) {
    await this.lake.store.remove(path);
    this.inLake.delete(path);
    this.clock++;
  }

  editPipeline(leavesOut: string) {
    this.leavesOut = leavesOut;
    this.writePipeline();
    this.clock++;
  }

  async dropTable() {
    await executeOnDuckDb(this.project, 'drop table if exists t');
    this.hasLostLoads = true;
    this.model.dropTable();
    await this.look();
  }

  async noteEveryRow() {
    if (this.mode !== 'merge') return;
    await executeOnDuckDb(this.project, "update t set note = 'noted'").catch((error) =>
      expect(error.message).toMatch(/does not exist|not found/),
    );
    this.model.noteEveryRow();
    await this.look();
  }

  backUpWarehouse() {
    this.copy(warehouseFile(this.project), this.backupFile);
    this.hasBackup = true;
    this.model.backUp();
  }

  async restoreWarehouse() {
    if (!this.hasBackup) return;
    this.copy(this.backupFile, warehouseFile(this.project));
    this.hasLostLoads = true;
    this.model.restore();
    await this.look();
  }

  loseState() {
    rmSync(join(this.project.dir, 'data', 'state'), { recursive: true, force: true });
  }

  /** Takes the run in a slot some steps further, or starts one there. */
  async advance(
    slot: number,
    steps: number,
    then: 'pause' | 'repeat' | 'crash',
    options: RunOptions = {},
    batchFiles = 9,
  ) {
    this.project.env.LAKELOAD_BATCH_FILES = String(batchFiles);
    if (!this.runs[slot]?.run.due)
      this.runs[slot] = { run: new SteppedRun(await this.project.services(), options), options, seen: [] };
    const { run, seen, options: asked } = this.runs[slot]!;
    seen.push(this.snapshot());
    const perform = async () => {
      const outcome = await run.performOnly();
      if (!outcome.ok)
        expect(outcome.error.code).toMatch(asked.action ? REPAIR_REFUSALS : /^refresh_refused$/);
      return outcome;
    };
    for (let step = 1; step <= steps && run.due; step++) {
      const outcome = await perform();
      run.answer(step === steps && then === 'repeat' ? await perform() : outcome);
    }
    const { action, paths, allowLoss } = asked;
    for (const snapshot of seen) {
      if (action && this.hasLostLoads) this.model.mayLoad(snapshot);
      if (action) this.model.mayRepair({ action, path: paths![0], allowLoss }, snapshot);
      else this.model[asked.fullRefresh ? 'mayRefresh' : 'mayLoad'](snapshot);
    }
    if (then === 'crash') this.runs[slot] = undefined;
    await this.look();
  }

  async finishRuns() {
    for (const slot of this.runs.keys())
      if (this.runs[slot]?.run.due) await this.advance(slot, Infinity, 'pause');
  }

  /** A whole run by hand, or one that the sweep starts. */
  async runToEnd(options: RunOptions = {}) {
    const record = await new SteppedRun(await this.project.services(), options).finish();
    expect(record.error).toBeNull();
    for (const file of record.files.filter(({ status }) => status === 'loaded'))
      expect(file.rowsRead).toBe(
        file.rowsLoaded + file.rowsRejected + file.rowsFiltered + file.rowsSuperseded,
      );
    this.model.mustHaveLoaded(this.snapshot());
    await this.look();
  }

  async refresh() {
    const record = await this.project.run('--full-refresh');
    if (record.error) {
      expect(record.error.code).toBe('refresh_refused');
      expect([...this.inLake.values()].some(({ delivery }) => delivery.bytes && !delivery.rows)).toBe(true);
    } else {
      this.model.mustHaveRefreshed(this.snapshot());
      for (const { origin } of this.table) {
        const path = origin.split('#')[0];
        const now = this.inLake.get(path)?.delivery;
        const staysOtherwise = !now || (this.mode !== 'overwrite' && this.mode !== 'replace');
        if (staysOtherwise && !now?.bytes.includes(JSON.stringify(origin)))
          expect(record.warnings.join()).toContain(path);
      }
    }
    await this.look();
  }

  async repair(action: Repair['action'], path: string, allowLoss = false) {
    const [repair, now] = [{ action, path, allowLoss }, this.snapshot()];
    const command = action === 'unload' ? ['unload', 'p', path] : ['run', '--reload', '--path', path];
    const [{ status, error }] = await this.project.json(...command, ...(allowLoss ? ['--allow-loss'] : []));
    if (this.hasLostLoads) this.model.mayLoad(now);
    const isDoubtful = ({ delivery: { rows } }: Snapshot['files'][number]) =>
      !rows || rows.some(({ tag }) => tag === 'bad');
    if (status === 'succeeded') this.model.mustHaveRepaired(repair, now);
    else if (error?.code === 'would_lose_rows' && !allowLoss) this.model.refusedForLoss(repair, now);
    else if (action === 'unload' && /has no load of/.test(error?.message))
      expect(this.table.filter(({ origin }) => origin.startsWith(`${path}#`))).toEqual([]);
    else if (action === 'unload' || this.inLake.has(path))
      expect([error, now.files.some(isDoubtful)]).toEqual([error, true]);
    await this.look();
  }

  /** Does nothing unless a file whose rows are in the table is still in the lake. */
  async refreshWithMistypedPath() {
    if (!this.table.some(({ origin }) => this.inLake.has(origin.split('#')[0]))) return;
    this.writePipeline('inn/**');
    await this.project.run('--full-refresh');
    this.writePipeline();
    await this.look();
  }

  private async look() {
    const { stdout, stderr } = await this.project.cli('--json', 'query', 'from t');
    if (stdout === '') expect(stderr).toContain('does not exist');
    const rows = JSON.parse(stdout || '[]').map(({ k, v, tag, origin, note = null }: any) => ({
      k,
      v,
      tag,
      origin,
      note,
    }));
    this.model.see(rows);
    if (JSON.stringify(rows) !== JSON.stringify(this.table)) this.changes++;
    this.table = rows;
  }

  private snapshot(): Snapshot {
    return { at: this.clock, files: [...this.inLake.values()], leavesOut: this.leavesOut };
  }

  private deliveryOf(path: string, given: Rows): Delivery {
    const id = ++this.clock;
    const rows = given.map(({ k, v, tag }) => ({ k, v, tag, origin: `${path}#${id}` }));
    return { id, path, rows, bytes: JSON.stringify(rows) };
  }

  private arrive(delivery: Delivery, time: number) {
    this.written.push(delivery);
    this.inLake.set(delivery.path, { delivery, time });
  }

  private async asParquet(json: string) {
    const [from, to] = [this.project.file('rows.json', json), join(this.project.dir, 'rows.parquet')];
    await withDuckDb((db) => db.run(`copy (from read_json(${quoteText(from)})) to ${quoteText(to)}`));
    return readFileSync(to);
  }

  private writePipeline(path = 'in/**') {
    const keys = { merge: ', key: k, latest_by: v', history: ', key: k, latest_by: [day, v]' }[
      this.mode as string
    ];
    const day = `, day: { type: date, sql: "case when v = 1 then date '2025-01-02' else date '2025-01-01' end" }`;
    this.project.pipeline(
      'p',
      `source: { path: ${path} }\ncolumns: { k: int, v: int, tag: string, origin: string${this.mode === 'history' ? day : ''} }\n` +
        `where: tag <> '${this.leavesOut}'\ntarget: { table: t, mode: ${this.mode}${keys ?? ''} }`,
    );
  }

  private get backupFile() {
    return join(this.project.dir, 'backup.duckdb');
  }

  private copy(from: string, to: string) {
    rmSync(to, { force: true });
    if (existsSync(from)) copyFileSync(from, to);
  }
}
