// DuckDB cuts INT96 timestamps to microseconds, cannot open a map with no values, and drops the name of a repeated
// group's only field. So it gets a footer whose schema describes the same pages in a way that it reads exactly.
import { MAX_FIELDS, MB } from '../../reading/limits';
import {
  decodeInt,
  decodeStruct,
  decodeStructs,
  decodeText,
  encodeInt,
  encodeStruct,
  encodeStructs,
  encodeText,
  ThriftError,
  type ThriftStruct,
} from '../../support/thrift';

// Field ids and enum values, from parquet.thrift.
const FILE = { schema: 2, keyValues: 5 };
const NODE = { type: 1, typeLength: 2, repetition: 3, name: 4, children: 5, converted: 6, logical: 10 };
const KEY = 1;
const TYPE = { int96: 3, fixedBytes: 7 };
const CONVERTED = { map: 1, mapKeyValue: 2, list: 3 };
const LOGICAL = { map: 2, list: 3 };
const REQUIRED = 0;
const REPEATED = 2;

const INT96_BYTES = 12;
const MAGIC = 'PAR1';
/** The footer's length, and the magic. */
const TAIL_BYTES = 8;
/** Larger footers and schemas are left as they are, so that none can fill the heap. */
const LONGEST_FOOTER = 128 * MB;
const MOST_NODES = 20 * MAX_FIELDS;

export interface LegacyColumn {
  name: string;
  /** For each of its leaves, in order, whether it is INT96. */
  int96Leaves: boolean[];
  hasMapWithoutValues: boolean;
}

export interface LegacyFooter {
  /** All of the file's columns. */
  columns: LegacyColumn[];
  writtenBySpark: boolean;
  /** Where the footer starts, and what DuckDB is to find from there on. */
  start: number;
  patched: Buffer;
}

const childrenOf = (node: ThriftStruct): number => decodeInt(node.get(NODE.children)) ?? 0;
const nameOf = (node: ThriftStruct): string => decodeText(node.get(NODE.name));
const isRepeated = (node: ThriftStruct): boolean => decodeInt(node.get(NODE.repetition)) === REPEATED;

function annotationOf(node: ThriftStruct): 'map' | 'list' | undefined {
  const converted = decodeInt(node.get(NODE.converted));
  if (converted === CONVERTED.map || converted === CONVERTED.mapKeyValue) return 'map';
  if (converted === CONVERTED.list) return 'list';
  const field = node.get(NODE.logical);
  const logical = field && decodeStruct(field.bytes);
  return logical?.has(LOGICAL.map) ? 'map' : logical?.has(LOGICAL.list) ? 'list' : undefined;
}

function dropAnnotations(node: ThriftStruct): void {
  node.delete(NODE.converted);
  node.delete(NODE.logical);
}

const isRepeatedWithOneField = (node: ThriftStruct): boolean => isRepeated(node) && childrenOf(node) === 1;

/** Whether a repeated group is itself the item, by the rules for backward compatibility in LogicalTypes.md. */
function isItemWithOneField(node: ThriftStruct, parent: ThriftStruct, field: ThriftStruct): boolean {
  if (!isRepeatedWithOneField(node) || annotationOf(node)) return false;
  if (annotationOf(parent) !== 'list') return annotationOf(parent) === undefined;
  return isRepeated(field) || ['array', `${nameOf(parent)}_tuple`].includes(nameOf(node));
}

/** A required group adds no level to the pages. */
const itemGroup = (): ThriftStruct =>
  new Map([
    [NODE.repetition, encodeInt(REQUIRED)],
    [NODE.name, encodeText('element')],
    [NODE.children, encodeInt(1)],
  ]);

/** The nodes list the schema depth first. Undefined if they need no change. */
function patchSchema(nodes: ThriftStruct[]): { schema: ThriftStruct[]; columns: LegacyColumn[] } | undefined {
  const schema = nodes.slice(0, 1);
  const columns: LegacyColumn[] = [];
  // The groups around the next node, below the root, with how many of their children are still to come.
  const open: { group: ThriftStruct; left: number }[] = [];
  for (let at = 1; at < nodes.length; at++) {
    const [node, next] = [nodes[at]!, nodes[at + 1]];
    while (open.at(-1)?.left === 0) open.pop();
    const parent = open.at(-1);
    if (parent) parent.left--;
    else columns.push({ name: nameOf(node), int96Leaves: [], hasMapWithoutValues: false });
    const column = columns.at(-1)!;
    schema.push(node);
    if (childrenOf(node) <= 0 || !next) {
      const isInt96 = decodeInt(node.get(NODE.type)) === TYPE.int96;
      column.int96Leaves.push(isInt96);
      if (!isInt96) continue;
      node.set(NODE.type, encodeInt(TYPE.fixedBytes)).set(NODE.typeLength, encodeInt(INT96_BYTES));
      dropAnnotations(node);
      continue;
    }
    open.push({ group: node, left: childrenOf(node) });
    if (annotationOf(node) === 'map' && childrenOf(node) === 1 && isRepeatedWithOneField(next)) {
      column.hasMapWithoutValues = true;
      [node, next].forEach(dropAnnotations);
      node.set(NODE.converted, encodeInt(CONVERTED.list));
      next.set(NODE.name, encodeText('list'));
    } else if (isItemWithOneField(node, parent?.group ?? nodes[0]!, next)) schema.push(itemGroup());
  }
  const isChanged = columns.some((column) => column.hasMapWithoutValues || column.int96Leaves.includes(true));
  return isChanged || schema.length > nodes.length ? { schema, columns } : undefined;
}

function patch(bytes: Buffer, start: number): LegacyFooter | undefined {
  const file = decodeStruct(bytes);
  const nodes: ThriftStruct[] = [];
  for (const node of decodeStructs(file.get(FILE.schema)))
    if (nodes.push(node) > MOST_NODES) return undefined;
  const { schema, columns } = patchSchema(nodes) ?? {};
  if (!schema || !columns) return undefined;
  let writtenBySpark = false;
  for (const pair of decodeStructs(file.get(FILE.keyValues)))
    writtenBySpark ||= decodeText(pair.get(KEY)) === 'org.apache.spark.version';
  const footer = encodeStruct(file.set(FILE.schema, encodeStructs(schema)));
  const length = Buffer.alloc(4);
  length.writeUInt32LE(footer.length);
  return { columns, writtenBySpark, start, patched: Buffer.concat([footer, length, Buffer.from(MAGIC)]) };
}

/** Undefined for a file that needs no patching, and for a damaged one, which its reader will report. */
export async function legacyFooterOf(
  size: number,
  read: (start: number, end: number) => Promise<Buffer>,
): Promise<LegacyFooter | undefined> {
  const end = size - TAIL_BYTES;
  if (end < MAGIC.length) return undefined;
  const tail = await read(end, size);
  if (tail.toString('latin1', 4) !== MAGIC) return undefined;
  const length = tail.readUInt32LE();
  if (length === 0 || length > Math.min(LONGEST_FOOTER, end)) return undefined;
  try {
    return patch(await read(end - length, end), end - length);
  } catch (error) {
    if (error instanceof ThriftError) return undefined;
    throw error;
  }
}
