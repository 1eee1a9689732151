import type { DurableOrchestrationContext, Task } from 'durable-functions';
import type { Flow, Step } from '../load/flow/flow';

/** Turns a flow's steps into Durable tasks, and hands each result or failure back to it. */
export function* driveDurably<Result>(
  flow: Flow<Result>,
  df: DurableOrchestrationContext,
): Generator<Task, Result, unknown> {
  let next = flow.next();
  while (!next.done) {
    let answer: unknown;
    try {
      answer = yield* perform(next.value, df);
    } catch (error) {
      next = flow.throw(error);
      continue;
    }
    next = flow.next(answer);
  }
  return next.value;
}

function* perform(step: Step, df: DurableOrchestrationContext): Generator<Task, unknown, unknown> {
  switch (step.kind) {
    case 'activity':
      return yield df.callActivity(step.name, step.input);
    case 'child':
      return yield df.callSubOrchestrator(step.name, step.input, step.id);
    case 'sleep':
      return yield df.createTimer(new Date(df.currentUtcDateTime.getTime() + step.ms));
    case 'status':
      return df.setCustomStatus(step.status);
  }
}
