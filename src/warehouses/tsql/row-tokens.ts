// The rows of a bulk insert, as TDS ROW tokens: https://learn.microsoft.com/openspecs/windows_protocols/ms-tds
// tedious makes two buffers for each value, which took most of a load's time. So it is handed whole blocks of tokens.
import type { Connection } from 'tedious';

/** How a value is sent. `longText` is `nvarchar(max)`. */
export type WireType = 'bit' | 'int' | 'bigint' | 'float' | 'text' | 'longText';

/** A text is given as its number of bytes in UTF-8, and any other value as itself. */
export type WireValue = boolean | number | bigint | null;

/** Some rows. DuckDB's client takes long over each string, so a row's texts come as one. */
export interface WireRows {
  /** The values of each column. */
  columns: readonly WireValue[][];
  /** For each row, the UTF-8 of its texts, end to end. */
  texts: readonly Uint8Array[];
}

export const isSentAsText = (type: WireType): type is 'text' | 'longText' =>
  type === 'text' || type === 'longText';

const ROW = 0xd1;
const BLOCK_BYTES = 256 << 10;
/** The most that a value takes beside its text. */
const FRAME_BYTES = 16;
const FIXED_BYTES = { bit: 1, int: 4, bigint: 8, float: 8 };

/** Gives the end of what it wrote. */
function writeUtf16(utf8: Uint8Array, start: number, end: number, block: Buffer, to: number): number {
  let at = start;
  for (; at < end && utf8[at]! < 0x80; at++, to += 2) {
    block[to] = utf8[at]!;
    block[to + 1] = 0;
  }
  if (at === end) return to;
  return to + block.write(Buffer.from(utf8.buffer, utf8.byteOffset + at, end - at).toString(), to, 'utf16le');
}

function writeText(
  type: WireType,
  utf8: Uint8Array,
  start: number,
  length: number,
  block: Buffer,
  at: number,
): number {
  if (type === 'text') {
    const end = writeUtf16(utf8, start, start + length, block, at + 2);
    block.writeUInt16LE(end - at - 2, at);
    return end;
  }
  // As tedious does, it states the length as unknown. Then come the text's one piece and an empty one.
  block.fill(0xff, at, at + 8)[at] = 0xfe;
  if (length === 0) return block.writeUInt32LE(0, at + 8);
  const end = writeUtf16(utf8, start, start + length, block, at + 12);
  block.writeUInt32LE(end - at - 12, at + 8);
  return block.writeUInt32LE(0, end);
}

function writeNull(type: WireType, block: Buffer, at: number): number {
  if (type === 'longText') return block.writeBigInt64LE(-1n, at);
  return type === 'text' ? block.writeInt16LE(-1, at) : block.writeUInt8(0, at);
}

function writeFixed(type: keyof typeof FIXED_BYTES, value: WireValue, block: Buffer, at: number): number {
  block[at] = FIXED_BYTES[type];
  if (type === 'int') return block.writeInt32LE(value as number, at + 1);
  if (type === 'bigint') return block.writeBigInt64LE(value as bigint, at + 1);
  if (type === 'bit') return block.writeUInt8(value ? 1 : 0, at + 1);
  // Adding 0 turns -0 into 0, as the driver does.
  return block.writeDoubleLE((value as number) + 0, at + 1);
}

export function* rowTokens(types: readonly WireType[], { columns, texts }: WireRows): Iterable<Buffer> {
  let block = Buffer.allocUnsafe(BLOCK_BYTES);
  let at = 0;
  for (let row = 0; row < texts.length; row++) {
    const utf8 = texts[row]!;
    // No text has more UTF-16 units than it has bytes.
    const most = 1 + FRAME_BYTES * types.length + 2 * utf8.length;
    if (at + most > block.length) {
      yield block.subarray(0, at);
      [block, at] = [Buffer.allocUnsafe(Math.max(BLOCK_BYTES, most)), 0];
    }
    block[at++] = ROW;
    for (let column = 0, start = 0; column < types.length; column++) {
      const type = types[column]!;
      const value = columns[column]![row] as WireValue;
      if (value === null) at = writeNull(type, block, at);
      else if (isSentAsText(type)) {
        at = writeText(type, utf8, start, value as number, block, at);
        start += value as number;
      } else at = writeFixed(type, value, block, at);
    }
  }
  yield block.subarray(0, at);
}

/** Makes this connection's bulk inserts take blocks of `rowTokens` in place of rows. */
export function sendRowsAsTokens(connection: Connection): void {
  const execBulkLoad = connection.execBulkLoad.bind(connection);
  connection.execBulkLoad = (bulkLoad, blocks) => {
    const stream = bulkLoad.rowToPacketTransform;
    let isFirst = true;
    stream._transform = (block: unknown, _, done) => {
      if (isFirst) stream.push(bulkLoad.getColMetaData());
      isFirst = false;
      stream.push(block);
      done();
    };
    execBulkLoad(bulkLoad, blocks);
  };
}
