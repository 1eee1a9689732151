import type { TransformOutput } from '../../engines/engine';
import type { Pipeline } from '../../pipeline/pipeline';
import { stagedColumns } from '../../pipeline/staged-columns';
import type { RunRecord } from '../../runs/run-record';
import { markSeen } from '../../intake/state/seen-files';
import { sumOf } from '../../support/collections';
import { LakeloadError } from '../../support/errors';
import type { InputOf, Staged } from '../flow/load-steps';
import { type Plan, batchFolder } from '../plan/plan';
import { type ReadDocument, type StagedDocument, loadDocument, saveDocument, uniqueName } from '../documents';
import { type Verdict, judgeSource } from './validate-source';
import { keepRejects } from './keep-rejects';
import { putResults, runStep } from '../run-step';

const MOST_NOTEBOOK_FAILURES = 3;
const NO_OUTPUT: TransformOutput = { parquet: [], addedColumns: [], counts: [], rejects: [] };

/** Decides which of a batch's sources may load, keeps the rejects, and describes the staged Parquet. */
export const validateBatch = runStep(
  'stage',
  async (input: InputOf<'stageBatch'>, context): Promise<Staged> => {
    const { staging, state } = context.services;
    const plan = await loadDocument<Plan>(staging, input.plan);
    const { batch, sources, fates, reading } = await loadDocument<ReadDocument>(staging, input.reading);
    const output = input.output ? await loadDocument<TransformOutput>(staging, input.output) : NO_OUTPUT;
    const { pipeline } = plan;
    const evidence = {
      readings: new Map(reading?.files.map((file) => [file.no, file])),
      counts: new Map(output.counts.map((file) => [file.no, file])),
    };
    const verdicts = sources.map((source, at) => judgeSource(plan, source, fates[at]!, evidence));
    const firstGood = verdicts.findIndex(({ outcome }) => outcome === 'good');
    // Those after it are older, and are superseded whatever they hold.
    if (pipeline.target.mode === 'overwrite' && firstGood >= 0) verdicts.length = firstGood + 1;
    const rejectFile = await keepRejects(
      {
        pipeline,
        verdicts,
        readings: evidence.readings,
        ofReader: reading?.rejects ?? [],
        ofEngine: output.rejects,
      },
      { runId: input.runId, round: plan.round, batch },
      context,
    );

    const those = (...outcomes: Verdict['outcome'][]): Verdict[] =>
      verdicts.filter(({ outcome }) => outcomes.includes(outcome));
    const [failed, empty, changed] = [those('failed', 'too-many-rejects'), those('empty'), those('changed')];
    const document: StagedDocument = {
      batch,
      rows: {
        parquet: output.parquet,
        columns: stagedColumns(pipeline, output.addedColumns),
        rows: sumOf(output.counts, ({ kept }) => kept),
      },
      candidates: those('good', 'repeated').map(toCandidate),
      failed: failed.map(({ source }) => source.path),
      empty: empty.map(({ source }) => source.path),
    };
    const staged = await saveDocument(
      staging,
      `${batchFolder(plan, batch)}/${uniqueName('staged')}.json`,
      document,
    );
    const record = await context.record((run) => {
      putResults(
        run,
        [...failed, ...empty, ...changed].map(({ result }) => result),
      );
      run.batches = Math.max(run.batches, batch);
      if (rejectFile && !run.rejectFiles.includes(rejectFile)) run.rejectFiles.push(rejectFile);
    });
    await markSeen(
      state,
      pipeline,
      [...failed, ...empty].map(({ source }) => source),
      { inLedger: false },
    );
    if (failed.length > 0 && batch < plan.batches) checkNotebook(pipeline, record);
    return { staged, good: those('good').length, changed: changed.length };
  },
);

/** In `overwrite` a notebook costs a run for each file, so it does not go back through the whole lake. */
function checkNotebook({ notebook, target }: Pipeline, record?: RunRecord): void {
  const failures = record?.files.filter(({ status }) => status === 'failed').length ?? 0;
  if (!notebook || target.mode !== 'overwrite' || failures < MOST_NOTEBOOK_FAILURES) return;
  throw new LakeloadError(
    'notebook_keeps_failing',
    `${failures} files have failed with the notebook ${notebook}, so the older ones were not tried.`,
    { remedy: 'Mend the notebook or the columns. If the files are at fault, load an older one with --path.' },
  );
}

function toCandidate({
  source,
  outcome,
  result,
  hash,
  addedColumns,
}: Verdict): StagedDocument['candidates'][number] {
  const { path, version, arrivedAt, size } = source;
  const files = source.files.map((file) => ({ no: file.no, path: file.path }));
  const staged = outcome === 'good' ? { files, rows: result.rowsLoaded, addedColumns } : undefined;
  return { path, version, arrivedAt, size, hash, staged, result };
}
