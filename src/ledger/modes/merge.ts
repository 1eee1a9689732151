import { ARRIVAL, SOURCE } from '../own-columns';
import type { ModeRules } from './mode';

/** The table holds one row for each key: the greatest `latest_by`, then the newest source, then the last line. */
export const merge: ModeRules = {
  ownColumns: [SOURCE, ARRIVAL],
  newestOnly: false,
  duplicatesOnRegroup: false,
  ordersPaths: true,
  keepsOldVersions: true,
  loadsBytesOnce: false,
  // An old version still brings its keys, as long as `_arrival` keeps the rows of the later ones ahead of it.
  statusOf: ({ arrivedAt, laterVersions }) =>
    laterVersions.some((later) => later.arrivedAt <= arrivedAt) ? 'superseded' : 'loaded',
  change: ({ key, latestBy }) => ({ kind: 'upsert', key, orderBy: latestBy === undefined ? [] : [latestBy] }),
  heldEntries: ({ entries }) => entries.filter(({ status }) => status === 'loaded'),
  // The rows that a source has displaced are gone, so a reload must bring every row that the source brought before.
  canReload: ({ path, hash }, ledger, { fingerprint }) =>
    ledger
      .loadedAt(path)
      .every((entry) => hash && entry.hash === hash && (entry.fingerprint ?? fingerprint) === fingerprint),
};
