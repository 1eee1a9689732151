import type { EngineName } from '../engines/engine';
import { engineChoiceOf } from '../load/plan/engine-choice';
import { HUB_CONNECTION, hubIsSet } from '../stream/hub-connection';
import { checkDatabricks } from './check-databricks';
import { checkDuckDb, checkSpark } from './check-engines';
import { checkHubs } from './check-hubs';
import { checkStatus } from './check-status';
import { checkLake, checkOwnStore } from './check-stores';
import { checkWarehouse, warehouseUsesEntra } from './check-warehouse';
import { type Examination, type Finding, failure } from './finding';
import { usesEntra } from './storage-access';

export interface Check {
  name: string;
  /** There is no point in it until somebody has signed in. */
  usesEntra?: boolean;
  run(): Promise<Finding[]>;
}

/** A check for each service that these pipelines would use, in the order of a run. */
export async function checksFor(exam: Examination): Promise<Check[]> {
  const { services, pipelines } = exam;
  const { lake, staging, state, settings } = services;
  const streams = pipelines.some(({ source }) => source.stream);
  const hubByEntra = hubIsSet(settings) && settings.get(HUB_CONNECTION) === undefined;
  return [
    ...(streams ? [{ name: 'event hubs', usesEntra: hubByEntra, run: () => checkHubs(exam) }] : []),
    { name: 'lake', usesEntra: usesEntra(lake), run: () => checkLake(exam) },
    {
      name: 'staging',
      usesEntra: usesEntra(staging),
      run: () => checkOwnStore(exam, staging, 'LAKELOAD_STAGING'),
    },
    { name: 'state', usesEntra: usesEntra(state), run: () => checkOwnStore(exam, state, 'LAKELOAD_STATE') },
    ...engineChecks(exam),
    {
      name: 'warehouse',
      // A setting that cannot be read fails the check itself, which then says why.
      usesEntra: await warehouseUsesEntra(services).catch(() => false),
      run: () => checkWarehouse(exam),
    },
    { name: 'status', usesEntra: usesEntra(state), run: () => checkStatus(exam) },
  ];
}

function engineChecks(exam: Examination): Check[] {
  const { settings } = exam.services;
  const byEntra = (settings.get('DATABRICKS_TOKEN') ?? settings.get('DATABRICKS_CLIENT_ID')) === undefined;
  const hasWorkspace = settings.get('DATABRICKS_HOST') !== undefined;
  const checks: (Check & { name: EngineName })[] = [
    { name: 'duckdb', run: checkDuckDb },
    { name: 'spark', run: () => checkSpark(exam) },
    { name: 'databricks', usesEntra: byEntra && hasWorkspace, run: () => checkDatabricks(exam, byEntra) },
  ];
  try {
    const used = exam.pipelines.flatMap((pipeline) => {
      const choice = engineChoiceOf(pipeline, settings);
      return choice === 'auto' ? ['duckdb', 'databricks'] : choice;
    });
    return checks.filter(({ name }) => used.includes(name));
  } catch (error) {
    return [{ name: 'engine', run: () => Promise.resolve([failure(error)]) }];
  }
}
