import type { Mode } from '../../../src/pipeline/pipeline';

// The promises, and nothing of how they are kept. The model is told what a user did and what the user saw in the
// table. It cannot know how far a run that was cut short had come, so it keeps every state that the promises
// allow, and a history fails when none is left.

export interface Row {
  k: number;
  v: number | null;
  tag: string;
  /** Tells one file's rows from another's. */
  origin: string;
}

/** One write of one file. New metadata and a restore make none. */
export interface Delivery {
  /** The user's count of actions when it was written. */
  id: number;
  path: string;
  bytes: string;
  /** Undefined for a file that is broken or has no bytes. */
  rows?: Row[];
}

/** The lake and the pipeline at one moment. */
export interface Snapshot {
  at: number;
  /** `time` is what the store shows as the file's arrival. */
  files: { delivery: Delivery; time: number }[];
  /** The tag that the pipeline's `where` leaves out. */
  leavesOut: string;
}

export interface Repair {
  action: 'unload' | 'reload';
  path: string;
  allowLoss?: boolean;
}

interface State {
  /** By delivery: the tag that was left out when it loaded, or null if it brought no rows. */
  loaded: Record<number, string | null>;
  /** By delivery: its time when lakeload first recorded it. */
  times: Record<number, number>;
  /** By path: the bytes that were unloaded from it, until others load there. */
  out: Record<string, string>;
  /** The deliveries that only a reload brings back. */
  takenBack: number[];
  /** The snapshot of the last full refresh. Nothing older may load after it. */
  refreshedAt: number;
  /** The user made the table, with a column `note` and a constraint against the tag "bad". */
  ownTable: boolean;
  notedKeys: number[];
  backup?: State;
}

const without = <T>(map: Record<string, T>, key: string) =>
  Object.fromEntries(Object.entries(map).filter(([one]) => one !== key));
const sorted = (rows: object[]) => JSON.stringify(rows.map((row) => JSON.stringify(row)).sort());

export class Model {
  private states: State[];
  private readonly deliveries = new Map<number, Delivery>();

  constructor(
    private readonly mode: Mode,
    ownTable: boolean,
  ) {
    this.states = [
      { loaded: {}, times: {}, out: {}, takenBack: [], refreshedAt: 0, ownTable, notedKeys: [] },
    ];
  }

  /** A run that saw this snapshot has made some progress. */
  mayLoad(snapshot: Snapshot) {
    for (const file of this.goodFiles(snapshot))
      this.become((state) => [
        state,
        ...(snapshot.at >= state.refreshedAt ? [this.with(state, file, snapshot)] : []),
      ]);
  }

  /** A run over the whole lake has ended well, with nothing else going on. */
  mustHaveLoaded(snapshot: Snapshot) {
    this.mayLoad(snapshot);
    const due = this.goodFiles(snapshot).filter(
      ({ delivery }) => !delivery.rows!.some(({ tag }) => tag === 'bad'),
    );
    this.become((state) =>
      due.every(({ delivery }) => delivery.id in state.loaded || this.staysOut(state, delivery))
        ? [state]
        : [],
    );
  }

  mayRefresh(snapshot: Snapshot) {
    this.become((state) => [state, ...this.refreshed(state, snapshot)]);
  }

  mustHaveRefreshed(snapshot: Snapshot) {
    this.become((state) => this.refreshed(state, snapshot));
  }

  mayRepair(repair: Repair, snapshot: Snapshot) {
    this.become((state) => [state, ...this.repaired(state, repair, snapshot)]);
  }

  mustHaveRepaired(repair: Repair, snapshot: Snapshot) {
    this.become((state) => this.repaired(state, repair, snapshot));
  }

  /** Only where the lake or the pipeline cannot give some row back. */
  refusedForLoss({ path }: Repair, snapshot: Snapshot) {
    const inLake = new Set(this.goodFiles(snapshot).map(({ delivery }) => delivery.id));
    this.become((state) =>
      state.notedKeys.length > 0 ||
      this.loadedIn(state).some((one) => one.path !== path && !inLake.has(one.id))
        ? [state]
        : [],
    );
  }

  dropTable() {
    this.become((state) => [{ ...state, loaded: {}, ownTable: false, notedKeys: [] }]);
  }

  backUp() {
    this.become((state) => [{ ...state, backup: { ...state, backup: undefined } }]);
  }

  restore() {
    this.become(({ backup }) => [{ ...backup!, backup }]);
  }

  noteEveryRow() {
    this.become((state) => [
      { ...state, notedKeys: state.ownTable ? this.rowsOf(state).map(({ k }) => k) : [] },
    ]);
  }

  /** Throws unless some state that the promises allow has this table. */
  see(table: (Row & { note: string | null })[]) {
    const tableOf = (state: State) =>
      this.rowsOf(state).map((row) => ({ ...row, note: state.notedKeys.includes(row.k) ? 'noted' : null }));
    const fitting = this.states.filter((state) => sorted(tableOf(state)) === sorted(table));
    if (fitting.length === 0) {
      const allowed = [...new Set(this.states.map((state) => sorted(tableOf(state))))].slice(0, 4);
      throw new Error(`The table is\n  ${sorted(table)}\nand the promises allow\n  ${allowed.join('\n  ')}`);
    }
    this.states = fitting;
  }

  private become(next: (state: State) => State[]) {
    this.states = [
      ...new Map(this.states.flatMap(next).map((state) => [JSON.stringify(state), state])).values(),
    ];
  }

  private goodFiles({ files }: Snapshot) {
    for (const { delivery } of files) this.deliveries.set(delivery.id, delivery);
    return files.filter(({ delivery }) => delivery.rows);
  }

  private with(state: State, { delivery, time }: Snapshot['files'][number], { leavesOut }: Snapshot): State {
    if (delivery.id in state.loaded || this.staysOut(state, delivery)) return state;
    const repeats =
      this.mode === 'append' &&
      this.loadedIn(state).some(({ path, bytes }) => path === delivery.path && bytes === delivery.bytes);
    return {
      ...state,
      loaded: { ...state.loaded, [delivery.id]: repeats ? null : leavesOut },
      times: { [delivery.id]: time, ...state.times },
      out: without(state.out, delivery.path),
    };
  }

  private staysOut({ out, takenBack }: State, { id, path, bytes }: Delivery) {
    return out[path] === bytes || takenBack.includes(id);
  }

  /** As if the path's deliveries had never come, or only its present one. The others may be read again for that. */
  private repaired(state: State, { action, path, allowLoss }: Repair, snapshot: Snapshot): State[] {
    const files = this.goodFiles(snapshot);
    const own = this.loadedIn(state).filter((delivery) => delivery.path === path);
    const present = files.find(({ delivery }) => delivery.path === path);
    if (action === 'unload' ? own.length === 0 : !present) return [state];
    const others = this.loadedIn(state).filter((delivery) => delivery.path !== path);
    const finish = (loaded: State['loaded'], notedKeys: number[]): State => {
      const takenBack = [...state.takenBack, ...own.map(({ id }) => id)];
      const next = { ...state, loaded, notedKeys, takenBack };
      if (action === 'unload') return { ...next, out: { ...state.out, [path]: own.at(-1)!.bytes } };
      const back = takenBack.filter((id) => id !== present!.delivery.id);
      return this.with({ ...next, out: without(state.out, path), takenBack: back }, present!, snapshot);
    };
    const inPlace = finish(
      Object.fromEntries(others.map(({ id }) => [id, state.loaded[id]])),
      state.notedKeys,
    );

    const stillThere = files.filter(({ delivery }) =>
      others.some((one) => one.path === delivery.path && one.bytes === delivery.bytes),
    );
    const fromLake = stillThere.reduce((so, file) => this.with(so, file, snapshot), finish({}, []));
    const canComeBack = new Set(
      [...stillThere, ...(present ? [present] : [])].flatMap(({ delivery }) =>
        delivery.rows!.map(({ origin }) => origin),
      ),
    );
    const losesNothing =
      state.notedKeys.length === 0 && this.rowsOf(inPlace).every(({ origin }) => canComeBack.has(origin));
    return [inPlace, ...(allowLoss || losesNothing ? [fromLake] : [])];
  }

  /** None if the refresh would take the table back: behind a later refresh, or behind a later file. */
  private refreshed(state: State, snapshot: Snapshot): State[] {
    if (snapshot.at < state.refreshedAt || this.loadedIn(state).some(({ id }) => id > snapshot.at)) return [];
    const empty = { ...state, loaded: {}, refreshedAt: snapshot.at, ownTable: false, notedKeys: [] };
    return [this.goodFiles(snapshot).reduce<State>((so, file) => this.with(so, file, snapshot), empty)];
  }

  private loadedIn({ loaded, times }: State) {
    return Object.keys(loaded)
      .map((id) => this.deliveries.get(Number(id))!)
      .sort(
        (a, b) => times[a.id] - times[b.id] || (a.path < b.path ? -1 : a.path > b.path ? 1 : a.id - b.id),
      );
  }

  private rowsOf(state: State): Row[] {
    const files = this.loadedIn(state).map(({ id, path, rows }) => ({
      path,
      rows: rows!.filter(({ tag }) => state.loaded[id] !== null && tag !== state.loaded[id]),
    }));
    const all = files.flatMap(({ rows }) => rows);
    const bestOf = (rows: Row[]) => {
      const best = new Map<number, Row>();
      for (const row of rows) if ((row.v ?? -1) >= (best.get(row.k)?.v ?? -1)) best.set(row.k, row);
      return [...best.values()];
    };
    const tables: Record<Mode, () => Row[]> = {
      overwrite: () => files.at(-1)?.rows ?? [],
      append: () => all,
      replace: () => [...new Map(files.map(({ path, rows }) => [path, rows])).values()].flat(),
      merge: () => bestOf(all),
      // The rows whose `v` is 1 are of a later day than the others.
      history() {
        const [early, late] = [false, true].map((isLate) =>
          bestOf(all.filter(({ v }) => (v === 1) === isLate)),
        );
        const isNoChange = (row: Row) =>
          early.some(({ k, tag, origin }) => k === row.k && tag === row.tag && origin === row.origin);
        return [...early, ...late.filter((row) => !isNoChange(row))];
      },
    };
    return tables[this.mode]();
  }
}
