import type { Services } from '../project/services';
import { asLakeloadError, toProblem } from '../support/errors';
import type { Outcome } from './flow/flow';

export interface ActivityContext {
  services: Services;
  /** Aborted when the run is cancelled. */
  abortSignal?: AbortSignal;
  /** How much of the step is done, from 0 to 1. */
  onProgress?: (fraction: number) => void;
}

/** Takes and gives plain JSON, and may run twice, even beside itself. */
export type Activity<Input = never, Value = unknown> = (
  input: Input,
  context: ActivityContext,
) => Promise<Value>;

export class Cancelled extends Error {}

/** The process that ran the step died. A driver throws this into the flow, as Durable Functions does when a worker dies. */
export class Crashed extends Error {}

/** Runs an activity for a driver. It throws only `Crashed`: any other fault comes back as data, with no secret in it. */
export async function perform(
  name: string,
  activity: Activity,
  input: unknown,
  context: ActivityContext,
): Promise<Outcome<unknown>> {
  const startedAt = Date.now();
  try {
    return { ok: true, value: (await activity(input as never, context)) ?? null };
  } catch (thrown) {
    if (thrown instanceof Crashed) throw thrown;
    const spentMs = Date.now() - startedAt;
    if (thrown instanceof Cancelled) {
      return {
        ok: false,
        kind: 'cancelled',
        error: { code: 'cancelled', message: 'The run was cancelled.' },
        spentMs,
      };
    }
    const { kind } = asLakeloadError(thrown);
    const error = toProblem(thrown);
    if (kind === 'transient') {
      const runId = (input as { runId?: string } | null)?.runId ?? null;
      context.services.log({
        event: 'retry',
        runId,
        activity: name,
        errorCode: error.code,
        errorMessage: error.message,
      });
    }
    return { ok: false, kind, error, spentMs };
  }
}
