import type { JSX } from 'preact';
import { ProblemBox, useFocusKeeper } from '../parts/basics';
import { navigate, urlOf } from '../router';
import { type Task, post, refresh, route } from '../server';

/** Starts a run, and goes to its view unless the person has left meanwhile. */
export async function startRun(url: string, body: object | undefined, left: AbortSignal): Promise<void> {
  const { id } = await post<{ id: string }>(url, body);
  if (!left.aborted) navigate(urlOf(['runs', id]));
}

interface ActionProps {
  task: Task<void>;
  label: string;
  /** Says which file it is for, where a list has many such buttons. */
  fullLabel?: string;
  /** Below `/api/`. */
  path: string[];
  body?: object;
  /** Its run takes a while, so go and watch it. */
  follow?: boolean;
  class?: string;
}

export function ActionButton({
  task,
  label,
  fullLabel,
  path,
  body,
  follow,
  ...rest
}: ActionProps): JSX.Element {
  const act = (left: AbortSignal): Promise<void> =>
    follow ? startRun(route(path), body, left) : post(route(path), body).then(refresh);
  const button = useFocusKeeper();
  // Not `disabled`, which would take the keyboard's focus away. By a second click, another button may be in its place.
  return (
    <button
      type="button"
      class={rest.class}
      aria-label={fullLabel}
      aria-disabled={task.isBusy}
      onClick={({ detail: clicks }) => clicks > 1 || task.isBusy || task.start(act)}
      ref={button}
    >
      {label}
    </button>
  );
}

export function TaskProblem({
  task: { problem },
}: {
  task: Pick<Task<unknown>, 'problem'>;
}): JSX.Element | null {
  return problem ? <ProblemBox problem={problem} isNews /> : null;
}
