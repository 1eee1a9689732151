import { listAll, readJson, updateStamped, writeJson } from '../../storage/json-files';
import type { Store, StoredFile } from '../../storage/store';
import { checkFormatVersion } from '../../support/format-version';
import { randomHex, sha256 } from '../../support/ids';
import { mapConcurrently } from '../../support/map-concurrently';

const FORMAT = 1;
const ARRIVALS_PER_NOTE = 5000;
const AT_ONCE = 16;

export interface NotedFile {
  /** In the lake. */
  path: string;
  /** Given where the file was watched until it stopped changing: any other version may be half written. */
  version?: string;
}

/**
 * Keeps the same files from being tried again and again after a cancel or a fault. It lapses once another
 * note comes or the pipeline is edited. Times are milliseconds since 1970.
 */
export interface Hold {
  /** `digestOf` the notes that wait. */
  notes: string;
  /** The state of the pipeline's file. */
  stamp: string;
  /** After a fault: how many runs in a row have stopped on its kind, and when to try again. */
  retry?: { stops: number; at: number; permanent?: true };
  /** After a cancel, which is never retried: a sweep leaves alone what had arrived before this. */
  leaveBefore?: number;
}

type Stored<T> = T & { formatVersion: number };

/**
 * The files that wait for a pipeline, in the state store. Every announcement is a note of its own that never
 * changes, so writers need no lock, and removing the notes that a run has dealt with cannot lose a later one.
 */
export class Inbox {
  private readonly folder: string;

  constructor(
    private readonly state: Store,
    pipeline: string,
  ) {
    this.folder = `inbox/${pipeline}`;
  }

  /** With no arrivals it leaves an empty note, which still makes the drain look at the pipeline. */
  async note(arrivals: readonly NotedFile[]): Promise<void> {
    let at = 0;
    do {
      const note = { formatVersion: FORMAT, arrivals: arrivals.slice(at, (at += ARRIVALS_PER_NOTE)) };
      await writeJson(this.state, `${this.folder}/notes/${Date.now()}-${randomHex(16)}.json`, note);
    } while (at < arrivals.length);
  }

  /** Oldest first. */
  notes(): Promise<StoredFile[]> {
    return listAll(this.state, `${this.folder}/notes/`);
  }

  /** The notes' arrivals. A note that has gone meanwhile has none. */
  async read(notes: readonly StoredFile[]): Promise<NotedFile[]> {
    return (await this.readEach(notes)).flat();
  }

  readEach(notes: readonly StoredFile[]): Promise<NotedFile[][]> {
    return mapConcurrently(
      notes,
      AT_ONCE,
      async ({ path }) => (await this.readStored<{ arrivals: NotedFile[] }>(path))?.arrivals ?? [],
    );
  }

  /** When a note was written, in milliseconds since 1970. A blob's own time has whole seconds only. */
  timeOf({ path }: StoredFile): number {
    return parseInt(path.slice(`${this.folder}/notes/`.length));
  }

  async remove(notePaths: readonly string[]): Promise<void> {
    await mapConcurrently(notePaths, AT_ONCE, (path) => this.state.remove(path));
  }

  async hold(hold: Hold): Promise<void> {
    const stamped = { formatVersion: FORMAT, ...hold };
    await updateStamped(this.state, `${this.folder}/hold.json`, FORMAT, () => stamped);
  }

  readHold(): Promise<Hold | undefined> {
    return this.readStored<Hold>(`${this.folder}/hold.json`);
  }

  async release(): Promise<void> {
    // Reading it first refuses the hold of a later release.
    if (await this.readHold()) await this.state.remove(`${this.folder}/hold.json`);
  }

  private async readStored<T>(path: string): Promise<T | undefined> {
    const stored = await readJson<Stored<T>>(this.state, path);
    if (stored) checkFormatVersion(`${path} in ${this.state.location}`, stored.formatVersion, FORMAT);
    return stored;
  }
}

export function digestOf(notes: readonly StoredFile[]): string {
  return sha256(notes.map(({ path }) => path).join('\n'));
}

/** Tells whether `arrivals` name a file in this version, or in whatever version it has. */
export function coveredBy(arrivals: readonly NotedFile[]): (file: NotedFile) => boolean {
  const keys = new Set(arrivals.map(({ path, version = '' }) => `${version}\0${path}`));
  return ({ path, version }) => keys.has(`\0${path}`) || keys.has(`${version}\0${path}`);
}
