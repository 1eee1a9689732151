import { isDeepStrictEqual } from 'node:util';
import { expectedRows } from './expected-rows.mjs';

const ROWS_SHOWN = 5;

/**
 * Which files the table may hold, worked out from what the user did and from the promises alone.
 * It never looks at the ledger or a run record.
 */
export class Model {
  /** The version now at each lake path. */
  lake = new Map();
  /** A version has left the lake, so a repair may need `--allow-loss`. */
  hasLostFiles = false;
  /** Versions that must stay loaded, until a full refresh or a repair. */
  #loaded = new Set();
  /** Versions that must stay out, until they are reloaded. */
  #unloaded = new Set();
  /** Versions that left the lake since the last check, and may have loaded first. */
  #gone = new Set();
  /** Versions that came since the last run began, and may have been too late for it. */
  #late = new Set();
  /** The `origin` of each version that had rows in the table at the last check. */
  #shown = new Set();

  constructor(shape) {
    this.shape = shape;
  }

  /** A run is about to start, so it can see all that is in the lake now and nothing that has left. */
  runStarts() {
    this.#gone.clear();
    this.#late.clear();
  }

  put(version) {
    this.remove(version.path);
    this.lake.set(version.path, version);
    this.#late.add(version);
  }

  remove(path) {
    if (!this.lake.has(path)) return;
    this.#gone.add(this.lake.get(path));
    this.lake.delete(path);
    this.hasLostFiles = true;
  }

  /** The lake's versions that were unloaded. */
  unloaded() {
    return [...this.lake.values()].filter((version) => this.#unloaded.has(version));
  }

  /** The lake's versions that are not. */
  wanted() {
    return [...this.lake.values()].filter((version) => !this.#unloaded.has(version));
  }

  /** Those of them that may still have to load. */
  waiting() {
    return this.wanted().filter((version) => !this.#loaded.has(version));
  }

  /** Those whose unload would show in the table: they have rows there, and no copy to stand in for them. */
  unloadable() {
    const known = [...new Set([...this.lake.values(), ...this.#loaded])];
    const hasCopy = (version) => known.some((other) => other !== version && other.origin === version.origin);
    return this.wanted().filter((version) => this.#shown.has(version.origin) && !hasCopy(version));
  }

  /**
   * Throws unless the rows are right after `run`. They must be whole files, and lack none that had loaded.
   * - `finished`: a run ended well, so every file that it could see has loaded.
   * - `refresh`: a full refresh `may` have committed, or is `done`.
   */
  checkRun(rows, { finished = false, refresh } = {}) {
    const shown = originsIn(rows);
    const due = this.wanted().filter((version) => !this.#late.has(version));
    const seen = [...this.wanted(), ...this.#gone].filter(
      (version) => shown.has(version.origin) && !this.#unloaded.has(version),
    );
    this.#take(rows, [
      ...(refresh === 'done' ? [] : [[...this.#loaded, ...(finished ? due : []), ...seen]]),
      ...(refresh ? [[...due, ...seen]] : []),
    ]);
  }

  /** The same after an `unload` or a `reload` of `version`. Neither loads any other new file. */
  checkRepair(rows, { action, version, finished }) {
    const rebuilds = this.#rebuilds(action, version);
    const others = [...this.#loaded].filter(
      (other) => other.path !== version.path && (!rebuilds || this.lake.get(other.path) === other),
    );
    const repaired = action === 'reload' ? [...others, version] : others;
    if (this.#take(rows, [...(finished ? [] : [this.#loaded]), repaired]) !== repaired) return;
    if (action === 'reload') this.#unloaded.delete(version);
    else this.#unloaded.add(version);
  }

  /** By the table in docs/repairs.md. A rebuild drops the rows of versions that have left the lake. */
  #rebuilds(action, version) {
    const { mode, keyed, lineage, snapshot } = this.shape;
    const held = [...this.#loaded].filter(({ path }) => path === version.path);
    if (held.length === 0 || mode === 'replace' || lineage) return false;
    if (action === 'unload' || mode === 'append') return true;
    return keyed && !snapshot && held.some((other) => other !== version);
  }

  /** Goes on from the first of `outcomes`, each a list of loaded versions, that gives these rows. */
  #take(rows, outcomes) {
    const rowsOf = (versions) => expectedRows(this.shape, new Set(versions));
    const match = outcomes.find((versions) => isDeepStrictEqual(rowsOf(versions), rows));
    if (!match) throw new Error(`The table is wrong.\n${differences(rows, rowsOf(outcomes[0]))}`);
    this.#loaded = new Set(match);
    this.#shown = originsIn(rows);
    return match;
  }
}

/** A version's first record has the key `-origin`. */
const originsIn = (rows) => new Set(rows.filter((row) => row[0] === '-').map((row) => -parseInt(row)));

function differences(rows, expected) {
  const beyond = (these, those) => {
    const counts = new Map();
    for (const row of those) counts.set(row, (counts.get(row) ?? 0) + 1);
    return these.filter((row) => counts.set(row, (counts.get(row) ?? 0) - 1).get(row) < 0);
  };
  const shown = (label, some) => [
    `  ${some.length} rows ${label}`,
    ...some.slice(0, ROWS_SHOWN).map((row) => `    ${row}`),
  ];
  return [...shown('too many', beyond(rows, expected)), ...shown('missing', beyond(expected, rows))].join(
    '\n',
  );
}
