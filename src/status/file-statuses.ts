/** What `files` can say of a file. */
export const FILE_STATES = [
  'loaded',
  'superseded',
  'skipped',
  'unloaded',
  'empty',
  'waiting',
  'failed',
] as const;
export type FileStateName = (typeof FILE_STATES)[number];
