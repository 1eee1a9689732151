import { retryUnloadable } from '../intake/state/seen-files';
import type { CommittedEntry } from '../ledger/entry';
import type { TableState } from '../ledger/session';
import { type Pipeline, tableLabel } from '../pipeline/pipeline';
import type { Services } from '../project/services';
import type { EntryChange } from '../storage/paged-index';
import type { Store } from '../storage/store';
import type { CallOptions } from '../support/call-options';
import { type FileEntry, FileIndex, type FilesHead, type Recorded, entryWith } from './file-index';

// What the index of files says of loaded files is copied from the ledger, commit by commit, and from nowhere else.
// So a crash, a lost state store and an upgrade are all fixed in the same way.

const ENTRIES_AT_ONCE = 20_000;
const FROM_THE_START = -1;

export interface CopyOptions extends CallOptions {
  /** The table as the caller has just seen it. If the copy has come that far, the warehouse is left alone. */
  seen?: Omit<TableState, 'entries'>;
  /** Is given the newest commits' entries before the index has them. */
  onNew?: (entries: CommittedEntry[]) => Promise<void>;
}

/** Under one identity entries are only added. A rebuild or a repair also changes earlier ones. */
function identityOf({ target }: Pipeline, { columns, record }: Omit<TableState, 'entries'>): string {
  return JSON.stringify([tableLabel(target.table), columns || !record ? (record?.rebuildId ?? '') : null]);
}

/** Brings a pipeline's index of files up to its ledger. */
export async function copyLedger(
  services: Services,
  pipeline: Pipeline,
  options: CopyOptions,
): Promise<void> {
  const { seen, onNew, abortSignal } = options;
  const index = new FileIndex(services.state, pipeline.name);
  let head = await index.readHead();
  // The files that had failed are not in the ledger, so only a run can bring them back into the index.
  if (seen && (!head || head.lostPage)) await retryUnloadable(services.state, pipeline);
  if (seen && (head?.generation ? isUpToDate(head, pipeline, seen) : !seen.record)) return;
  const warehouse = await services.warehouse();
  for (;;) {
    const range = { afterTurn: head?.ledger?.turn ?? FROM_THE_START, most: ENTRIES_AT_ONCE };
    const state = await warehouse.use((session) => session.readCommits(pipeline.target.table, range), {
      abortSignal,
    });
    const identity = identityOf(pipeline, state);
    if (!head || head.lostPage || head.ledger?.identity !== identity) {
      head = await startCopy(index, identity, head?.generation ?? 0);
      if (range.afterTurn !== FROM_THE_START || head.ledger?.identity !== identity) continue;
    }
    const { generation } = head;
    const entries = state.columns ? state.entries.filter(({ status }) => status !== 'dropped') : [];
    const turn = state.entries.at(-1)?.turn ?? range.afterTurn;
    const isLast = state.entries.length < range.most;
    const isRecopy = range.afterTurn === FROM_THE_START || head.ledger.hasLeftovers;
    await onNew?.(isRecopy ? entries.filter((entry) => entry.turn === turn) : entries);
    const changes = entries.map((entry): EntryChange<FileEntry> => [
      entry.path,
      (file = { path: entry.path }) => withEntry(file, entry, generation),
    ]);
    const advance = (now: FilesHead, hasLeftovers = now.ledger?.hasLeftovers): FilesHead => {
      if (now.generation !== generation || !now.ledger || now.ledger.turn > turn) return now;
      const revision = isLast && !hasLeftovers ? state.record?.revision : undefined;
      return { ...now, ledger: { identity, turn, revision, hasLeftovers } };
    };
    head = await index.change(head, changes, advance);
    if (!isLast) continue;
    if (head.generation === generation && head.ledger?.hasLeftovers) {
      await removeLeftovers(index, head);
      await index.updateHead((now) => advance(now, false));
    }
    return;
  }
}

/** For a ledger that may have gone back: the next copy starts from its first commit. */
export async function distrustCopy(state: Store, pipeline: string): Promise<void> {
  const index = new FileIndex(state, pipeline);
  if (await index.readHead()) await index.updateHead((head) => ({ ...head, ledger: undefined }));
}

function isUpToDate(
  { ledger, lostPage }: FilesHead,
  pipeline: Pipeline,
  seen: Omit<TableState, 'entries'>,
): boolean {
  if (lostPage || !ledger || ledger.hasLeftovers) return false;
  return ledger.identity === identityOf(pipeline, seen) && ledger.revision === seen.record?.revision;
}

/** Leaves the head alone if another run has started a copy since `generation`. */
function startCopy(index: FileIndex, identity: string, generation: number): Promise<FilesHead> {
  return index.updateHead((head) => {
    if (head.generation !== generation) return undefined;
    const ledger = { identity, turn: FROM_THE_START, hasLeftovers: generation > 0 };
    return { ...head, lostPage: undefined, generation: generation + 1, ledger };
  });
}

/** Removes what an earlier copy brought, and the ledger no longer has. */
async function removeLeftovers(index: FileIndex, head: FilesHead): Promise<void> {
  const isLeftover = ({ recorded }: FileEntry): boolean => !!recorded && recorded.from[0] < head.generation;
  const changes: EntryChange<FileEntry>[] = [];
  for (const page of head.pages) {
    const entries = await index.readPage(page);
    // A page that was lost still has its summary, until something is written to it.
    for (const { path } of entries.length > 0 ? entries.filter(isLeftover) : [{ path: page[0] }])
      changes.push([
        path,
        (file) => (file && isLeftover(file) ? entryWith(file, { recorded: undefined }) : file),
      ]);
  }
  await index.change(head, changes);
}

function withEntry(file: FileEntry, entry: CommittedEntry, generation: number): FileEntry {
  const { recorded: before, unrecorded } = file;
  const from: Recorded['from'] = [generation, entry.turn];
  if (before && (before.from[0] - generation || before.from[1] - entry.turn) > 0) return file;
  const { version, arrivedAt, runId, rowsLoaded, rowsRejected, committedAt: at } = entry;
  const ofThisCopy = before?.from[0] === generation ? before : undefined;
  let recorded: Recorded;
  if (entry.status === 'repeated' && ofThisCopy && ofThisCopy.status !== 'unloaded') {
    recorded = { ...ofThisCopy, version, from };
  } else if (entry.status === 'superseded' && ofThisCopy && ofThisCopy.arrivedAt > arrivedAt) {
    recorded = { ...ofThisCopy, from };
  } else {
    const status = entry.status === 'repeated' || entry.status === 'dropped' ? 'duplicate' : entry.status;
    recorded = { status, version, arrivedAt, at, runId, rowsLoaded, rowsRejected, from };
  }
  const isOver = unrecorded && (unrecorded.version === version || unrecorded.arrivedAt < arrivedAt);
  return { path: file.path, recorded, unrecorded: isOver ? undefined : unrecorded };
}
