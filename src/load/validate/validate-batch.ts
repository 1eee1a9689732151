import type { TransformOutput } from '../../engines/engine';
import type { Candidate } from '../../ledger/batch';
import { sourceVersionOf } from '../../ledger/entry';
import { rulesOf } from '../../ledger/modes';
import type { SourceStatus } from '../../ledger/outcome';
import { keysParent } from '../../pipeline/explode-depth';
import { stagedColumns } from '../../pipeline/staged-columns';
import { putOutcomes } from '../../runs/run-record';
import { noteUnloadable } from '../../status/unrecorded-files';
import { sumOf } from '../../support/collections';
import { loadDocument, saveDocument, uniqueName } from '../documents';
import type { InputOf, Staged } from '../flow/load-steps';
import { checkNotebookFailures } from '../notebook-limit';
import { type Plan, batchFolder, dataFolder } from '../plan/plan';
import { runStep } from '../run-step';
import { type StagedDocument, loadPlan, loadReading } from '../step-documents';
import { checkSources } from './check-sources';
import { keepRejects } from './keep-rejects';
import { rejectPartialRecords } from './partial-records';
import { type ValidatedSource, validateSource } from './validate-source';

const NO_OUTPUT: TransformOutput = { parquet: [], addedColumns: [], counts: [], rejects: [] };

/** Decides which of a batch's sources may load, keeps the rejects, and describes the staged Parquet. */
export const validateBatch = runStep(
  'stage',
  async (input: InputOf<'stageBatch'>, context): Promise<Staged> => {
    const { staging, state } = context.services;
    const plan = await loadPlan(staging, input.plan);
    const { batch, part, trial, sources, outcomes, reading } = await loadReading(staging, input.reading);
    const { pipeline } = plan;
    const readings = new Map(reading?.files.map((file) => [file.no, file]));
    const validateAll = ({ counts }: TransformOutput): ValidatedSource[] => {
      const reports = { readings, counts: new Map(counts.map((file) => [file.no, file])) };
      return sources.map((source, at) => {
        const outcome = outcomes[at]!;
        return outcome.status === 'ready'
          ? validateSource(plan, source, reports)
          : { source, outcome, addedColumns: [] };
      });
    };
    let output = input.output ? await loadDocument<TransformOutput>(staging, input.output) : NO_OUTPUT;
    let all = validateAll(output);
    const withRejects = all.filter(({ outcome }) => outcome.status === 'ready' && outcome.rowsRejected > 0);
    if (keysParent(pipeline) && withRejects.length > 0) {
      const search = {
        ...{ pipeline, output, ofReader: reading?.rejects ?? [], timestamps: plan.table.timestamps },
        files: withRejects.flatMap(({ source }) => source.files.map(({ no }) => no)),
        folder: `${dataFolder(plan, batch)}/${uniqueName('whole-records')}`,
      };
      output = await rejectPartialRecords(staging, search, { abortSignal: context.abortSignal });
      all = validateAll(output);
    }
    const facts = { pipeline, parquet: output.parquet, knowsLines: reading !== undefined };
    const checked = await checkSources(all, facts, staging, { abortSignal: context.abortSignal });
    const validated = withoutSuperseded(plan, checked);
    const rejectFile = trial
      ? undefined
      : await keepRejects(
          {
            pipeline,
            validated,
            readings,
            ofReader: reading?.rejects ?? [],
            ofEngine: output.rejects,
          },
          { runId: input.runId, round: plan.round, batch, part },
          context,
        );

    const those = (...statuses: SourceStatus[]): ValidatedSource[] =>
      validated.filter(({ outcome }) => statuses.includes(outcome.status));
    const document: StagedDocument = {
      batch,
      trial,
      rows: {
        parquet: output.parquet,
        columns: stagedColumns(pipeline, output.addedColumns),
        rows: sumOf(output.counts, ({ kept }) => kept),
      },
      candidates: those('ready', 'repeated').map(toCandidate),
      failed: those('failed').map(({ source }) => source.path),
      empty: those('empty').map(({ source }) => source.path),
    };
    const staged = await saveDocument(
      staging,
      `${batchFolder(plan, batch)}/${uniqueName('staged')}.json`,
      document,
    );
    const rows = sumOf(those('ready'), ({ outcome }) => outcome.rowsLoaded);
    const result = { staged, good: those('ready').length, changed: those('changed').length, rows };
    if (trial) return result;

    const record = await context.record((run) => {
      putOutcomes(
        run,
        those('failed', 'empty', 'changed').map(({ outcome }) => outcome),
      );
      run.batches = Math.max(run.batches, batch);
      if (rejectFile && !run.rejectFiles.includes(rejectFile)) run.rejectFiles.push(rejectFile);
    });
    await noteUnloadable(state, pipeline, input.runId, those('failed', 'empty'));
    if (document.failed.length > 0 && batch < plan.batches) checkNotebookFailures(pipeline, record);
    return result;
  },
);

/** Where only the newest source loads, those after the first good one are older. They are not blamed for what they hold. */
function withoutSuperseded({ pipeline, fallbacks }: Plan, sources: ValidatedSource[]): ValidatedSource[] {
  const isGood = ({ outcome }: ValidatedSource): boolean => outcome.status === 'ready';
  const firstGood = sources.findIndex(isGood);
  if (!rulesOf(pipeline.target).newestOnly || firstGood < 0) return sources;
  return sources.filter((source, at) => at <= firstGood || (fallbacks && isGood(source)));
}

function toCandidate({ source, outcome, addedColumns, effects }: ValidatedSource): Candidate {
  const files = source.files.map(({ no, path }) => ({ no, path }));
  return {
    ...sourceVersionOf(source),
    staged: outcome.status === 'ready' ? { files, addedColumns, outcome, ...effects } : undefined,
  };
}
