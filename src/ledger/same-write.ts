import { type WriteStamp, writeOf } from '../storage/store';
import type { LedgerEntry, SourceVersion } from './entry';
import { type Ledger, newestOf } from './ledger';

/** An entry for what seems to be the same write as a source, under another version. */
export interface SameWrite {
  entry: LedgerEntry;
  /** False where either lacks a hash, so that only their sizes are known to be equal. */
  sameBytes: boolean;
  /** False where an upload of the same bytes would look just like this. */
  certain: boolean;
}

const MILLISECOND = 1000;
const SECOND = 1_000_000;

/** Whether the source's hash could show that it repeats an entry. If not, nothing is gained by reading it twice. */
export function mayRepeat(source: SourceVersion, ledger: Ledger): boolean {
  const history = ledger.historyOf(source.path);
  return (
    !history.some(({ version }) => version === source.version) &&
    history.some(({ hash, size = source.size }) => hash !== undefined && size === source.size)
  );
}

/**
 * New metadata, permissions and a restore all give a file a new version, as a write does. This tells them
 * apart: the bytes must be the same, and the store must show no sign of a write.
 */
export function findSameWrite(source: SourceVersion, ledger: Ledger): SameWrite | undefined {
  const history = ledger.historyOf(source.path);
  const latest = newestOf(history);
  if (!latest) return undefined;
  // A folder can be restored to an earlier state. A blob whose bytes have changed was certainly written.
  const earlier = source.stamp?.modifiedAt === undefined ? [] : history.toReversed();
  for (const entry of [latest, ...earlier]) {
    const certain = writeOf(entry.version) === writeOf(source.version);
    if (!certain && wasWritten(entry, source.stamp)) continue;
    if (entry.hash !== undefined && source.hash !== undefined) {
      if (entry.hash === source.hash) return { entry, sameBytes: true, certain };
    } else if ((entry.size ?? source.size) === source.size) {
      if (entry === latest) return { entry, sameBytes: false, certain };
      // The size and modified time of an earlier version, unless every version has that time.
      if (entry.stamp && wasWritten(latest, source.stamp)) return { entry, sameBytes: true, certain };
    }
  }
  return undefined;
}

/** Whether the store shows a write since the entry. With nothing to go by, a new version counts as one. */
export function wasWritten({ stamp: before, arrivedAt }: LedgerEntry, now: WriteStamp | undefined): boolean {
  if (now?.modifiedAt !== undefined) {
    // An export in a ledger of format 1 has no stamp, but its marker cannot be newer than its arrival.
    if (before?.modifiedAt === undefined) return now.modifiedAt > arrivedAt;
    // `tar` keeps whole seconds, `zip` even ones, and many other tools milliseconds.
    const precision = now.modifiedAt % SECOND === 0 ? 2 * SECOND : MILLISECOND;
    return Math.abs(now.modifiedAt - before.modifiedAt) > precision;
  }
  if (now?.createdAt === undefined || now.createdAt !== before?.createdAt) return true;
  return now.writeId !== undefined && now.writeId !== before.writeId;
}
