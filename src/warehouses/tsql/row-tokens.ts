// The rows of a bulk insert, as TDS ROW tokens: https://learn.microsoft.com/openspecs/windows_protocols/ms-tds
// tedious makes two buffers for each value, which took most of a load's time. So it is handed whole blocks of tokens.
import type { Connection } from 'tedious';

/** How a value is sent. `longText` is `nvarchar(max)`. */
export type WireType = 'bit' | 'int' | 'bigint' | 'float' | 'text' | 'longText';

/** A bigint comes as one, and every other value as its JavaScript type. */
export type WireValue = boolean | number | bigint | string | null;

const ROW = 0xd1;
const BLOCK_BYTES = 256 << 10;
/** The most that a value takes beside its text. */
const FRAME_BYTES = 16;
/** Up to this length a loop is quicker than a call of `write`. */
const SHORT_TEXT = 40;
const FIXED_BYTES = { bit: 1, int: 4, bigint: 8, float: 8 };

function writeUtf16(text: string, block: Buffer, start: number): number {
  if (text.length > SHORT_TEXT) return start + block.write(text, start, 'utf16le');
  for (let at = 0; at < text.length; at++) {
    const unit = text.charCodeAt(at);
    block[start + 2 * at] = unit;
    block[start + 2 * at + 1] = unit >> 8;
  }
  return start + 2 * text.length;
}

/** Its length, and then its one piece and an empty one. As tedious does, it states the length as unknown. */
function writeLongText(text: string | null, block: Buffer, start: number): number {
  block.fill(0xff, start, start + 8);
  if (text === null) return start + 8;
  block[start] = 0xfe;
  const end =
    text === '' ? start + 8 : writeUtf16(text, block, block.writeUInt32LE(2 * text.length, start + 8));
  return block.writeUInt32LE(0, end);
}

/** Gives the end of what it wrote. */
function writeValue(type: WireType, value: WireValue, block: Buffer, at: number): number {
  if (type === 'longText') return writeLongText(value as string | null, block, at);
  if (type === 'text') {
    if (value === null) return block.writeUInt16LE(0xffff, at);
    return writeUtf16(value as string, block, block.writeUInt16LE(2 * (value as string).length, at));
  }
  block[at] = value === null ? 0 : FIXED_BYTES[type];
  if (value === null) return at + 1;
  if (type === 'int') return block.writeInt32LE(value as number, at + 1);
  if (type === 'bigint') return block.writeBigInt64LE(value as bigint, at + 1);
  if (type === 'bit') return block.writeUInt8(value ? 1 : 0, at + 1);
  // Adding 0 turns -0 into 0, as the driver does.
  return block.writeDoubleLE((value as number) + 0, at + 1);
}

/** `columns` has the values of each of `types`, for the same rows. */
export function* rowTokens(types: readonly WireType[], columns: readonly WireValue[][]): Iterable<Buffer> {
  let block = Buffer.allocUnsafe(BLOCK_BYTES);
  let at = 0;
  for (let row = 0; row < columns[0]!.length; row++) {
    for (let column = 0; column < types.length; column++) {
      const value = columns[column]![row] as WireValue;
      const most = 1 + FRAME_BYTES + (typeof value === 'string' ? 2 * value.length : 0);
      if (at + most > block.length) {
        yield block.subarray(0, at);
        [block, at] = [Buffer.allocUnsafe(Math.max(BLOCK_BYTES, most)), 0];
      }
      if (column === 0) block[at++] = ROW;
      at = writeValue(types[column]!, value, block, at);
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
