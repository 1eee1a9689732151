import { type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';

export interface ResultSet {
  columns: { name: string; type: DuckDBType }[];
  /** As DuckDB gives them. */
  rows: any[][];
}

/** A little-endian integer. */
function int(value: number | bigint, bytes: number) {
  const hex = BigInt.asUintN(8 * bytes, BigInt(value)).toString(16);
  return Buffer.from(hex.padStart(2 * bytes, '0'), 'hex').reverse();
}
const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const join = (...parts: (Buffer | number[])[]) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const shortText = (text: string) => join([text.length], utf16(text));
const sized = (token: number, body: Buffer) => join([token], int(body.length, 2), body);

const COLLATION = [0x09, 0x04, 0xd0, 0x00, 0x34];
const DONE = { more: 0x01, error: 0x02, count: 0x10 };

export function done({ more = false, error = false, count = undefined as number | undefined } = {}) {
  const status = (more ? DONE.more : 0) | (error ? DONE.error : 0) | (count === undefined ? 0 : DONE.count);
  return join([0xfd], int(status, 2), int(0, 2), int(count ?? 0, 8));
}

export function errorToken({
  number,
  message,
  severity = 16,
}: {
  number: number;
  message: string;
  severity?: number;
}) {
  const text = message.slice(0, 2000);
  return sized(
    0xaa,
    join(int(number, 4), [1, severity], int(text.length, 2), utf16(text), [0, 0], int(1, 4)),
  );
}

export function loginAccepted(entra: boolean) {
  return join(
    sized(0xe3, join([7, COLLATION.length], COLLATION, [0])),
    sized(0xad, join([1, 0x74, 0, 0, 4], shortText('Loopback'), [16, 0, 0, 0])),
    entra ? join([0xae, 2], int(0, 4), [0xff]) : [],
    done(),
  );
}

/** Tells the client which resource to get a token for. */
export function entraChallenge() {
  const [sts, resource] = [utf16('https://login.invalid/tenant'), utf16('https://database.windows.net/')];
  const start = 4 + 2 * 9;
  const first = join([1], int(sts.length, 4), int(start, 4));
  const second = join([2], int(resource.length, 4), int(start + sts.length, 4));
  const body = join(int(2, 4), first, second, sts, resource);
  return join([0xee], int(body.length, 4), body);
}

const DAYS_TO_1970 = 719_162n;
const MICROS_PER_DAY = 86_400_000_000n;

function timestamp(micros: bigint) {
  const sinceYearOne = micros + DAYS_TO_1970 * MICROS_PER_DAY;
  return join(int(sinceYearOne % MICROS_PER_DAY, 5), int(sinceYearOne / MICROS_PER_DAY, 3));
}

function double(value: number) {
  return Buffer.from(new Float64Array([value]).buffer);
}

function longText(text: string | null) {
  if (text === null) return int(-1, 8);
  const bytes = utf16(text);
  return join(int(bytes.length, 8), bytes.length > 0 ? join(int(bytes.length, 4), bytes) : [], int(0, 4));
}

function encodingOf(type: DuckDBType): { info: number[]; encode(value: any): Buffer } {
  const short = (info: number[], bytesOf: (value: any) => Buffer) => ({
    info,
    encode(value: any) {
      const bytes = value === null ? Buffer.alloc(0) : bytesOf(value);
      return join([bytes.length], bytes);
    },
  });
  switch (type.typeId) {
    case DuckDBTypeId.BOOLEAN:
      return short([0x68, 1], (value) => int(Number(value), 1));
    case DuckDBTypeId.UTINYINT:
    case DuckDBTypeId.SMALLINT:
    case DuckDBTypeId.INTEGER:
    case DuckDBTypeId.SQLNULL:
      return short([0x26, 4], (value) => int(value, 4));
    case DuckDBTypeId.BIGINT:
    case DuckDBTypeId.HUGEINT:
      return short([0x26, 8], (value) => int(value, 8));
    case DuckDBTypeId.DOUBLE:
      return short([0x6d, 8], double);
    case DuckDBTypeId.DECIMAL: {
      const bytes = type.width <= 9 ? 4 : type.width <= 19 ? 8 : type.width <= 28 ? 12 : 16;
      const digits = ({ value }: { value: bigint }) =>
        join([value < 0n ? 0 : 1], int(value < 0n ? -value : value, bytes));
      return short([0x6a, bytes + 1, type.width, type.scale], digits);
    }
    case DuckDBTypeId.DATE:
      return short([0x28], ({ days }) => int(BigInt(days) + DAYS_TO_1970, 3));
    case DuckDBTypeId.TIMESTAMP:
      return short([0x2a, 6], ({ micros }) => timestamp(micros));
    // Stands for a sql_variant that holds a decimal(38,0).
    case DuckDBTypeId.UHUGEINT:
      return {
        info: [0x62, ...int(8016, 4)],
        encode: (value) => join(int(21, 4), [0x6a, 2, 38, 0, 1], int(value, 16)),
      };
    case DuckDBTypeId.VARCHAR:
      return { info: [0xe7, 0xff, 0xff, ...COLLATION], encode: longText };
    default:
      throw new Error(`The test server cannot send a ${type}.`);
  }
}

export function resultSet({ columns, rows }: ResultSet) {
  const encodings = columns.map(({ type }) => encodingOf(type));
  const described = columns.map(({ name }, n) =>
    join(int(0, 4), int(1, 2), encodings[n]!.info, shortText(name)),
  );
  const body = rows.map((row) => join([0xd1], ...row.map((value, n) => encodings[n]!.encode(value))));
  return Buffer.concat([
    join([0x81], int(columns.length, 2), ...described),
    ...body,
    done({ more: true, count: rows.length }),
  ]);
}
