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
  change: () => ({ kind: 'insert', deleteFirst: 'none' }),
  heldEntries: ({ entries }) => entries.filter(({ status }) => status === 'loaded'),
  // Rows do not name their source, so those of an earlier load cannot be taken out.
  canReload: ({ path }, ledger) => ledger.loadedAt(path).length === 0,
  rewriteWarning:
    'Other bytes were loaded from this path before, and their rows stay. For the latest version alone, use "mode: replace".',
};
