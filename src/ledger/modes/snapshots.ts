import { latestByOf } from '../../pipeline/pipeline';
import { type LedgerEntry, timeOf } from '../entry';
import { type Ledger, comparePlaces } from '../ledger';
import type { WholeList } from '../session';
import { history, spliceOf } from './history';
import type { ModeRules } from './mode';

const listsOfLedgers = new WeakMap<Ledger, Map<number, LedgerEntry>>();

/** The snapshot that counts at each time. */
export function loadedSnapshots(ledger: Ledger): ReadonlyMap<number, LedgerEntry> {
  if (!listsOfLedgers.has(ledger)) {
    const loaded = ledger.entries.filter(({ status }) => status === 'loaded').sort(comparePlaces);
    listsOfLedgers.set(ledger, new Map(loaded.map((entry) => [timeOf(entry), entry])));
  }
  return listsOfLedgers.get(ledger)!;
}

/** `history` with `target.snapshot`: each source is the whole list at its time. Of two with one time, the later is. */
export const snapshots: ModeRules = {
  ...history,
  slotOf: timeOf,
  wholeLists: true,
  statusOf(arrival, ledger) {
    const rival = loadedSnapshots(ledger).get(timeOf(arrival));
    return rival && comparePlaces(arrival, rival) < 0 ? 'superseded' : history.statusOf(arrival, ledger);
  },
  change(pipeline, commit, ledger) {
    const byTime = new Map<number, WholeList>();
    for (const [time, { path, arrivedAt }] of loadedSnapshots(ledger))
      byTime.set(time, { time, path, arrivedAt });
    for (const [sourceNo, { entry }] of commit.sources.entries()) {
      const [time, { path, arrivedAt }] = [timeOf(entry), entry];
      if (entry.status === 'loaded') byTime.set(time, { time, path, arrivedAt, sourceNo });
    }
    const all = [...byTime.values()].sort((a, b) => a.time - b.time);
    const lists = all.filter((list, at) => (list.sourceNo ?? all[at - 1]?.sourceNo) !== undefined);
    return { ...spliceOf(pipeline, commit), lists };
  },
  // The table and the ledger say what each snapshot held. They lack only an unchanged record's line and `latest_by`.
  remembers: ({ target }) => target.lineage || latestByOf(target).length > 0,
  heldEntries: (ledger) => [...loadedSnapshots(ledger).values()],
  // A snapshot takes the place of all that was said at its time.
  canReload: (source, ledger, pipeline) =>
    pipeline.source.fileDate !== undefined ||
    ledger.loadedAt(source.path).every(({ arrivedAt }) => arrivedAt === source.arrivedAt),
};
