import { expireNotices } from '../notices/deliver';
import type { Services } from '../project/services';
import { isRunId } from '../runs/run-id';
import { listOpenRuns, listRunIds, removeRun } from '../runs/run-store';
import { FileIndex } from '../status/file-index';
import { DAMAGED_FOLDER, listAll } from '../storage/json-files';
import { mapConcurrently } from '../support/map-concurrently';
import { numberSetting } from '../support/number-setting';
import type { Settings } from '../support/settings';
import { closeAbandonedRuns } from '../load/abandoned-runs';
import { runFolder } from '../load/plan/plan';
import { CLAIMS } from './claims';
import { pipelineState } from './pipelines';
import { SeenPages } from './state/seen-pages';

const DAY_MS = 86_400_000;
/** No run lasts this long, so its machine has died. */
const LONGEST_RUN_MS = 7 * DAY_MS;
const REMOVALS_AT_ONCE = 8;

/** Runs that began before this are forgotten, with their rejects and their history. */
export function keptSince(settings: Settings): Date {
  return new Date(Math.max(0, Date.now() - numberSetting(settings, 'LAKELOAD_KEEP_RUNS_DAYS', 30) * DAY_MS));
}

/** Removes what ended runs have left in staging, and old run records and notices. It never touches the lake. */
export async function cleanUp(services: Services): Promise<void> {
  await closeAbandonedRuns(services, ({ createdAt }) => Date.now() - Date.parse(createdAt) > LONGEST_RUN_MS);
  await cleanStaging(services, DAY_MS);
  await removeOldRuns(services);
  await removeOldDamage(services);
  for (const name of services.pipelines.names()) {
    await expireNotices(services, name);
    const { pipeline } = pipelineState(services, name);
    const indexes = [
      new FileIndex(services.state, name),
      ...(pipeline ? [new SeenPages(services.state, pipeline)] : []),
    ];
    for (const index of indexes) await index.removeStrayPages(new Date(Date.now() - DAY_MS));
  }
}

/** Removes the staging files of runs that are not open and have written nothing for `idleMs`. */
async function cleanStaging({ staging, state }: Services, idleMs: number): Promise<void> {
  const lastWrites = new Map<string, number>();
  for (const prefix of [runFolder(''), CLAIMS]) {
    for await (const page of staging.list(prefix)) {
      for (const { path, arrivedAt } of page) {
        const runId = /^[^/.]*/.exec(path.slice(prefix.length))![0];
        // Anything else here is not ours.
        if (isRunId(runId)) lastWrites.set(runId, Math.max(lastWrites.get(runId) ?? 0, arrivedAt / 1000));
      }
    }
  }
  for (const { runId } of await listOpenRuns(state)) lastWrites.delete(runId);
  const idle = [...lastWrites].filter(([, lastWrite]) => Date.now() - lastWrite >= idleMs);
  await mapConcurrently(idle, REMOVALS_AT_ONCE, async ([runId]) => {
    await staging.removeFolder(runFolder(runId));
    await staging.remove(`${CLAIMS}${runId}.json`);
  });
}

async function removeOldRuns({ settings, state }: Services): Promise<void> {
  // A run's id starts with the digits of its time.
  const since = keptSince(settings).toISOString().replace(/\D/g, '');
  const open = new Set((await listOpenRuns(state)).map(({ runId }) => runId));
  const old = (await listRunIds(state)).filter((id) => id.replaceAll('-', '') < since && !open.has(id));
  await mapConcurrently(old, REMOVALS_AT_ONCE, (id) => removeRun(state, id));
}

async function removeOldDamage({ settings, state }: Services): Promise<void> {
  for (const { path, arrivedAt } of await listAll(state, DAMAGED_FOLDER))
    if (arrivedAt / 1000 < keptSince(settings).getTime()) await state.remove(path);
}
