import { groupBy } from '../support/collections';
import { checkFormatVersion } from '../support/format-version';
import { randomHex } from '../support/ids';
import { mapConcurrently } from '../support/map-concurrently';
import { listAll, readJson, updateJson, writeJson } from './json-files';
import type { Store } from './store';

// A map from lake paths to entries, stored as a head and pages that each hold a range of paths. A reader or writer
// touches only the pages of its own paths.

export const PAGES_AT_ONCE = 16;

/** A page's first path and its id. In an index with summaries, also how often it was written, and what it held then. */
export type PageRef<Summary> = [from: string, id: string, writes?: number, summary?: Summary];

export interface IndexHead<Summary = never> {
  formatVersion: number;
  /** Changes whenever the index is reset. */
  epoch: string;
  /** In order. The first starts with the empty path. */
  pages: PageRef<Summary>[];
  /** A page was found missing, so the index lacks entries. */
  lostPage?: true;
}

export interface IndexLayout<Entry, Head, Summary> {
  /** For messages. */
  label: string;
  format: number;
  mostEntries: number;
  pathOf: (entry: Entry) => string;
  emptyHead: () => Head;
  /** With it, every write is confirmed in the head. Without it, a write that races a split can be lost. */
  summarize?: (entries: readonly Entry[]) => Summary;
}

interface Page<Entry> {
  formatVersion: number;
  writes?: number;
  entries: Entry[];
}

/** Gives an entry's next value: the same object for no change, or undefined to remove it. */
export type EntryChange<Entry> = [path: string, change: (entry: Entry | undefined) => Entry | undefined];

interface PageWrite<Summary> {
  id: string;
  writes: number;
  wasMissing: boolean;
  /** What takes its place in the head: itself, or the pages that it was split into. */
  refs: PageRef<Summary>[];
}

function pageOf<Summary>({ pages }: IndexHead<Summary>, path: string): PageRef<Summary> {
  let [low, high] = [0, pages.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (pages[middle]![0] <= path) low = middle;
    else high = middle;
  }
  return pages[low]!;
}

export class PagedIndex<Entry, Head extends IndexHead<Summary>, Summary = never> {
  protected readonly headPath: string;

  constructor(
    protected readonly state: Store,
    protected readonly folder: string,
    private readonly layout: IndexLayout<Entry, Head, Summary>,
  ) {
    this.headPath = `${folder}/head.json`;
  }

  /** Undefined for an index that has nothing yet. */
  async readHead(): Promise<Head | undefined> {
    return this.checked(await readJson<Head>(this.state, this.headPath));
  }

  /** `change` gives undefined to leave the head as it is. */
  async updateHead(change: (head: Head) => Head | undefined): Promise<Head> {
    const start = this.layout.emptyHead();
    const update = (head?: Head): Head | undefined =>
      head ? change(this.checked(head)) : (change(start) ?? start);
    return (await updateJson<Head>(this.state, this.headPath, update))!;
  }

  /** The entry for each of these paths that has one. */
  async find(head: Head, paths: readonly string[]): Promise<Map<string, Entry>> {
    const found = new Map<string, Entry>();
    await mapConcurrently(
      [...groupBy(paths, (path) => pageOf(head, path))],
      PAGES_AT_ONCE,
      async ([ref, own]) => {
        const wanted = new Set(own);
        for (const entry of await this.readPage(ref)) {
          const path = this.layout.pathOf(entry);
          if (wanted.has(path)) found.set(path, entry);
        }
      },
    );
    return found;
  }

  /** A change may be applied more than once. `alsoHead` goes into the head once all the pages are written. */
  async change(
    head: Head,
    changes: readonly EntryChange<Entry>[],
    alsoHead?: (head: Head) => Head,
  ): Promise<Head> {
    const groups = [...groupBy(changes, ([path]) => pageOf(head, path))];
    const written = await mapConcurrently(groups, PAGES_AT_ONCE, ([ref, own]) => this.changePage(ref, own));
    const toConfirm = written.filter(({ refs }) => this.layout.summarize || refs.length > 1);
    if (toConfirm.length === 0 && !alsoHead) return head;
    let missed = new Set<string>();
    const next = await this.updateHead((now) => {
      const inHead = new Set(now.pages.map(([, id]) => id));
      missed = new Set(toConfirm.map(({ id }) => id).filter((id) => !inHead.has(id)));
      const confirmed = withWrites(now, toConfirm);
      const after = (missed.size === 0 && alsoHead?.(confirmed)) || confirmed;
      return JSON.stringify(after) === JSON.stringify(now) ? undefined : after;
    });
    const inUse = new Set(next.pages.map(([, id]) => id));
    for (const { id, refs } of toConfirm) if (refs.length > 1 && !inUse.has(id)) await this.removePage(id);
    // Another writer has split these pages, perhaps before the changes were in them.
    const again = groups.flatMap(([[, id], own]) => (missed.has(id) ? own : []));
    return again.length > 0 && next.epoch === head.epoch ? this.change(next, again, alsoHead) : next;
  }

  /** With `mayMatter`, a page whose JSON text fails that test is not parsed, and counts as empty. */
  async readPage(
    [from, id, writes]: PageRef<Summary>,
    mayMatter?: (json: Buffer) => boolean,
  ): Promise<Entry[]> {
    const raw = mayMatter && (await this.state.readWhole(this.pagePath(id)));
    if (raw && !mayMatter(raw.bytes)) return [];
    const page = this.checked(await readJson<Page<Entry>>(this.state, this.pagePath(id)));
    if (page || !writes) return page?.entries ?? [];
    const head = await this.updateHead((now) =>
      now.pages.some((ref) => ref[1] === id) && !now.lostPage ? { ...now, lostPage: true } : undefined,
    );
    // Otherwise it was split after its head was read, into pages whose ids start with its own.
    const parts = head.pages.filter((ref) => ref[0] >= from && ref[1].startsWith(`${stemOf(id)}-`));
    return (await mapConcurrently(parts, PAGES_AT_ONCE, (ref) => this.readPage(ref, mayMatter))).flat();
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

  protected checked<T extends { formatVersion: number } | undefined>(stored: T): T {
    if (stored) checkFormatVersion(this.layout.label, stored.formatVersion, this.layout.format);
    return stored;
  }

  /** Writes entries as new pages, each half full. The first starts at `from`. */
  protected writePages(from: string, entries: Entry[], parent?: string): Promise<PageRef<Summary>[]> {
    const { pathOf, mostEntries, format } = this.layout;
    entries.sort((a, b) => (pathOf(a) < pathOf(b) ? -1 : 1));
    const size = mostEntries / 2;
    const starts = Array.from({ length: Math.max(1, Math.ceil(entries.length / size)) }, (_, n) => n * size);
    return mapConcurrently(starts, PAGES_AT_ONCE, async (at) => {
      const id = `${parent === undefined ? '' : `${stemOf(parent)}-`}${randomHex(16)}`;
      const page = { formatVersion: format, writes: 1, entries: entries.slice(at, at + size) };
      await writeJson(this.state, this.pagePath(id), page);
      return this.refTo(at === 0 ? from : pathOf(entries[at]!), id, page);
    });
  }

  private pagePath(id: string): string {
    return `${this.folder}/pages/${id}.json`;
  }

  private refTo(from: string, id: string, { writes, entries }: Page<Entry>): PageRef<Summary> {
    const { summarize } = this.layout;
    return summarize ? [from, id, writes, summarize(entries)] : [from, id];
  }

  private async changePage(
    [from, id, writesBefore = 0]: PageRef<Summary>,
    changes: readonly EntryChange<Entry>[],
  ): Promise<PageWrite<Summary>> {
    const { pathOf, format, mostEntries } = this.layout;
    let wasMissing = false;
    const stored = await updateJson<Page<Entry>>(this.state, this.pagePath(id), (before) => {
      wasMissing = !before && writesBefore > 0;
      const all = new Map(this.checked(before)?.entries.map((entry) => [pathOf(entry), entry]));
      let changed = wasMissing;
      for (const [path, change] of changes) {
        const next = change(all.get(path));
        changed ||= next !== all.get(path);
        if (next) all.set(path, next);
        else all.delete(path);
      }
      const writes = Math.max(before?.writes ?? 0, writesBefore) + 1;
      return changed ? { formatVersion: format, writes, entries: [...all.values()] } : undefined;
    });
    const page = stored ?? { formatVersion: format, writes: 0, entries: [] };
    const refs =
      page.entries.length > mostEntries
        ? await this.writePages(from, page.entries, id)
        : [this.refTo(from, id, page)];
    return { id, writes: page.writes ?? 0, wasMissing, refs };
  }
}

/** An id is its own random part, after that of the page which it was split from. */
const stemOf = (id: string): string => id.slice(id.indexOf('-') + 1);

/** A write, or a split, that is older than what the head has confirmed is passed over. */
function withWrites<Summary, Head extends IndexHead<Summary>>(
  head: Head,
  writes: PageWrite<Summary>[],
): Head {
  const byId = new Map(writes.map((write) => [write.id, write]));
  const pages = head.pages.flatMap((ref) => {
    const write = byId.get(ref[1]);
    return write && write.writes >= (ref[2] ?? 0) ? write.refs : [ref];
  });
  const lost = head.pages.some(([, id]) => byId.get(id)?.wasMissing);
  return { ...head, pages, ...(lost && { lostPage: true }) };
}
