import type { FileBytes } from '../file-bytes';
import type { Hints } from '../layout';
import { parquetRecords } from '../parquet/parquet-records';
import { sniffLayout } from '../sniff-layout';
import { textBlocks } from '../text/blocks';
import { CR, LF } from '../text/byte-text';

const [COMMA, BRACE, BRACKET] = Buffer.from(',{[');

function lineEnds(bytes: Buffer): number {
  let count = 0;
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] === LF || (bytes[at] === CR && bytes[at + 1] !== LF)) count++;
  }
  return count;
}

/** A record in a JSON document follows a comma, or else is the first of an array or an object by itself. */
function recordStarts(bytes: Buffer): number {
  let count = 0;
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] === COMMA || bytes[at] === BRACE || bytes[at] === BRACKET) count++;
  }
  return count;
}

/** A number that a file's records cannot exceed, found without parsing them. */
export async function mostRecords(bytes: FileBytes, hints: Hints): Promise<number> {
  const { layout } = await sniffLayout(bytes, hints);
  if (!layout) return 0;
  let most = 1;
  if (layout.format === 'parquet') {
    for await (const rows of parquetRecords(bytes, () => [])) most += rows.length;
  } else {
    const count = layout.format === 'json' ? recordStarts : lineEnds;
    for await (const block of textBlocks(bytes.read(), layout)) most += count(block.bytes);
  }
  return most;
}
