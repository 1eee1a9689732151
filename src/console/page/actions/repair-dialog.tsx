import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { DryRun } from '../../../load/dry-run/dry-run';
import { grouped } from '../../../support/text';
import { Busy, Facts, Name, ProblemBox, Warnings } from '../parts/basics';
import { RejectList } from '../parts/tables';
import { RouteRefused, post, route, useTask } from '../server';
import { TaskProblem, startRun } from './start-run';

export interface FileRepair {
  action: 'Unload' | 'Reload';
  pipeline: string;
  path: string;
}

const MEANINGS = {
  Unload: 'The table becomes what it would be had this file never come. The file stays in the lake.',
  Reload: "The file is read again as it is now, by today's pipeline, in place of what it loaded before.",
};
/** What `allowLoss` gets past. */
const LOSSES = ['would_lose_rows', 'table_shrinks'];

/** Shows the dry run of an unload or a reload, and asks. */
export function RepairDialog({ repair, onClose }: { repair: FileRepair; onClose: () => void }): JSX.Element {
  const { action, pipeline, path } = repair;
  const dialog = useRef<HTMLDialogElement>(null);
  const [allowLoss, setAllowLoss] = useState(false);
  const [dry, real] = [useTask<DryRun>(), useTask<void>()];
  const url = route(['pipelines', pipeline, action === 'Unload' ? 'unload' : 'runs']);
  const body = { paths: [path], allowLoss, ...(action === 'Reload' && { reload: true }) };
  useLayoutEffect(() => dialog.current!.showModal(), []);
  useEffect(() => dry.start((signal) => post(url, { ...body, dryRun: true }, signal)), [allowLoss]);

  const problems = [dry.data, ...(dry.data?.files ?? [])].flatMap((one) => one?.error ?? []);
  const hasNoDryRun = dry.problem?.code === 'no_dry_run';
  const isReady = (dry.data?.status === 'succeeded' || hasNoDryRun) && !real.isBusy;
  const confirm = async (left: AbortSignal): Promise<void> => {
    // `allowLoss` accepts any loss, and the lake may have changed while the question stood.
    const now = allowLoss && dry.data && (await post<DryRun>(url, { ...body, dryRun: true }, left));
    if (!now || now.warnings.join() === dry.data!.warnings.join()) return startRun(url, body, left);
    dry.start(() => Promise.resolve(now));
    throw new RouteRefused({
      code: 'changed',
      message: 'Nothing was done, because the loss is now another. Look again.',
    });
  };
  const chooseLoss = (allow: boolean): void => {
    // The report that is shown is of the other choice.
    dry.stop();
    setAllowLoss(allow);
  };
  return (
    <dialog ref={dialog} aria-labelledby="repair" onClose={onClose}>
      <div class="stack">
        <h2 id="repair">
          {action} <Name text={path} />?
        </h2>
        <p class="muted">{MEANINGS[action]}</p>
        <div class="stack" aria-live="polite">
          {dry.isBusy && <Busy>Trying it out. Nothing is changed yet.</Busy>}
          {problems.map((problem) => (
            <ProblemBox key={problem.message} problem={problem} />
          ))}
          {dry.data?.status === 'succeeded' && <DryRunReport report={dry.data} path={path} />}
        </div>
        <TaskProblem task={dry} />
        {(allowLoss || problems.some(({ code }) => LOSSES.includes(code))) && (
          <label class="choice">
            <input
              type="checkbox"
              checked={allowLoss}
              onChange={(event) => chooseLoss(event.currentTarget.checked)}
            />
            Accept the loss of those rows
          </label>
        )}
        <TaskProblem task={real} />
        <div class="buttons">
          <button type="button" autofocus onClick={() => dialog.current!.close()}>
            Leave it
          </button>
          <button type="button" class="danger" disabled={!isReady} onClick={() => real.start(confirm)}>
            {hasNoDryRun ? `${action} without a dry run` : action}
          </button>
        </div>
      </div>
    </dialog>
  );
}

function DryRunReport({ report, path }: { report: DryRun; path: string }): JSX.Element {
  const { change, rebuilt, warnings, files, after = [] } = report;
  // A rebuild also reads the other files, whose rejects are no news.
  const own = files.find((file) => file.path === path);
  const rejects = report.rejects.filter(({ file }) => `${file}/`.startsWith(`${path}/`));
  const notes = [
    ...(rebuilt ? [`The table's other files are read again, because ${rebuilt}.`] : []),
    ...warnings,
    ...(own?.warnings ?? []),
    ...after.map((file) => `Then ${file} runs.`),
  ];
  return (
    <>
      {change.action === 'none' ? (
        <p>The table would stay as it is.</p>
      ) : (
        <Facts
          facts={[
            ['Rows now', grouped(change.rowsBefore ?? 0)],
            ['Rows afterwards', grouped(change.rowsAfter ?? 0)],
            ['Removed or replaced', !rebuilt && grouped(change.rowsRemoved)],
            ['Rejected', !!own?.rowsRejected && grouped(own.rowsRejected)],
          ]}
        />
      )}
      <Warnings messages={notes} />
      {rejects.length > 0 && <RejectList rejects={rejects.slice(0, 3)} />}
    </>
  );
}
