import { rowsIn } from './project.mjs';
import { rowsSql } from './shapes.mjs';

const REPAIR_ARGS = { unload: ['unload', 'soak'], reload: ['run', 'soak', '--reload', '--path'] };

/** Gives lakeload commands in one project, and checks the warehouse after each. */
export class Commands {
  kills = 0;
  /** The rounds and commands so far, for the report of a failure. */
  story = [];
  /** The table has changed since the pipeline's `after` last ran to its end. */
  sqlIsBehind = false;
  #wasKilled = false;

  /** `tally` counts what really happened: a run can end before its kill comes. */
  constructor({ project, runners, tally }) {
    Object.assign(this, { project, runners, tally });
  }

  /** The runner that knows how long the next command will take. */
  get runner() {
    return this.#wasKilled ? this.runners.afterKill : this.runners.usual;
  }

  /** Starts `lakeload run` once for each of `runs`, together. */
  async run(...runs) {
    const results = await this.#start(
      runs.map((run) => ({ ...run, args: run.refresh ? ['run', '--full-refresh'] : ['run'] })),
    );
    const refresh = results.find((run) => run.refresh);
    this.project.model.checkRun(await this.#rowsAfter(results), {
      finished: results.some(({ code }) => code === 0),
      refresh: refresh && (refresh.code === 0 ? 'done' : 'may'),
    });
    return results;
  }

  /** Unloads or reloads `version`, and says whether the command ran to its end. */
  async repair(action, version, disturbance = {}) {
    const { model } = this.project;
    const args = [...REPAIR_ARGS[action], version.path, ...(model.hasLostFiles ? ['--allow-loss'] : [])];
    const [result] = await this.#start([{ ...disturbance, args }]);
    const finished = result.code === 0;
    model.checkRepair(await this.#rowsAfter([result]), { action, version, finished });
    this.tally.add(`${action}s ${finished ? 'finished' : 'killed'}`);
    return finished;
  }

  /** The last look is the user's. */
  async query() {
    const { dir, env, shape, model } = this.project;
    const { code, stdout, stderr } = await this.runner.run(['--project', dir, 'query', rowsSql(shape)], env);
    if (code !== 0) throw new Error(`The query failed.\n${stderr}`);
    model.checkRun(rowsIn(JSON.parse(stdout)[0].lines), { finished: true });
  }

  /** Each command must end well unless it is killed. */
  async #start(commands) {
    const { dir, env, model } = this.project;
    model.runStarts();
    const results = await Promise.all(
      commands.map(async (command) => ({
        ...command,
        ...(await this.runner.run(['--project', dir, ...command.args], { ...env, ...command.env }, command)),
      })),
    );
    for (const { args, code, killedIn, stderr, mayFailWith } of results) {
      this.tally.ran(killedIn);
      if (killedIn) this.kills++;
      this.story.push(`  ${args.join(' ')}: ${killedIn ? `killed in ${killedIn}` : `exit code ${code}`}`);
      if (killedIn || code === 0 || (code === 1 && mayFailWith?.test(stderr))) continue;
      throw new Error(`A run ended with exit code ${code}.\n${stderr}`);
    }
    // A process that is killed as it starts has opened no run for the next to find.
    if (results.some(({ killedIn }) => killedIn && killedIn !== 'start')) this.#wasKilled = true;
    else if (results.some(({ code }) => code === 0)) this.#wasKilled = false;
    return results;
  }

  /** Reads the table. If every command ended well, `after` must have run on these very rows. */
  async #rowsAfter(results) {
    const { rows, sqlIsBehind } = await this.project.table();
    if (sqlIsBehind && results.every(({ code }) => code === 0))
      throw new Error('The SQL of "after" has not run since the last commit.');
    this.sqlIsBehind = sqlIsBehind;
    return rows;
  }
}
