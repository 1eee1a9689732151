import type { NoticeEvent } from '../pipeline/receiver';
import type { Services } from '../project/services';
import { listAll, readStamped } from '../storage/json-files';
import type { Store } from '../storage/store';
import { type Notice, type Trouble, isFor } from './notice';

export const NOTICES_FORMAT = 1;
/** A notice that no try has got through for so long is dropped. */
export const KEEP_NOTICES_DAYS = 7;

/** What a listing tells of a notice, so that one that is not due is never read. */
export interface WaitingNotice extends Pick<Notice, 'event' | 'from'> {
  key: string;
  /** When it was put in, in milliseconds since 1970. */
  since: number;
  /** The keys of the receivers that have it. */
  takenBy: Set<string>;
}

/** `TIME-EVENT[-FROM]_ID.json` is a notice, and an empty `TIME-EVENT[-FROM]_ID.RECEIVER` a receipt. */
const ENTRY = /^(\d+-([a-z]+)((?:-[a-z]+)*)_[0-9a-f]+)\.(\w+)$/;

/** A pipeline's notices, until every receiver has them. */
export class Outbox {
  private readonly folder: string;

  constructor(
    private readonly state: Store,
    pipeline: string,
  ) {
    this.folder = `notices/${pipeline}/outbox/`;
  }

  /** Safe to repeat. */
  async put(notice: Notice): Promise<void> {
    const { at, id, event, from = [] } = notice;
    const key = `${[at.replace(/\D/g, ''), event, ...from].join('-')}_${id}`;
    const content = JSON.stringify({ formatVersion: NOTICES_FORMAT, notice });
    await this.state.write(`${this.folder}${key}.json`, content, { ifAbsent: true });
  }

  /** Oldest first. */
  async list(): Promise<WaitingNotice[]> {
    const waiting = new Map<string, WaitingNotice>();
    for (const { path, arrivedAt } of await listAll(this.state, this.folder)) {
      const [, key, event, from = '', ending = ''] = ENTRY.exec(path.slice(this.folder.length)) ?? [];
      if (key === undefined) continue;
      const entry = waiting.get(key) ?? {
        key,
        event: event as NoticeEvent,
        from: from.split('-').slice(1) as Trouble[],
        since: arrivedAt / 1000,
        takenBy: new Set(),
      };
      if (ending === 'json') entry.since = arrivedAt / 1000;
      else entry.takenBy.add(ending);
      waiting.set(key, entry);
    }
    return [...waiting.values()];
  }

  /** Undefined where only its receipts are left. */
  async read({ key }: WaitingNotice): Promise<Notice | undefined> {
    const path = `${this.folder}${key}.json`;
    const stored = await readStamped<{ notice: Notice }>(this.state, path, NOTICES_FORMAT);
    return stored?.notice;
  }

  async markTaken(waiting: WaitingNotice, receiver: string): Promise<void> {
    await this.state.write(`${this.folder}${waiting.key}.${receiver}`, '');
    waiting.takenBy.add(receiver);
  }

  /** The receipts go last, so that a crash sends nothing again. */
  async remove({ key, takenBy }: WaitingNotice): Promise<void> {
    for (const ending of ['json', ...takenBy]) await this.state.remove(`${this.folder}${key}.${ending}`);
  }
}

/** Puts a notice in, unless no receiver wants it. While the pipeline's file cannot be read, any may. */
export async function postToOutbox({ state, pipelines }: Services, notice: Notice): Promise<void> {
  if (!pipelines.receiversOf) return;
  if (pipelines.receiversOf(notice.pipeline)?.some((receiver) => isFor(receiver, notice)) === false) return;
  await new Outbox(state, notice.pipeline).put(notice);
}
