import { call } from './call';
import type { Flow } from './flow';
import type {
  Committed,
  InputOf,
  LoadInput,
  LoadStatus,
  LoadSteps,
  Part,
  Planned,
  ValueOf,
} from './load-steps';
import { transform } from './transform';

/** The steps that a batch goes through. */
export type BatchStep = 'read' | 'transform' | 'stage' | 'load';

/** What a run has learnt, over all its rounds. */
export interface RunMemory {
  /** The steps that some source has got through. A fault in one of them is not every file's. */
  passed: Set<BatchStep>;
  searchTries: number;
  /** The last plan's pipeline has SQL to run after the load. */
  after?: boolean;
}

export function* step<Name extends keyof LoadSteps>(
  name: Name,
  input: InputOf<Name>,
  { patience }: LoadInput,
  status: LoadStatus,
): Flow<ValueOf<Name>> {
  yield { kind: 'status', status };
  return yield* call<ValueOf<Name>>(name, input, patience);
}

/** One plan of a run, and how far its batches have come. */
export class Round {
  /** Set once there is nothing more to do under this plan. */
  end?: Committed;
  /** The step that is under way, or that failed last. */
  at: BatchStep = 'read';
  /** Staged batches that wait for the one commit. */
  private readonly held: string[] = [];
  private anyChanged = false;

  constructor(
    private readonly input: LoadInput,
    readonly planned: Planned,
    readonly memory: RunMemory,
  ) {}

  /** A rebuild is one commit, so a fault of that commit cannot be traced to a part. */
  get commitsParts(): boolean {
    return !this.input.fullRefresh && !this.planned.rebuilds;
  }

  *call<Name extends keyof LoadSteps>(
    name: Name,
    input: Omit<InputOf<Name>, 'runId' | 'plan'>,
    batch: number,
  ): Flow<ValueOf<Name>> {
    const whole = { runId: this.input.runId, plan: this.planned.plan, ...input } as InputOf<Name>;
    return yield* step(name, whole, this.input, this.status(batch));
  }

  /** Takes a part through all its steps. */
  *load(part: Part): Flow<void> {
    const { staged, good, changed, rows } = yield* this.stage(part);
    const { commit } = this.planned;
    if (commit === 'each') {
      const committed = yield* this.commit([staged], part.batch, rows);
      if (committed.stale) this.end = committed;
      this.anyChanged ||= changed > 0;
    } else if (changed > 0) {
      this.end = { stale: true };
    } else if (commit === 'first-good' && good > 0) {
      this.end = yield* this.commit([...this.held, staged], part.batch, rows);
    } else {
      this.hold(staged);
    }
  }

  /** Takes a part through its steps as far as `last`, and leaves no trace in the table or the run's record. */
  *rehearse(part: Part, last: BatchStep): Flow<void> {
    if (last === 'read') return void (yield* this.read(part, true));
    const { staged, rows } = yield* this.stage(part, true);
    if (last === 'load' && rows) yield* this.commit([staged], part.batch, rows);
  }

  hold(staged: string): void {
    if (this.planned.commit !== 'each') this.held.push(staged);
  }

  *finish(): Flow<Committed> {
    if (this.end) return this.end;
    if (this.planned.commit === 'each') return { stale: this.anyChanged };
    return yield* this.commit(this.held, this.planned.batches);
  }

  private status(batch: number): LoadStatus {
    return { step: this.at, batch, batches: this.planned.batches };
  }

  private *read(part: Part, trial?: boolean): Flow<ValueOf<'readBatch'>> {
    this.at = 'read';
    const read = yield* this.call('readBatch', { ...part, trial }, part.batch);
    this.memory.passed.add('read');
    return read;
  }

  private *stage(part: Part, trial?: boolean): Flow<ValueOf<'stageBatch'>> {
    const { reading, transform: hasRecords } = yield* this.read(part, trial);
    let output: string | undefined;
    if (hasRecords) {
      this.at = 'transform';
      yield { kind: 'status', status: this.status(part.batch) };
      const job = { runId: this.input.runId, plan: this.planned.plan, reading };
      output = yield* transform(job, this.input.patience, this.status(part.batch));
    }
    this.at = 'stage';
    const staged = yield* this.call('stageBatch', { reading, output }, part.batch);
    if (staged.rows) this.memory.passed.add('transform').add('stage');
    return staged;
  }

  private *commit(staged: string[], batch: number, rows = 0): Flow<Committed> {
    this.at = 'load';
    const committed = yield* this.call('commitBatches', { staged }, batch);
    if (rows > 0 && !committed.stale) this.memory.passed.add('load');
    return committed;
  }
}
