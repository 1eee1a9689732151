// DuckDB needs gigabytes and half a minute to write one long list, which run-length encoding holds in a few bytes.
// The field numbers are those of the format's parquet.thrift.

type Thrift = number | bigint | string | Thrift[] | { [field: number]: Thrift };

function varint(value: number): number[] {
  return value < 128 ? [value] : [128 + (value % 128), ...varint(Math.floor(value / 128))];
}

const TYPE_CODES: Record<string, number> = { number: 5, bigint: 6, string: 8, object: 12 };
const typeCode = (value: Thrift) => (Array.isArray(value) ? 9 : TYPE_CODES[typeof value]);

/** Thrift's compact protocol, in which a number is an i32 and a bigint an i64. */
function thrift(value: Thrift): number[] {
  if (typeof value === 'string') return [...varint(value.length), ...Buffer.from(value)];
  if (typeof value !== 'object') return varint(2 * Number(value));
  if (Array.isArray(value))
    return [0xf0 + typeCode(value[0]), ...varint(value.length), ...value.flatMap(thrift)];
  const fields = Object.entries(value).flatMap(([id, field]) => [
    typeCode(field),
    2 * Number(id),
    ...thrift(field),
  ]);
  return [...fields, 0];
}

const [INT64, REQUIRED, REPEATED, LIST, PLAIN, RLE, RLE_DICTIONARY] = [2, 0, 2, 3, 0, 3, 8];

const littleEndian = (value: bigint, size: number) =>
  Array.from({ length: size }, (_, at) => Number((value >> BigInt(8 * at)) & 255n));

/** Runs of equal levels, none of which is above `most`. */
function levels(runs: [count: number, level: number][], most: number) {
  const bytes = runs.flatMap(([count, level]) =>
    count === 0 ? [] : [...varint(2 * count), ...littleEndian(BigInt(level), most < 256 ? 1 : 2)],
  );
  return most === 0 ? [] : [...littleEndian(BigInt(bytes.length), 4), ...bytes];
}

/** A dictionary of one value, and a page that repeats it. */
function pages(item: bigint, lengths: number[], depth: number) {
  const count = lengths.reduce((sum, length) => sum + length);
  const repetitions = lengths.flatMap((length): [number, number][] => [
    [1, 0],
    [length - 1, depth],
  ]);
  const data = [
    ...levels(repetitions, depth),
    ...levels([[count, depth]], depth),
    1,
    ...varint(2 * count),
    0,
  ];
  const dictionary = [...thrift({ 1: 2, 2: 8, 3: 8, 7: { 1: 1, 2: PLAIN } }), ...littleEndian(item, 8)];
  const header = { 1: 0, 2: data.length, 3: data.length, 5: { 1: count, 2: RLE_DICTIONARY, 3: RLE, 4: RLE } };
  return { count, dataAt: dictionary.length, bytes: [...dictionary, ...thrift(header), ...data] };
}

/**
 * A Parquet file with a row for each of `lengths`: `id` is 1, and `v` has that many items, within `depth` lists.
 * Each item is within `structs` structs.
 */
export function listParquet(lengths: number[], { item = 7n, depth = 1, structs = 0 } = {}) {
  const bytes = [...Buffer.from('PAR1')];
  const chunks = [
    pages(
      1n,
      lengths.map(() => 1),
      0,
    ),
    pages(item, lengths, depth),
  ].map((column, at) => {
    const [start, size] = [BigInt(bytes.length), BigInt(column.bytes.length)];
    bytes.push(...column.bytes);
    const where = { 6: size, 7: size, 9: start + BigInt(column.dataAt), 11: start };
    return {
      2: start,
      3: { 1: INT64, 2: [RLE_DICTIONARY], 3: [at ? 'v' : 'id'], 4: 0, 5: BigInt(column.count), ...where },
    };
  });
  const lists = Array.from({ length: depth }, (_, at): Thrift[] => [
    { 3: REQUIRED, 4: at ? 'element' : 'v', 5: 1, 6: LIST },
    { 3: REPEATED, 4: 'list', 5: 1 },
  ]).flat();
  const wrappers = Array.from({ length: structs }, () => ({ 3: REQUIRED, 4: 'element', 5: 1 }));
  const leaf = (name: string) => ({ 1: INT64, 3: REQUIRED, 4: name });
  const rows = BigInt(lengths.length);
  const schema = [{ 4: 'schema', 5: 2 }, leaf('id'), ...lists, ...wrappers, leaf('element')];
  const footer = thrift({ 1: 1, 2: schema, 3: rows, 4: [{ 1: chunks, 2: BigInt(bytes.length), 3: rows }] });
  return Buffer.from([
    ...bytes,
    ...footer,
    ...littleEndian(BigInt(footer.length), 4),
    ...Buffer.from('PAR1'),
  ]);
}
