import { newestOf } from '../ledger';
import { SOURCE } from '../own-columns';
import type { ModeRules } from './mode';

/** The table holds the latest version of each path. */
export const replace: ModeRules = {
  ownColumns: [SOURCE],
  newestOnly: false,
  duplicatesOnRegroup: true,
  ordersPaths: false,
  keepsOldVersions: false,
  loadsBytesOnce: false,
  statusOf: ({ laterVersions }) => (laterVersions.length > 0 ? 'superseded' : 'loaded'),
  change: () => ({ kind: 'insert', deleteFirst: 'same-source' }),
  heldEntries: (ledger) => ledger.entries.filter((entry) => entry === newestOf(ledger.loadedAt(entry.path))),
  undoneBy: SOURCE,
  canReload: () => true,
};
