import { type LeftSql, finalNotes, readLeftSql, settleNotes, sqlStamp } from '../../intake/state/pending-sql';
import { asLakeloadError, toProblem } from '../../support/errors';
import type { AfterProgress, InputOf } from '../flow/load-steps';
import { runStep } from '../run-step';
import { runPendingSql } from './run-pending-sql';
import { withSqlLease } from './sql-lease';

const LONGEST_PAUSE_MINUTES = 60;

/** Runs the pipeline's `after` if it is pending, and notes for the timers what is left of it. */
export const runAfter = runStep(
  'after',
  async (input: InputOf<'runAfter'>, context): Promise<AfterProgress> => {
    const { services, abortSignal } = context;
    const { state } = services;
    const pipeline = services.pipelines.get(input.pipeline);
    const { name } = pipeline;
    if (!pipeline.after) return {};
    // Before the warehouse is asked, so that it has the commits of all these runs.
    const notes = await finalNotes(state, name, input.runId);
    if (input.trigger === 'event' && notes.length === 0 && !(await readLeftSql(state, name))) return {};

    return withSqlLease(services, input.runId, async (): Promise<AfterProgress> => {
      const before = await readLeftSql(state, name);
      const left: LeftSql = { stamp: sqlStamp(pipeline), asked: input.after || before?.asked };
      try {
        const waitsFor = await runPendingSql(pipeline, { asked: left.asked ?? false }, context);
        await settleNotes(state, name, notes, waitsFor.length > 0 ? { ...left, waitsFor } : undefined);
        return {};
      } catch (error) {
        if (abortSignal?.aborted || asLakeloadError(error).kind === 'transient') throw error;
        const failures = (before?.stamp === left.stamp ? (before.retry?.failures ?? 0) : 0) + 1;
        const at = Date.now() + Math.min(2 ** (failures - 1) - 1, LONGEST_PAUSE_MINUTES) * 60_000;
        await settleNotes(state, name, notes, { ...left, retry: { failures, at } });
        return { error: toProblem(error) };
      }
    });
  },
);
