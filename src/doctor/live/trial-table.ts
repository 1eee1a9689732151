import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { EngineName } from '../../engines/engine';
import type { LoadInput } from '../../load/flow/load-steps';
import type { DriveOptions } from '../../load/in-process';
import { runHere } from '../../load/run-here';
import { parsePipeline } from '../../pipeline/parse-pipeline';
import type { Pipeline, TableName } from '../../pipeline/pipeline';
import type { Services } from '../../project/services';
import { FolderStore } from '../../storage/folder-store';
import type { CallOptions } from '../../support/call-options';
import { LakeloadError } from '../../support/errors';
import { REPORT_IT, requireRows } from './compare-trial';
import { TRIAL_COLUMNS, type TrialRow } from './made-up-rows';

/** Longer than a tick of the clock that stamps files. */
const BETWEEN_ARRIVALS_MS = 20;
/** With a small value, Spark would be sent to a lake that is on this machine. */
const UNHEEDED_SETTINGS = ['LAKELOAD_CHECK_LIMIT_MB'];

export interface TrialPlace {
  /** The project's. Its lake and state store are not touched. */
  services: Services;
  /** A temporary folder, for the trial's own lake and state. */
  dir: string;
  /** Starts the name of each scratch table. */
  prefix: string;
  options: CallOptions;
}

/** A scratch table in lakeload's own schema, loaded by real runs through the project's staging and warehouse. */
export class TrialTable {
  readonly table: TableName;
  private readonly services: Services;
  private pipeline!: Pipeline;

  constructor(
    private readonly place: TrialPlace,
    private readonly name: string,
    private readonly target: object,
  ) {
    this.table = { schema: 'lakeload', name: `${place.prefix}_${name}` };
    this.declare({});
    const { settings } = place.services;
    this.services = {
      ...place.services,
      settings: {
        ...settings,
        get: (key) => (UNHEEDED_SETTINGS.includes(key) ? undefined : settings.get(key)),
      },
      lake: new FolderStore(join(place.dir, name, 'lake')),
      state: new FolderStore(join(place.dir, name, 'state')),
      pipelines: { names: () => [this.pipeline.name], get: () => this.pipeline },
    };
  }

  /** Gives some columns another type from now on. */
  declare(types: Partial<typeof TRIAL_COLUMNS>): void {
    const keys = {
      source: { path: 'in/**' },
      columns: { ...TRIAL_COLUMNS, ...types },
      target: { table: this.table.name, ...this.target },
    };
    const pipeline = parsePipeline(`doctor-${this.name}`, JSON.stringify(keys), 'doctor --live');
    // No pipeline file may name this schema, so no table of the user's is in it.
    this.pipeline = { ...pipeline, target: { ...pipeline.target, table: this.table } };
  }

  async deliver(files: Record<string, TrialRow[]>): Promise<void> {
    for (const [path, rows] of Object.entries(files)) {
      await sleep(BETWEEN_ARRIVALS_MS);
      await this.services.lake.write(`in/${path}`, rows.map((row) => `${JSON.stringify(row)}\n`).join(''));
    }
  }

  /** Fails if the run, or any of its files, does. */
  async run(
    request: { engine: EngineName } & Pick<LoadInput, 'fullRefresh'>,
    activities?: DriveOptions['activities'],
  ): Promise<void> {
    const { options } = this.place;
    const { record, stopped } = await runHere(
      { pipeline: this.pipeline.name, trigger: 'cli', ...request },
      { services: this.services, activities, ...options },
    );
    options.abortSignal?.throwIfAborted();
    const problem = record.error ?? record.files.find(({ error }) => error)?.error;
    if (!problem) return;
    // That code's remedy points to the run's record, which goes with the trial. The details have the server's error.
    const remedy = problem.code === 'warehouse_failed' ? REPORT_IT : problem.remedy;
    const kind = stopped === 'cancelled' ? undefined : stopped;
    throw new LakeloadError(problem.code, problem.message, { ...problem, remedy, kind });
  }

  async requireRows(expected: TrialRow[]): Promise<void> {
    const names = Object.keys(expected[0]!);
    const found: TrialRow[] = [];
    const warehouse = await this.services.warehouse();
    await warehouse.use(
      (session) =>
        session.readColumns(this.table, names, async ({ rows }) => {
          for await (const page of rows)
            found.push(
              ...page.map((row) => Object.fromEntries(names.map((name, at) => [name, row[at]])) as TrialRow),
            );
        }),
      this.place.options,
    );
    requireRows(found, expected, this.pipeline.target.key.length > 0);
  }
}
