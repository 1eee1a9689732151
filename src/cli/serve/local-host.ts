import type { Activity } from '../../load/activity';
import { drainActivities } from '../../intake/claims';
import { Stopped } from '../../load/flow/call';
import { type Claimed, drain } from '../../intake/drain';
import { load } from '../../load/flow/load';
import type { LoadInput } from '../../load/flow/load-steps';
import type { Host } from '../../intake/host';
import { wakeForSql } from '../../intake/wake-for-sql';
import { type DriveOptions, driveInProcess } from '../../load/in-process';
import { deliverNotices } from '../../notices/deliver';
import { enabledNames } from '../../project/enabled-pipelines';
import type { Services } from '../../project/services';
import { queueRun } from '../../runs/run-store';
import { type Problem, toProblem } from '../../support/errors';

export interface LocalHostOptions {
  /** Cancels the runs under way, and starts no more. */
  abortSignal: AbortSignal;
  /** Without it, only runs by hand start here, and arrivals are left to the app or to `serve`. */
  watching: boolean;
  /** In place of those of `load`. */
  activities?: Record<string, Activity>;
  onRunEnded(runId: string): Promise<void>;
  /** A fault that no run record holds. */
  report(problem: Problem): void;
}

/** Runs the flows in this process: any number of loads, and one drain for each pipeline. */
export class LocalHost implements Host {
  readonly inProcess = true;
  private readonly underWay = new Set<Promise<void>>();
  private readonly progress = new Map<string, unknown>();
  /** The pipelines whose drain is running, and whether each has been woken since its round began. */
  private readonly draining = new Map<string, boolean>();

  constructor(
    private readonly services: Services,
    private readonly options: LocalHostOptions,
  ) {}

  startLoad(input: Omit<LoadInput, 'patience'>): Promise<void> {
    return this.inBackground(async () => {
      const run = { id: input.runId };
      await driveInProcess(load({ ...input, patience: 'brief' }), this.driving(run)).finally(() =>
        this.ended(input.pipeline, run.id),
      );
      // Arrivals may have been giving way to this run.
      await this.wake(input.pipeline);
    });
  }

  progressOf(runId: string): Promise<unknown> {
    return Promise.resolve(this.progress.get(runId));
  }

  async wake(pipeline: string): Promise<void> {
    if (!this.options.watching) return;
    const running = this.draining.has(pipeline);
    this.draining.set(pipeline, true);
    if (running) return;
    await this.inBackground(async () => {
      try {
        while (this.draining.get(pipeline) && !this.options.abortSignal.aborted) {
          this.draining.set(pipeline, false);
          if (await this.drainOnce(pipeline)) this.draining.set(pipeline, true);
        }
      } finally {
        this.draining.delete(pipeline);
      }
    });
  }

  /** Waits until nothing is under way. */
  async idle(): Promise<void> {
    while (this.underWay.size > 0) await Promise.all(this.underWay);
  }

  private async drainOnce(pipeline: string): Promise<boolean> {
    const run: { id?: string } = {};
    // The record names this process, so that the run is closed if the process is killed.
    const claimArrivals: Activity<{ pipeline: string }, Claimed> = async (input, context) => {
      const claimed = await drainActivities.claimArrivals(input, context);
      if ('again' in claimed) return claimed;
      await queueRun(
        this.services.state,
        { runId: claimed.runId, pipeline, trigger: 'event' },
        { inProcess: true },
      );
      run.id = claimed.runId;
      return claimed;
    };
    const options = {
      ...this.driving(run),
      activities: { ...this.options.activities, ...drainActivities, claimArrivals },
    };
    try {
      // The watcher hands over a burst in one piece, so there is nothing to gather.
      return (await driveInProcess(drain({ pipeline, patience: 'brief', gatherMs: 0 }), options)).again;
    } finally {
      if (run.id !== undefined) await this.ended(pipeline, run.id);
    }
  }

  private driving(run: { id?: string }): DriveOptions {
    const { abortSignal, activities } = this.options;
    return {
      services: this.services,
      abortSignal,
      activities,
      onStatus: (status) => run.id && this.progress.set(run.id, status),
    };
  }

  private async ended(pipeline: string, runId: string): Promise<void> {
    this.progress.delete(runId);
    await this.options.onRunEnded(runId);
    await this.inBackground(async () => void (await deliverNotices(this.services, pipeline, this.options)));
    // The run may have made a table that another pipeline's SQL waits for.
    for (const name of enabledNames(this.services.pipelines))
      await wakeForSql(this.services, name, this, 'needs');
  }

  /** Resolves at once. */
  private inBackground(work: () => Promise<void>): Promise<void> {
    const task = work()
      .catch((error: unknown) =>
        this.options.report(error instanceof Stopped ? error.stop.error : toProblem(error)),
      )
      .finally(() => this.underWay.delete(task));
    this.underWay.add(task);
    return Promise.resolve();
  }
}
