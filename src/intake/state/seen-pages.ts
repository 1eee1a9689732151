import type { CommitProof, SourceVersion } from '../../ledger/entry';
import { type Pipeline, tableLabel } from '../../pipeline/pipeline';
import { listAll, readJson, updateStamped } from '../../storage/json-files';
import { type IndexHead, PagedIndex } from '../../storage/paged-index';
import type { Store } from '../../storage/store';
import { randomHex, sha256 } from '../../support/ids';

// How the index of seen files is stored. A write that races a split can be lost, which only costs a run.

const SEEN_FORMAT = 2;

/** A source that is not in the ledger keeps its pipeline's fingerprint, so that it is new again once that changes. */
export type SeenEntry = [path: string, version: string, failedUnder?: string, facts?: FirstFacts];
/** What the ledger would know of a source, had it loaded. */
export type FirstFacts = Pick<SourceVersion, 'arrivedAt' | 'size' | 'stamp' | 'hash'>;

/** Its `epoch` is empty for what format 1 left, which nothing proves. */
export interface SeenHead extends IndexHead {
  proofs: CommitProof[];
}

export function emptyHead(epoch: string): SeenHead {
  return { formatVersion: SEEN_FORMAT, epoch, proofs: [], pages: [['', randomHex(16)]] };
}

export class SeenPages extends PagedIndex<SeenEntry, SeenHead> {
  constructor(state: Store, { name, target }: Pipeline) {
    super(state, `seen/${sha256(`${name}/${tableLabel(target.table)}`).slice(0, 16)}`, {
      label: 'The index of seen files',
      format: SEEN_FORMAT,
      mostEntries: 2000,
      pathOf: ([path]) => path,
      emptyHead: () => emptyHead(randomHex(16)),
    });
  }

  override async readHead(): Promise<SeenHead | undefined> {
    return (await super.readHead()) ?? this.convertFormat1();
  }

  override async updateHead(change: (head: SeenHead) => SeenHead | undefined): Promise<SeenHead> {
    await this.readHead();
    return super.updateHead(change);
  }

  async put(head: SeenHead, entries: readonly SeenEntry[]): Promise<void> {
    await this.change(
      head,
      entries.map((entry) => [entry[0], () => entry]),
    );
  }

  /** Format 1 was up to 16 files, `0.json` to `15.json`, and no head. */
  private async convertFormat1(): Promise<SeenHead | undefined> {
    const shards = (await listAll(this.state, `${this.folder}/`)).filter(({ path }) =>
      /^\d+\.json$/.test(path.slice(this.folder.length + 1)),
    );
    if (shards.length === 0) return undefined;
    const entries: SeenEntry[][] = [];
    for (const { path } of shards) {
      const shard = await readJson<{ formatVersion: number; entries: SeenEntry[] }>(this.state, path);
      entries.push(this.checked(shard)?.entries ?? []);
    }
    const converted = { ...emptyHead(''), pages: await this.writePages('', entries.flat()) };
    const head = await updateStamped<SeenHead>(this.state, this.headPath, SEEN_FORMAT, (other) =>
      other ? undefined : converted,
    );
    for (const { path } of shards) await this.state.remove(path);
    return head;
  }
}
