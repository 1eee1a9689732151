import type { CommitProof, SourceVersion } from '../../ledger/entry';
import { type Pipeline, tableLabel } from '../../pipeline/pipeline';
import { listAll, readJson, updateJson, writeJson } from '../../storage/json-files';
import type { Store } from '../../storage/store';
import { groupBy } from '../../support/collections';
import { checkFormatVersion } from '../../support/format-version';
import { randomHex, sha256 } from '../../support/ids';
import { mapConcurrently } from '../../support/map-concurrently';

// How the index of seen files is stored: a head, and pages that each hold a range of paths. A look or a run reads
// and writes only the pages of its own files. A write that races a split can be lost, which only costs a run.

const SEEN_FORMAT = 2;
const MOST_ENTRIES = 2000;
const PAGES_AT_ONCE = 16;

/** A source that is not in the ledger keeps its pipeline's fingerprint, so that it is new again once that changes. */
export type SeenEntry = [path: string, version: string, failedUnder?: string, facts?: FirstFacts];
/** What the ledger would know of a source, had it loaded. */
export type FirstFacts = Pick<SourceVersion, 'arrivedAt' | 'size' | 'stamp' | 'hash'>;

export interface SeenHead {
  formatVersion: number;
  /** New whenever the index starts anew. Empty for what format 1 left, which nothing proves. */
  epoch: string;
  proofs: CommitProof[];
  /** Each page's first path and its id, in order. The first page starts with the empty path. */
  pages: [from: string, id: string][];
}

interface Page {
  formatVersion: number;
  entries: SeenEntry[];
}

function checked<T extends { formatVersion: number } | undefined>(stored: T): T {
  if (stored) checkFormatVersion('The index of seen files', stored.formatVersion, SEEN_FORMAT);
  return stored;
}

export function emptyHead(epoch: string): SeenHead {
  return { formatVersion: SEEN_FORMAT, epoch, proofs: [], pages: [['', randomHex(16)]] };
}

function pageIdOf({ pages }: SeenHead, path: string): string {
  let [low, high] = [0, pages.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (pages[middle]![0] <= path) low = middle;
    else high = middle;
  }
  return pages[low]![1];
}

export class SeenPages {
  private readonly folder: string;
  private readonly headPath: string;

  constructor(
    private readonly state: Store,
    { name, target }: Pipeline,
  ) {
    this.folder = `seen/${sha256(`${name}/${tableLabel(target.table)}`).slice(0, 16)}`;
    this.headPath = `${this.folder}/head.json`;
  }

  /** Undefined for an index that has nothing yet. */
  async readHead(): Promise<SeenHead | undefined> {
    return checked(await readJson<SeenHead>(this.state, this.headPath)) ?? this.convertFormat1();
  }

  /** `change` gives undefined to leave the head as it is. */
  async updateHead(change: (head: SeenHead) => SeenHead | undefined): Promise<SeenHead> {
    const start = (await this.readHead()) ?? emptyHead(randomHex(16));
    const update = (head?: SeenHead): SeenHead | undefined =>
      head ? change(checked(head)) : (change(start) ?? start);
    return (await updateJson<SeenHead>(this.state, this.headPath, update))!;
  }

  /** The entry for each of these paths that has one. */
  async find(head: SeenHead, paths: readonly string[]): Promise<Map<string, SeenEntry>> {
    const found = new Map<string, SeenEntry>();
    await mapConcurrently(
      [...groupBy(paths, (path) => pageIdOf(head, path))],
      PAGES_AT_ONCE,
      async ([id, own]) => {
        const wanted = new Set(own);
        for (const entry of await this.readPage(id)) if (wanted.has(entry[0])) found.set(entry[0], entry);
      },
    );
    return found;
  }

  async put(head: SeenHead, entries: readonly SeenEntry[]): Promise<void> {
    await mapConcurrently(
      [...groupBy(entries, ([path]) => pageIdOf(head, path))],
      PAGES_AT_ONCE,
      async ([id, own]) => {
        const page = await updateJson<Page>(this.state, this.pagePath(id), (stored) => {
          const all = new Map(
            [...(checked(stored)?.entries ?? []), ...own].map((entry) => [entry[0], entry]),
          );
          return { formatVersion: SEEN_FORMAT, entries: [...all.values()] };
        });
        if (page!.entries.length > MOST_ENTRIES) await this.split(id, page!.entries);
      },
    );
  }

  async readPage(id: string): Promise<SeenEntry[]> {
    return checked(await readJson<Page>(this.state, this.pagePath(id)))?.entries ?? [];
  }

  removePage(id: string): Promise<void> {
    return this.state.remove(this.pagePath(id));
  }

  /** Removes the pages that crashes and races have left outside the head, if they were written before `time`. */
  async removeStrayPages(time: Date): Promise<void> {
    const inUse = new Set((await this.readHead())?.pages.map(([, id]) => this.pagePath(id)));
    for (const { path, arrivedAt } of await listAll(this.state, `${this.folder}/pages/`))
      if (!inUse.has(path) && arrivedAt / 1000 < time.getTime()) await this.state.remove(path);
  }

  private pagePath(id: string): string {
    return `${this.folder}/pages/${id}.json`;
  }

  /** Writes entries as new pages, each half full. The first starts at `from`. */
  private writePages(from: string, entries: SeenEntry[]): Promise<SeenHead['pages']> {
    entries.sort(([a], [b]) => (a < b ? -1 : 1));
    const size = MOST_ENTRIES / 2;
    const starts = Array.from({ length: Math.max(1, Math.ceil(entries.length / size)) }, (_, n) => n * size);
    return mapConcurrently(starts, PAGES_AT_ONCE, async (at): Promise<SeenHead['pages'][number]> => {
      const id = randomHex(16);
      await writeJson(this.state, this.pagePath(id), {
        formatVersion: SEEN_FORMAT,
        entries: entries.slice(at, at + size),
      });
      return [at === 0 ? from : entries[at]![0], id];
    });
  }

  private async split(id: string, entries: SeenEntry[]): Promise<void> {
    const [first, ...rest] = await this.writePages('', entries);
    await this.updateHead((head) => ({
      ...head,
      pages: head.pages.flatMap((page): SeenHead['pages'] =>
        page[1] === id ? [[page[0], first![1]], ...rest] : [page],
      ),
    }));
    await this.removePage(id);
  }

  /** Format 1 was up to 16 files, `0.json` to `15.json`, and no head. */
  private async convertFormat1(): Promise<SeenHead | undefined> {
    const shards = (await listAll(this.state, `${this.folder}/`)).filter(({ path }) =>
      /^\d+\.json$/.test(path.slice(this.folder.length + 1)),
    );
    if (shards.length === 0) return undefined;
    const entries: SeenEntry[][] = [];
    for (const { path } of shards)
      entries.push(checked(await readJson<Page>(this.state, path))?.entries ?? []);
    const converted = { ...emptyHead(''), pages: await this.writePages('', entries.flat()) };
    const head = await updateJson<SeenHead>(this.state, this.headPath, (other) =>
      other ? undefined : converted,
    );
    for (const { path } of shards) await this.state.remove(path);
    return head;
  }
}
