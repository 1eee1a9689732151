import { arch, platform } from 'node:os';
import type { EngineName } from '../../engines/engine';
import { engineChoiceOf } from '../../load/plan/engine-choice';
import { MODES } from '../../pipeline/pipeline';
import { withScratch } from '../../storage/local-copies';
import { randomHex } from '../../support/ids';
import { mapConcurrently } from '../../support/map-concurrently';
import { ownManifest } from '../../support/package-root';
import { listed } from '../../support/text';
import { type Examination, type Finding, attempt, failure, ok } from '../finding';
import type { TrialPlace } from './trial-table';
import { tryChangedColumns, tryMode, tryRace, tryValues } from './trials';

/** In the name of each scratch table, and of its ledger's tables: when it was made, and whose it is. */
const TRIAL_NAME = /(?:^|_)(live_(\d{10})_[0-9a-f]{6})_/;
const LEFT_BEHIND_SECONDS = 24 * 3600;
/** Each may be a cluster of its own, and a new subscription has few cores. */
const DATABRICKS_RUNS_AT_ONCE = 2;

type Trial = [title: string, run: () => Promise<Finding | Finding[]>];

/** Loads made-up rows through the project's engines, staging and warehouse. `tell` gets each finding as it is made. */
export async function examineLive(exam: Examination, tell: (findings: Finding[]) => void): Promise<void> {
  const { services, options } = exam;
  const engines = enginesOf(exam);
  const now = Math.floor(Date.now() / 1000);
  const prefix = `live_${now}_${randomHex(6)}`;
  tell([
    ok(
      `lakeload ${ownManifest().version}, Node ${process.versions.node}, ${platform()} ${arch()}; through ${listed(engines)}.`,
    ),
  ]);

  async function passes([title, run]: Trial): Promise<boolean> {
    options.abortSignal?.throwIfAborted();
    const findings = await attempt(run);
    options.abortSignal?.throwIfAborted();
    tell(
      findings.map((one) =>
        one.status === 'failed' ? { ...one, message: `${title}: ${one.message}` } : one,
      ),
    );
    return findings.every(({ status }) => status !== 'failed');
  }

  try {
    await withScratch(async (dir) => {
      const place: TrialPlace = { services, dir, prefix, options };
      for (const engine of engines) {
        // The simplest load goes first. If that fails, the others would only say the same.
        if (!(await passes(['append', () => tryMode(place, engine, 'append')])))
          return tell([{ status: 'skipped', message: 'The other trials need that one to pass.' }]);
        const trials: Trial[] = [
          ['Every type', () => tryValues(place, engine)],
          ...MODES.filter((mode) => mode !== 'append').map((mode): Trial => [
            mode,
            () => tryMode(place, engine, mode),
          ]),
        ];
        // Settled one and all, so that nothing is still loading when the tables are dropped.
        const atOnce = engine === 'databricks' ? DATABRICKS_RUNS_AT_ONCE : 1;
        await mapConcurrently(trials, atOnce, (trial) => passes(trial).catch(() => false));
      }
      await passes(['Changed columns', () => tryChangedColumns(place)]);
      await passes(['The lock', () => tryRace(place)]);
    });
  } finally {
    tell([await dropTrialTables(exam, prefix, now)]);
  }
}

/** Those that the pipelines use. DuckDB has a part in every trial, so it needs none of its own beside another. */
function enginesOf({ pipelines, services: { settings } }: Examination): EngineName[] {
  const choices = (pipelines.length > 0 ? pipelines : [{ name: '' }]).map((one) =>
    engineChoiceOf(one, settings),
  );
  const others = choices.flatMap((choice) =>
    choice === 'duckdb' ? [] : choice === 'auto' ? 'databricks' : choice,
  );
  return others.length > 0 ? [...new Set(others)] : ['duckdb'];
}

/** Also after Ctrl-C, and also those of an earlier check that was killed. */
async function dropTrialTables(
  { services, options }: Examination,
  prefix: string,
  now: number,
): Promise<Finding> {
  try {
    await (
      await services.warehouse()
    ).dropOwnTables((name) => {
      const [, whose, madeAt] = TRIAL_NAME.exec(name) ?? [];
      return whose === prefix || Number(madeAt) < now - LEFT_BEHIND_SECONDS;
    });
    if (!options.abortSignal?.aborted) return ok('No scratch table is left.');
    return ok(
      'The scratch tables are dropped. A load a day later drops any that the interrupted step had staged.',
    );
  } catch (error) {
    const remedy = `Any table with ${prefix} in its name, in the schema lakeload, may be dropped. A check a day later does so.`;
    return { ...failure(error, { remedy }), status: 'warning' };
  }
}
