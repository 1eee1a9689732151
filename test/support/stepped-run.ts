import { loadActivities } from '../../src/load/activities';
import { perform } from '../../src/load/activity';
import type { Outcome } from '../../src/load/flow/flow';
import { load } from '../../src/load/flow/load';
import type { LoadInput } from '../../src/load/flow/load-steps';
import type { Services } from '../../src/project/services';
import { newRunId } from '../../src/runs/run-id';
import { findRun } from '../../src/runs/find-runs';

/** A real `load` that goes one activity at a time, so that a test can act in between or walk away. */
export class SteppedRun {
  readonly id = newRunId();
  private readonly flow: ReturnType<typeof load>;
  private waiting: ReturnType<SteppedRun['flow']['next']>;

  constructor(
    private readonly services: Services,
    input: Partial<LoadInput> = {},
  ) {
    this.flow = load({ runId: this.id, pipeline: 'p', trigger: 'cli', patience: 'brief', ...input });
    this.waiting = this.flow.next();
  }

  /** The activity that is due, or undefined at the end. */
  get due() {
    while (!this.waiting.done && this.waiting.value.kind !== 'activity') this.waiting = this.flow.next();
    return this.waiting.done ? undefined : (this.waiting.value as { name: string; input: any });
  }

  /** Runs the due activity, but loses its answer. */
  performOnly(): Promise<Outcome<any>> {
    const { name, input } = JSON.parse(JSON.stringify(this.due));
    return perform(name, loadActivities[name as keyof typeof loadActivities], input, {
      services: this.services,
    });
  }

  answer(outcome: Outcome<unknown>) {
    this.waiting = this.flow.next(JSON.parse(JSON.stringify(outcome)));
  }

  async runUntil(activity?: string) {
    while (this.due && this.due.name !== activity) this.answer(await this.performOnly());
    return this;
  }

  async finish() {
    await this.runUntil();
    return findRun(this.services.state, this.id);
  }
}
