import type { FastCheck } from '../fast/fast-check';
import type { FileBytes } from '../file-bytes';
import type { ChooseColumns } from '../parquet/parquet-columns';
import { parquetRecords } from '../parquet/parquet-records';
import { textBlocks } from '../text/blocks';
import { Carry } from '../text/carry';
import { blockReader, type Pass } from './block-reader';
import { type Projected, Projector } from './projector';

async function* projectParquet(
  bytes: FileBytes,
  { projection, layout, fileNo }: Pass,
): AsyncIterable<Projected, void> {
  const projector = new Projector(projection, layout, fileNo);
  const wantedAmong: ChooseColumns = (columns) =>
    projector.bindingOf(columns.map(({ name }) => name)).slots.flatMap((slot) => slot?.indexes ?? []);
  for await (const records of parquetRecords(bytes, wantedAmong)) {
    for (const record of records) projector.take(record);
    yield projector.drain();
  }
}

/** One pass over a file, a block at a time and in order. */
export async function* projectFile(bytes: FileBytes, pass: Pass, check: FastCheck): AsyncIterable<Projected> {
  if (pass.layout.format === 'parquet') return yield* projectParquet(bytes, pass);
  const read = blockReader(pass, check);
  // New memory for each chunk would keep the garbage collector busy. Gunzip holds on to its input.
  const chunks = bytes.read({ borrow: !pass.layout.gzip });
  const carry = new Carry();
  for await (const block of textBlocks(chunks, pass.layout)) yield* carry.scan(block, read);
}
