import { compareArrivals } from '../ledger';
import type { ModeRules } from './mode';

/** The table holds the newest good source. */
export const overwrite: ModeRules = {
  ownColumns: [],
  newestOnly: true,
  duplicatesOnRegroup: false,
  ordersPaths: true,
  keepsOldVersions: false,
  loadsBytesOnce: false,
  statusOf(arrival, { newestLoaded }) {
    const older = newestLoaded !== undefined && compareArrivals(arrival, newestLoaded) < 0;
    return older || arrival.laterVersions.length > 0 ? 'superseded' : 'loaded';
  },
  change: () => ({ kind: 'insert', deleteFirst: 'all' }),
  heldEntries: ({ newestLoaded }) => (newestLoaded ? [newestLoaded] : []),
  canReload: () => true,
};
