import { join } from 'node:path';
import { type Pipeline, tableLabel } from '../../pipeline/pipeline';
import { createServices } from '../../project/create-services';
import type { Services } from '../../project/services';
import { pageOfRejects } from '../../runs/rejects';
import { type Reject, type RunRecord, totalRows } from '../../runs/run-record';
import { copySkips } from '../../status/unrecorded-files';
import { FolderStore } from '../../storage/folder-store';
import { withScratch } from '../../storage/local-copies';
import { LakeloadError } from '../../support/errors';
import type { LoadInput, LoadResult } from '../flow/load-steps';
import type { DriveOptions } from '../in-process';
import { engineChoiceOf } from '../plan/engine-choice';
import { runHere } from '../run-here';
import { ShadowKeys } from './shadow-keys';
import { ShadowWarehouse, type TableChange } from './shadow-warehouse';

const REJECTS_SHOWN = 10;

type OfAStoredRun =
  'formatVersion' | 'id' | 'trigger' | 'engine' | 'engineRuns' | 'steps' | 'batches' | 'rejectFiles';

/** What a run's record would say, and what would become of the table. */
export interface DryRun extends Omit<RunRecord, OfAStoredRun | 'createdAt' | 'finishedAt' | 'after'> {
  dryRun: true;
  /** The table was loaded under a pipeline that this one cannot carry on. `error` says why. */
  needsFullRefresh: boolean;
  /** The table's newest rows were read by another version of the pipeline, and this run would leave them so. */
  pipelineChanged: boolean;
  change: TableChange;
  /** For a pipeline with `after`: the SQL files that would be due. None of them is run. */
  after?: string[];
  /** The first few. */
  rejects: Reject[];
}

export type DryRunRequest = Pick<
  LoadInput,
  'paths' | 'engine' | 'fullRefresh' | 'action' | 'allowLoss' | 'after'
>;

/** The real load, on the real lake and ledger, with its staging, state and commits kept in a temporary folder. */
export function dryRun(
  pipeline: Pipeline,
  request: DryRunRequest,
  { services: real, ...options }: Omit<DriveOptions, 'activities'>,
): Promise<{ report: DryRun; stopped: LoadResult['stopped'] }> {
  const needsNotebook = refused(
    `The rows of ${pipeline.name} come from a notebook, which a dry run does not start.`,
    '"lakeload doctor" checks that the pipeline still fits its table.',
  );
  // An unload may need to read no file.
  if (pipeline.notebook && request.action !== 'unload') throw needsNotebook;
  const onDuckDbAnyway = engineChoiceOf(pipeline, real.settings, request.engine) === 'duckdb';
  return withScratch(async (scratch) => {
    const staging = new FolderStore(join(scratch, 'staging'));
    const keys = new ShadowKeys(scratch, staging, { abortSignal: options.abortSignal });
    const warehouse = new ShadowWarehouse(await real.warehouse(), keys);
    const services: Services = await createServices(real.settings, {
      lake: real.lake,
      credential: real.credential,
      pipelines: {
        names: () => [pipeline.name],
        get: () => ({ ...pipeline, after: undefined }),
      },
      staging,
      state: new FolderStore(join(scratch, 'state')),
      warehouse: () => Promise.resolve(warehouse),
      ...(pipeline.notebook && { engine: () => Promise.reject(needsNotebook) }),
    });
    await copySkips(real.state, services.state, pipeline.name);
    const { record, stopped } = await runHere(
      {
        ...request,
        pipeline: pipeline.name,
        trigger: 'cli',
        engine: pipeline.notebook ? undefined : 'duckdb',
      },
      { ...options, services },
    );
    if (pipeline.notebook && record.error?.code === needsNotebook.code) throw needsNotebook;
    const tooLarge = record.files.find(({ error }) => error?.code === 'too_large_for_engine');
    if (tooLarge && !onDuckDbAnyway) {
      throw refused(
        `A dry run reads with the embedded engine, and ${tooLarge.error!.message}`,
        'Use "lakeload run --dry-run" on a machine that has no such limit.',
      );
    }
    warehouse.hasPendingSql ||= request.after ?? false;
    const { rejects } = await pageOfRejects(services.state, record, { limit: REJECTS_SHOWN });
    return { report: reportOf(pipeline, record, warehouse, rejects), stopped };
  });
}

function reportOf(pipeline: Pipeline, run: RunRecord, warehouse: ShadowWarehouse, rejects: Reject[]): DryRun {
  const { change, lastFingerprint = pipeline.fingerprint } = warehouse;
  const keepsOldRows = change.rowsBefore === null || change.rowsRemoved < change.rowsBefore;
  const { status, fullRefresh, files, filesAlreadyLoaded, warnings, error } = run;
  const isDue = change.action !== 'none' || warehouse.hasPendingSql;
  const after = pipeline.after?.map(({ file, scripts }) => scripts[warehouse.language]?.file ?? file);
  return {
    ...{
      dryRun: true,
      pipeline: pipeline.name,
      table: tableLabel(pipeline.target.table),
      status,
      fullRefresh,
    },
    ...(run.action && { action: run.action }),
    ...(run.rebuilt && { rebuilt: run.rebuilt }),
    needsFullRefresh: error?.code === 'table_mismatch',
    pipelineChanged: lastFingerprint !== pipeline.fingerprint && keepsOldRows,
    ...{ change, files, ...totalRows(files), filesAlreadyLoaded, rejects, warnings, error },
    ...(after && { after: isDue ? after : [] }),
  };
}

function refused(message: string, remedy: string): LakeloadError {
  return new LakeloadError('no_dry_run', message, { kind: 'usage', remedy });
}
