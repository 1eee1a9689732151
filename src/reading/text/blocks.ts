import { FileFault } from '../file-fault';
import type { Layout } from '../layout';
import { MAX_RECORD_BYTES, MB, TOO_LONG } from '../limits';
import { CR, LF } from './byte-text';
import { toUtf8 } from './encoding';

const BLOCK_BYTES = MB;
const SHORT_SEAM = 16 * 1024;

export interface Block {
  bytes: Buffer;
  /** The file ends here. */
  last: boolean;
}

/** Where the last whole line ends. A CR at the very end may be half of a CRLF. */
function afterLastLine(bytes: Buffer): number {
  return bytes.lastIndexOf(LF) + 1 || bytes.subarray(0, -1).lastIndexOf(CR) + 1;
}

function join(chunks: Buffer[]): Buffer {
  return chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks);
}

/**
 * Regroups a stream into blocks that end with a line where they can, and never inside a CRLF. It copies what
 * it keeps of a chunk, whose memory may be used again.
 */
export async function* inBlocks(chunks: AsyncIterable<Buffer>): AsyncIterable<Block> {
  let pending: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += BLOCK_BYTES) {
      const piece = chunk.subarray(at, at + BLOCK_BYTES);
      size += piece.length;
      if (size < BLOCK_BYTES) {
        pending.push(Buffer.from(piece));
        continue;
      }
      const cut = afterLastLine(piece) || piece.length - (piece.at(-1) === CR ? 1 : 0);
      // Only the line that straddles two chunks is copied, unless it is a good part of the block.
      const seam = size - piece.length < SHORT_SEAM ? Math.min(piece.indexOf(LF) + 1, cut) : 0;
      if (seam > 0) yield { bytes: join([...pending.splice(0), piece.subarray(0, seam)]), last: false };
      yield { bytes: join([...pending, piece.subarray(seam, cut)]), last: false };
      pending = [Buffer.from(piece.subarray(cut))];
      size = piece.length - cut;
    }
  }
  yield { bytes: join(pending), last: true };
}

/** Where the last `lines` lines start. Blank lines at the very end are not counted. */
export function footerStart(bytes: Buffer, lines: number): number {
  if (lines === 0) return bytes.length;
  let at = bytes.findLastIndex((byte) => byte > 0x20);
  for (let left = lines; at >= 0; at--) {
    const endsLine = bytes[at] === LF || (bytes[at] === CR && bytes[at + 1] !== LF);
    if (endsLine && --left === 0) break;
  }
  return at + 1;
}

async function* withoutFooter(
  chunks: AsyncIterable<Buffer>,
  lines: number,
  onFooter?: (footer: Buffer) => void,
): AsyncIterable<Buffer> {
  let held: Buffer = Buffer.alloc(0);
  for await (const { bytes } of inBlocks(chunks)) {
    held = Buffer.concat([held, bytes]);
    const start = footerStart(held, lines);
    yield held.subarray(0, start);
    held = held.subarray(start);
    if (held.length > MAX_RECORD_BYTES) {
      throw new FileFault('limit_exceeded', `the text that source.skip_footer would skip ${TOO_LONG}.`, {
        remedy: 'Lower source.skip_footer, or remove the long lines at its end.',
      });
    }
  }
  onFooter?.(held);
}

/** A text file's content as UTF-8. `onFooter` gets what `source.skip_footer` leaves out. */
export function textBlocks(
  chunks: AsyncIterable<Buffer>,
  layout: Layout,
  onFooter?: (footer: Buffer) => void,
): AsyncIterable<Block> {
  const text = toUtf8(chunks, layout.encoding);
  return inBlocks(layout.skipFooter > 0 ? withoutFooter(text, layout.skipFooter, onFooter) : text);
}
