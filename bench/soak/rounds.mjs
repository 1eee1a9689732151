/** Runs after a kill are slow, so several kills share the one that finishes the round. */
const MOST_FURTHER_KILLS = 3;

/** The ways in which one project is disturbed. After each, a plain run must fix all. */
export class Rounds {
  constructor({ project, commands, disk, random, tally }) {
    const { lake, model } = project;
    Object.assign(this, { project, lake, model, commands, disk, random, tally });
  }

  /** No further kill is added once the project has had `enoughKills`. */
  async play(round, enoughKills) {
    this.commands.story.push(round);
    await this.#arrivals();
    await this[round]();
    // These meet the runs that are tidying up after the round.
    for (let left = this.random.between(1, MOST_FURTHER_KILLS); left > 0; left--)
      if (this.commands.kills < enoughKills && this.model.waiting().length > 0) await this.kill();
    await this.#settle();
  }

  /** Two to four new files, and now and then new bytes at a known path, or known bytes at a new one. */
  async #arrivals() {
    const { lake, model, random } = this;
    const known = [...model.lake.keys()];
    this.fresh = [];
    for (let left = random.between(2, 4); left > 0; left--) this.fresh.push(await lake.put());
    if (random.chance(0.5) && known.length > 0) await lake.put(random.pick(known));
    if (this.project.shape.skipsCopies) await lake.copy(random.pick(model.wanted()));
  }

  async kill() {
    await this.commands.run(this.#killed());
  }

  /** The kill leaves no file to load, so only the record that SQL is pending can make the next run do it. */
  async pendingSql() {
    await this.commands.run(this.#killed('runAfter'));
  }

  async twoWriters() {
    const refresh = this.random.chance(0.25);
    await this.commands.run({}, { refresh, ...(this.random.chance(0.6) && this.#killed()) });
    this.tally.add('two writers');
  }

  /** A loaded file is deleted first, so that the old table and the new one differ. */
  async fullRefresh() {
    const loaded = this.model.wanted().filter(({ path }) => !this.fresh.includes(path));
    if (loaded.length > 0) await this.lake.remove(this.random.pick(loaded).path);
    await this.commands.run({ refresh: true, ...this.#killed() });
    if (this.random.chance(0.5)) await this.commands.run({ refresh: true });
    this.tally.add('full refreshes');
  }

  /** The user may give up after the kill. Plain runs must then keep the file as it is: all in, or all out. */
  async unload() {
    const version = this.random.pick(this.model.unloadable());
    if (!version) return this.kill();
    const finished = await this.commands.repair('unload', version, this.#killedRepair());
    if (this.random.chance(0.7) && !finished) await this.commands.repair('unload', version);
  }

  /** Of a file that was unloaded, in this round if need be, or of one that is in the table. */
  async reload() {
    const { commands, model, random } = this;
    const unloaded = random.pick(model.unloaded());
    const version = unloaded ?? random.pick(model.unloadable());
    if (!version) return this.kill();
    if (random.chance(0.6) && !unloaded) await commands.repair('unload', version);
    // Always to its end: where a newer file hides this one, the table does not show whether the kill came first.
    if (!(await commands.repair('reload', version, this.#killedRepair())))
      await commands.repair('reload', version);
  }

  async changingFiles() {
    const { lake, random } = this;
    const [replaced, removed] = random.chance(0.5) ? this.fresh : this.fresh.toReversed();
    const refresh = random.chance(0.25);
    const at = { step: random.pick(['planLoad', 'readBatch', 'readBatch']), afterMs: random.between(0, 30) };
    const act = async () => {
      // No listing is atomic, so one that overlaps the rewrite of an export could pair its marker with any parts.
      if (this.project.shape.exports) await lake.put();
      else await Promise.all([lake.put(replaced), lake.remove(removed)]);
      this.tally.add('runs whose files changed');
    };
    await this.commands.run({ refresh, at, act });
  }

  async fullDisk() {
    if (!this.disk) return;
    const freeBytes = Math.floor(2 ** (10 + 11 * this.random.fraction()));
    try {
      // It fills in mid-run and stays full, as when another program is the cause.
      const [{ code }] = await this.commands.run({
        at: this.commands.runner.moment(this.random),
        act: () => this.disk.fill(freeBytes),
        mayFailWith: /disk is full/i,
        env: { SOAK_SHORT_PAUSES: '1' },
      });
      if (code !== 0) this.tally.add('runs stopped by a full disk');
    } finally {
      this.disk.free();
    }
  }

  async #settle() {
    if (this.commands.sqlIsBehind) this.tally.add('rounds that left SQL pending');
    await this.commands.run({});
    const leftovers = await this.project.leftovers();
    if (leftovers.length > 0) throw new Error(`These were left behind:\n  ${leftovers.join('\n  ')}`);
  }

  /** Within `step`, or by default at any moment. */
  #killed(step) {
    const { runner } = this.commands;
    const at = step ? runner.momentIn(step, this.random) : runner.moment(this.random);
    return { at, act: (child) => child.kill('SIGKILL') };
  }

  /** Only these steps are in every repair. */
  #killedRepair() {
    return this.#killed(this.random.pick(['planLoad', 'commitBatches', 'commitBatches', 'runAfter']));
  }
}
