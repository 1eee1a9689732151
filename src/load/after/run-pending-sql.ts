import { type LeftSql, loadMark } from '../../intake/state/pending-sql';
import { parsePendingSql, printPendingSql } from '../../ledger/pending-sql';
import type { TableState } from '../../ledger/session';
import { needsOf, scriptFor } from '../../pipeline/after-steps';
import type { Pipeline, SqlScript } from '../../pipeline/pipeline';
import { type AfterResult, putWarnings } from '../../runs/run-record';
import { sha256 } from '../../support/ids';
import { listed } from '../../support/text';
import type { StepContext } from '../run-step';

type WaitsFor = NonNullable<LeftSql['waitsFor']>;

const digestOf = (scripts: SqlScript[]): string => sha256(JSON.stringify(scripts)).slice(0, 32);

/** Runs the steps that are pending, as far as their tables exist, and gives the pipelines that the next one waits for. */
export async function runPendingSql(
  pipeline: Pipeline,
  { asked }: { asked: boolean },
  context: StepContext,
): Promise<WaitsFor> {
  const { services, abortSignal } = context;
  const { after: steps = [], target } = pipeline;
  const warehouse = await services.warehouse();
  const inspect = ({ target: { table } }: Pipeline): Promise<TableState> =>
    warehouse.use((session) => session.inspect(table, { paths: [] }), { abortSignal });
  const lacking: WaitsFor = [];
  const lookAt = async (name: string): Promise<TableState> => {
    // Read first, so that a table that is made after this look changes the mark.
    const mark = await loadMark(services, name);
    const state = await inspect(services.pipelines.get(name));
    if (!state.columns) lacking.push([name, mark]);
    return state;
  };

  const stored = (await lookAt(pipeline.name)).record?.pendingSql;
  if (stored === undefined && !asked) return [];
  const scripts = steps.map((step) => scriptFor(step, warehouse.language));
  for (const name of needsOf(pipeline)) if (name !== pipeline.name) await lookAt(name);
  const waitsOf = (needs: string[]): WaitsFor =>
    lacking.filter(([name]) => name === pipeline.name || needs.includes(name));
  const firstToWait = steps.findIndex(({ needs }) => waitsOf(needs).length > 0);
  const end = firstToWait < 0 ? steps.length : firstToWait;

  const pending = stored === undefined ? undefined : parsePendingSql(stored);
  const done = asked ? undefined : pending?.done;
  const start = done && done.digest === digestOf(scripts.slice(0, done.steps)) ? done.steps : 0;
  await context.record((run) => (run.after = []));
  for (const script of scripts.slice(start, end)) await runScript(script, context);

  const waitsFor = firstToWait < 0 ? [] : waitsOf(steps[end]!.needs);
  if (pending && (waitsFor.length === 0 || end > start)) {
    const progress = { ...pending, done: { steps: end, digest: digestOf(scripts.slice(0, end)) } };
    const to = waitsFor.length > 0 ? printPendingSql(progress) : undefined;
    await warehouse.replacePendingSql(target.table, { from: stored!, to }, { abortSignal });
  }
  await context.record((run) => {
    for (const { file } of scripts.slice(end)) run.after?.push({ file, status: 'waiting', ms: 0 });
    const names = listed(waitsFor.map(([name]) => name));
    if (waitsFor.length > 0)
      putWarnings(run, [`${scripts[end]!.file} waits for the first load of ${names}.`]);
  });
  return waitsFor;
}

async function runScript(script: SqlScript, context: StepContext): Promise<void> {
  const warehouse = await context.services.warehouse();
  const startedAt = Date.now();
  let status: AfterResult['status'] = 'failed';
  try {
    await warehouse.runScript(script, { abortSignal: context.abortSignal });
    status = 'ran';
  } finally {
    const result = { file: script.file, status, ms: Date.now() - startedAt };
    await context.record((run) => run.after?.push(result));
  }
}
