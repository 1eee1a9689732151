import { isUtf8 } from 'node:buffer';
import type * as duckdb from '@duckdb/node-api';
import type { Value } from '../records';

type Convert = (value: duckdb.DuckDBValue) => Value;
type Api = typeof duckdb;

const literal = (text: string): Value => ({ kind: 'literal', text });

function doubleText(number: number): string {
  return Object.is(number, -0) ? '-0' : String(number);
}

/** The fewest digits that give the same 32-bit number back: 1.1, not 1.100000023841858. */
function floatText(number: number): string {
  for (let digits = 1; digits <= 9 && Number.isFinite(number) && number !== 0; digits++) {
    const short = Number(number.toPrecision(digits));
    if (Math.fround(short) === number) return String(short);
  }
  return doubleText(number);
}

function decimalText({ value, scale }: duckdb.DuckDBDecimalValue): string {
  const digits = String(value < 0n ? -value : value).padStart(scale + 1, '0');
  const point = digits.length - scale;
  return `${value < 0n ? '-' : ''}${digits.slice(0, point)}${scale > 0 ? '.' : ''}${digits.slice(point)}`;
}

/** `count` is in units of `decimals` digits of a second, since 1970. */
function timestampText(count: bigint, decimals: number, zone: string): string {
  const unit = 10n ** BigInt(decimals);
  const fraction = ((count % unit) + unit) % unit;
  const date = new Date(Number((count - fraction) / unit) * 1000);
  if (Number.isNaN(date.getTime()) || count === 2n ** 63n - 1n || count === 1n - 2n ** 63n) {
    return count < 0n ? '-infinity' : 'infinity';
  }
  const digits = `.${String(fraction).padStart(decimals, '0')}`.replace(/\.?0*$/, '');
  return `${date.toISOString().slice(0, -'.000Z'.length)}${digits}${zone}`;
}

function bytesValue({ bytes }: duckdb.DuckDBBlobValue): Value {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const text = buffer.toString();
  // Decoding marks each bad byte, so most text needs no second call into Node.
  return !text.includes('\ufffd') || isUtf8(buffer)
    ? { kind: 'text', text }
    : { kind: 'binary', text: buffer.toString('hex') };
}

const JSON_LITERAL = /^(?:-?\d+(?:\.\d+)?(?:e[+-]\d+)?|true|false)$/;

/** Bytes that are no text are written in hex after `\x`, as JSON has no other way to hold them. */
export function toJson(value: Value | null): string {
  if (value === null) return 'null';
  if (value.kind === 'nested' || (value.kind === 'literal' && JSON_LITERAL.test(value.text)))
    return value.text;
  return JSON.stringify(value.kind === 'binary' ? `\\x${value.text}` : value.text);
}

/** Turns the values of a type that is not nested, NULL aside, into text that loses nothing. */
export function converterFor(type: duckdb.DuckDBType, api: Api): Convert {
  const Id = api.DuckDBTypeId;
  switch (type.typeId) {
    case Id.VARCHAR:
    case Id.ENUM:
      return (text) => ({ kind: 'text', text: text as string });
    case Id.BLOB:
      return (blob) => bytesValue(blob as duckdb.DuckDBBlobValue);
    case Id.FLOAT:
      return (number) => literal(floatText(number as number));
    case Id.DOUBLE:
      return (number) => literal(doubleText(number as number));
    case Id.DECIMAL:
      return (decimal) => literal(decimalText(decimal as duckdb.DuckDBDecimalValue));
    case Id.TIMESTAMP:
      return (time) => literal(timestampText((time as duckdb.DuckDBTimestampValue).micros, 6, ''));
    case Id.TIMESTAMP_TZ:
      return (time) => literal(timestampText((time as duckdb.DuckDBTimestampTZValue).micros, 6, 'Z'));
    case Id.TIMESTAMP_NS:
      return (time) => literal(timestampText((time as duckdb.DuckDBTimestampNanosecondsValue).nanos, 9, ''));
    default:
      return (value) => literal(String(value));
  }
}
