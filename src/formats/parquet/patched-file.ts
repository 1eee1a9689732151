import { constants, createReadStream } from 'node:fs';
import { appendFile, chmod, copyFile, stat, truncate } from 'node:fs/promises';
import { join } from 'node:path';
import { collect } from '../../reading/file-bytes';
import { withScratch } from '../../storage/local-copies';
import { within } from '../../support/within';
import { type LegacyColumn, type LegacyFooter, legacyFooterOf } from './legacy-footer';

/** A Parquet file on disk that DuckDB reads exactly. */
export interface PatchedFile {
  path: string;
  /** What the columns were before. Undefined if nothing was patched. */
  legacy?: readonly LegacyColumn[];
}

async function replaceFooter(path: string, { start, patched }: LegacyFooter): Promise<void> {
  await truncate(path, start);
  await appendFile(path, patched);
}

/** Lends `use` the file, with the footer that DuckDB needs. A user's own file is copied before it is changed. */
export async function* withPatchedFile<Item>(
  path: string,
  isCopy: boolean,
  use: (file: PatchedFile) => AsyncIterable<Item, void>,
): AsyncIterable<Item, void> {
  const read = async (start: number, end: number): Promise<Buffer> =>
    (await collect(createReadStream(path, { start, end: end - 1 }), Infinity)).bytes;
  const footer = await legacyFooterOf((await stat(path)).size, read);
  if (!footer) return yield* use({ path });
  if (isCopy) {
    await replaceFooter(path, footer);
    return yield* use({ path, legacy: footer.columns });
  }
  yield* within<string, Item>(withScratch, async function* (scratch) {
    const copy = join(scratch, 'input');
    await copyFile(path, copy, constants.COPYFILE_FICLONE);
    // A copy of a read-only file is read-only.
    await chmod(copy, 0o600);
    await replaceFooter(copy, footer);
    yield* use({ path: copy, legacy: footer.columns });
  });
}
