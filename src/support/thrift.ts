// As much of Thrift's compact protocol as it takes to change a few fields of a Parquet footer, and to write one.

const [I32, I64] = [5, 6];
const [TRUE, FALSE, BYTE, DOUBLE, BINARY, LIST, SET, MAP, STRUCT, UUID] = [1, 2, 3, 7, 8, 9, 10, 11, 12, 13];
const LONG_LIST = 15;
const DEEPEST = 32;

export interface ThriftField {
  type: number;
  /** The value as it is written. */
  bytes: Buffer;
}

/** By the fields' ids. */
export type ThriftStruct = Map<number, ThriftField>;

export class ThriftError extends Error {}

const unzigzag = (number: number): number => (number % 2 ? -(number + 1) / 2 : number / 2);

class ThriftReader {
  private at = 0;

  constructor(private readonly bytes: Buffer) {}

  varint(): number {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  }

  binary(): Buffer {
    const length = this.varint();
    this.advance(length);
    return this.bytes.subarray(this.at - length, this.at);
  }

  /** Without `into`, it only moves past the struct. */
  struct(into?: ThriftStruct, depth = 0): void {
    for (let id = 0, header; (header = this.byte()) !== 0;) {
      id = header >> 4 ? id + (header >> 4) : unzigzag(this.varint());
      const [type, start] = [header & 15, this.at];
      // A boolean field's value is its type.
      if (type !== TRUE && type !== FALSE) this.skip(type, depth + 1);
      into?.set(id, { type, bytes: this.bytes.subarray(start, this.at) });
    }
  }

  listHeader(): { type: number; size: number } {
    const header = this.byte();
    return { type: header & 15, size: header >> 4 === LONG_LIST ? this.varint() : header >> 4 };
  }

  private byte(): number {
    this.advance(1);
    return this.bytes[this.at - 1]!;
  }

  private advance(count: number): void {
    if (!((this.at += count) <= this.bytes.length)) throw new ThriftError('it ends within a value');
  }

  private skip(type: number, depth: number): void {
    if (depth > DEEPEST || type === 0 || type > UUID) throw new ThriftError('it has an unknown value');
    if (type <= BYTE) this.advance(1);
    else if (type < DOUBLE) this.varint();
    else if (type === DOUBLE || type === UUID) this.advance(type === DOUBLE ? 8 : 16);
    else if (type === BINARY) this.advance(this.varint());
    else if (type === STRUCT) this.struct(undefined, depth);
    else if (type === LIST || type === SET) {
      const list = this.listHeader();
      for (let left = list.size; left > 0; left--) this.skip(list.type, depth + 1);
    } else if (type === MAP) {
      const size = this.varint();
      const types = size > 0 ? this.byte() : 0;
      for (let left = 2 * size; left > 0; left--) this.skip(left % 2 ? types & 15 : types >> 4, depth + 1);
    }
  }
}

function nextStruct(reader: ThriftReader): ThriftStruct {
  const struct: ThriftStruct = new Map();
  reader.struct(struct);
  return struct;
}

export const decodeStruct = (bytes: Buffer): ThriftStruct => nextStruct(new ThriftReader(bytes));

export function* decodeStructs(list: ThriftField | undefined): Iterable<ThriftStruct> {
  if (list?.type !== LIST) return;
  const reader = new ThriftReader(list.bytes);
  for (let left = reader.listHeader().size; left > 0; left--) yield nextStruct(reader);
}

export function decodeInt(field: ThriftField | undefined): number | undefined {
  return field?.type === I32 ? unzigzag(new ThriftReader(field.bytes).varint()) : undefined;
}

export function decodeText(field: ThriftField | undefined): string {
  return field?.type === BINARY ? new ThriftReader(field.bytes).binary().toString() : '';
}

export function varint(number: number): number[] {
  return number < 0x80 ? [number] : [0x80 | (number % 0x80), ...varint(Math.floor(number / 0x80))];
}

const zigzag = (number: number): number[] => varint(number < 0 ? -2 * number - 1 : 2 * number);

export const encodeInt = (number: number): ThriftField => ({
  type: I32,
  bytes: Buffer.from(zigzag(number)),
});

export const encodeLong = (number: number): ThriftField => ({ ...encodeInt(number), type: I64 });

export const THRIFT_FALSE: ThriftField = { type: FALSE, bytes: Buffer.alloc(0) };

export const encodeText = (text: string): ThriftField => ({
  type: BINARY,
  bytes: Buffer.concat([Buffer.from(varint(Buffer.byteLength(text))), Buffer.from(text)]),
});

export function encodeStruct(struct: ThriftStruct): Buffer {
  const fields = [...struct].flatMap(([id, { type, bytes }]) => [Buffer.of(type, ...zigzag(id)), bytes]);
  return Buffer.concat([...fields, Buffer.of(0)]);
}

export const encodeNested = (struct: ThriftStruct): ThriftField => ({
  type: STRUCT,
  bytes: encodeStruct(struct),
});

/** The items are of one type. */
export function encodeList(items: readonly ThriftField[]): ThriftField {
  const header = Buffer.of((LONG_LIST << 4) | (items[0]?.type ?? STRUCT), ...varint(items.length));
  return { type: LIST, bytes: Buffer.concat([header, ...items.map(({ bytes }) => bytes)]) };
}

export const encodeStructs = (structs: readonly ThriftStruct[]): ThriftField =>
  encodeList(structs.map(encodeNested));
