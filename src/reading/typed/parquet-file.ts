// Parquet in its simplest form: optional columns, and one uncompressed page of PLAIN values for each column of a row
// group. The fields' ids are those of https://github.com/apache/parquet-format/blob/master/src/main/thrift/parquet.thrift
import { closeSync, openSync, writeSync } from 'node:fs';
import type { ColumnType, TypedColumn } from '../../pipeline/column-type';
import {
  encodeInt,
  encodeList,
  encodeLong,
  encodeNested,
  encodeStruct,
  encodeStructs,
  encodeText,
  THRIFT_FALSE,
  type ThriftField,
  type ThriftStruct,
  varint,
} from '../../support/thrift';

const MAGIC = Buffer.from('PAR1');
const PHYSICAL = { boolean: 0, int32: 1, int64: 2, double: 5, bytes: 6, fixedBytes: 7 };
const CONVERTED = { utf8: 0, decimal: 5, date: 6, timestampMicros: 10 };
const [PLAIN, RLE] = [0, 3];
const [DATA_PAGE, UNCOMPRESSED, OPTIONAL] = [0, 0, 1];

/** One column of a row group. */
export interface ColumnValues {
  /** A bit for each row, which is 0 for NULL. Those past the last row are 1. */
  levels: Uint8Array;
  /** Those that are not NULL, each of `valueBytes`. Text has its length before it. */
  values: Uint8Array;
}

/** 0 for text. */
export function valueBytes(type: ColumnType): number {
  if (type.kind === 'decimal') return type.precision <= 9 ? 4 : type.precision <= 18 ? 8 : 16;
  return { string: 0, text: 0, boolean: 1, int: 4, date: 4, bigint: 8, double: 8, timestamp: 8 }[type.kind];
}

function physicalType(type: ColumnType): number {
  if (type.kind === 'double' || type.kind === 'boolean') return PHYSICAL[type.kind];
  return (
    { 4: PHYSICAL.int32, 8: PHYSICAL.int64, 16: PHYSICAL.fixedBytes }[valueBytes(type)] ?? PHYSICAL.bytes
  );
}

type Fields = Record<number, ThriftField | undefined>;

function struct(fields: Fields): ThriftStruct {
  return new Map(Object.entries(fields).flatMap(([id, field]) => (field ? [[Number(id), field]] : [])));
}

/** The fields of a schema element that say what its physical values mean. */
function annotation(type: ColumnType): Fields {
  switch (type.kind) {
    case 'string':
    case 'text':
      return { 6: encodeInt(CONVERTED.utf8) };
    case 'decimal':
      return {
        2: physicalType(type) === PHYSICAL.fixedBytes ? encodeInt(valueBytes(type)) : undefined,
        6: encodeInt(CONVERTED.decimal),
        7: encodeInt(type.scale),
        8: encodeInt(type.precision),
      };
    case 'date':
      return { 6: encodeInt(CONVERTED.date) };
    case 'timestamp': {
      // Microseconds, not adjusted to UTC: a wall-clock time.
      const micros = encodeNested(struct({ 2: encodeNested(struct({})) }));
      const timestamp = encodeNested(struct({ 1: THRIFT_FALSE, 2: micros }));
      return { 6: encodeInt(CONVERTED.timestampMicros), 10: encodeNested(struct({ 8: timestamp })) };
    }
    default:
      return {};
  }
}

/** One run of ones if there is no NULL, and else the bits as they are. */
function definitionLevels(levels: Uint8Array, rows: number): Buffer {
  const run = Buffer.alloc(levels.length, 0xff).equals(levels)
    ? Buffer.from([...varint(2 * rows), 1])
    : Buffer.concat([Buffer.from(varint(2 * levels.length + 1)), levels]);
  const length = Buffer.alloc(4);
  length.writeUInt32LE(run.length);
  return Buffer.concat([length, run]);
}

function packedBits(bytes: Uint8Array): Uint8Array {
  const bits = new Uint8Array(Math.ceil(bytes.length / 8));
  for (let at = 0; at < bytes.length; at++) bits[at >> 3]! |= bytes[at]! << (at & 7);
  return bits;
}

/** A local file, which is made with its first row group. It writes without waiting, straight from the kernel's memory. */
export class ParquetFile {
  private handle: number | undefined = undefined;
  private size = 0;
  private rows = 0;
  private readonly groups: ThriftStruct[] = [];

  constructor(
    private readonly path: string,
    private readonly columns: readonly TypedColumn[],
  ) {}

  addGroup(rows: number, columns: readonly ColumnValues[]): void {
    if (this.handle === undefined) {
      this.handle = openSync(this.path, 'w');
      this.write(MAGIC);
    }
    const start = this.size;
    const chunks = columns.map((values, at) => this.addChunk(rows, this.columns[at]!, values));
    this.groups.push(
      struct({ 1: encodeStructs(chunks), 2: encodeLong(this.size - start), 3: encodeLong(rows) }),
    );
    this.rows += rows;
  }

  writeFooter(): void {
    const root = struct({ 4: encodeText('schema'), 5: encodeInt(this.columns.length) });
    const leaves = this.columns.map(({ name, type }) =>
      struct({
        1: encodeInt(physicalType(type)),
        3: encodeInt(OPTIONAL),
        4: encodeText(name),
        ...annotation(type),
      }),
    );
    const footer = encodeStruct(
      struct({
        1: encodeInt(1),
        2: encodeStructs([root, ...leaves]),
        3: encodeLong(this.rows),
        4: encodeStructs(this.groups),
        6: encodeText('lakeload'),
      }),
    );
    const length = Buffer.alloc(4);
    length.writeUInt32LE(footer.length);
    this.write(Buffer.concat([footer, length, MAGIC]));
  }

  close(): void {
    if (this.handle !== undefined) closeSync(this.handle);
  }

  private addChunk(rows: number, { name, type }: TypedColumn, column: ColumnValues): ThriftStruct {
    const levels = definitionLevels(column.levels, rows);
    const values = type.kind === 'boolean' ? packedBits(column.values) : column.values;
    const pageBytes = encodeInt(levels.length + values.length);
    const page = struct({ 1: encodeInt(rows), 2: encodeInt(PLAIN), 3: encodeInt(RLE), 4: encodeInt(RLE) });
    const header = struct({ 1: encodeInt(DATA_PAGE), 2: pageBytes, 3: pageBytes, 5: encodeNested(page) });
    const start = this.size;
    this.write(Buffer.concat([encodeStruct(header), levels]));
    this.write(values);
    const chunkBytes = encodeLong(this.size - start);
    const facts = struct({
      1: encodeInt(physicalType(type)),
      2: encodeList([encodeInt(PLAIN), encodeInt(RLE)]),
      3: encodeList([encodeText(name)]),
      4: encodeInt(UNCOMPRESSED),
      5: encodeLong(rows),
      6: chunkBytes,
      7: chunkBytes,
      9: encodeLong(start),
    });
    return struct({ 2: encodeLong(start), 3: encodeNested(facts) });
  }

  private write(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length;) at += writeSync(this.handle!, bytes, at);
    this.size += bytes.length;
  }
}
