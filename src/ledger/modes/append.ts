import { FILE } from '../own-columns';
import type { ModeRules } from './mode';

/** The table holds every source that has loaded. The same bytes at the same path load once. */
export const append: ModeRules = {
  ownColumns: [],
  newestOnly: false,
  duplicatesOnRegroup: true,
  ordersPaths: false,
  keepsOldVersions: true,
  loadsBytesOnce: true,
  statusOf: ({ path, hash }, ledger) =>
    hash !== undefined && ledger.loadedAt(path).some((entry) => entry.hash === hash) ? 'repeated' : 'loaded',
  change: ({ source }, { sources }) => ({
    kind: 'insert',
    deleteFirst: sources.some(({ withdraws }) => withdraws === 'rows') ? 'withdrawn-files' : 'none',
    ...(source.marker !== undefined && { exports: true }),
  }),
  heldEntries: ({ entries }) => entries.filter(({ status }) => status === 'loaded'),
  undoneBy: FILE,
  canReload: () => false,
  rewriteWarning:
    'Other bytes were loaded from this path before, and their rows stay. For this version alone, run with --reload --path, or use "mode: replace".',
};
