import { rulesOf } from '../ledger/modes';
import type { Pipeline } from '../pipeline/pipeline';
import type { RunRecord } from '../runs/run-record';
import { LakeloadError } from '../support/errors';

const MOST_NOTEBOOK_FAILURES = 3;

/** Where only the newest source loads, a notebook costs a run for each, so it does not go back through the whole lake. */
export function checkNotebookFailures({ notebook, target }: Pipeline, record?: RunRecord): void {
  const failures = record?.files.filter(({ status }) => status === 'failed').length ?? 0;
  if (!notebook || !rulesOf(target).newestOnly || failures < MOST_NOTEBOOK_FAILURES) return;
  throw new LakeloadError(
    'notebook_keeps_failing',
    `${failures} files have failed with the notebook ${notebook}, so the older ones were not tried.`,
    { remedy: 'Fix the notebook or the columns. If the files are at fault, load an older one with --path.' },
  );
}
