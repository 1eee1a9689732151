import { gzipSync } from 'node:zlib';

export const DAYS = ['01', '02', '03', '04', '05', '06'].map((day) => `2025-01-${day}`);
export const formatsOf = ({ children }) => ['jsonl', 'jsonl.gz', ...(children ? [] : ['csv'])];

/** Primes. A snapshot may not repeat a key, so it has more keys than a file has records. */
const KEYS = { snapshot: 8009, other: 3001 };
const BROKEN_EVERY = 1000;

const isBroken = (n) => n % BROKEN_EVERY === BROKEN_EVERY - 1;

/**
 * Record `n` of the file version `origin`. Keys come back within and across files, and their values often tie.
 * The first record has the key `-origin`, which no other file has, so the table shows which files are in it.
 */
function record({ snapshot, children }, origin, n) {
  const mixed = n === 0 ? 0 : Math.imul(origin * 8191 + n, 0x9e3779b1) >>> 8;
  return {
    k: n === 0 ? -origin : (origin * 7919 + n * 31) % (snapshot ? KEYS.snapshot : KEYS.other),
    origin,
    n,
    changed: DAYS[(mixed >> 4) % DAYS.length],
    v: mixed % 5,
    note: `a note, "${'ü'.repeat((mixed >> 8) % 3)}"`,
    op: mixed % 7 === 6 ? 'D' : 'U',
    ...(children && { lines: [[{ part: 1 }], [], [{ part: 2 }, { part: 3 }]][(mixed >> 12) % 3] }),
  };
}

const allRecords = (shape, { origin, records }) =>
  Array.from({ length: records }, (_, n) => record(shape, origin, n));

/** The records of a file version that are not broken. */
export const goodRecords = (shape, version) => allRecords(shape, version).filter(({ n }) => !isBroken(n));

/** The bytes of a version by lake path, in the order of writing: one file, or an export's parts and its marker. */
export function filesOf(shape, version) {
  const { path, format } = version;
  const records = allRecords(shape, version).map((one) => (isBroken(one.n) ? { ...one, k: 'x' } : one));
  if (!shape.exports) return [[path, bytesOf(records, format)]];
  const half = records.length >> 1;
  return [
    [`${path}/part-0.${format}`, bytesOf(records.slice(0, half), format)],
    [`${path}/part-1.${format}`, bytesOf(records.slice(half), format)],
    [`${path}/_SUCCESS`, ''],
  ];
}

function bytesOf(records, format) {
  if (format === 'csv') {
    const cell = (value) => (/[",]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value);
    return [Object.keys(records[0]), ...records.map((one) => Object.values(one).map(cell)), ''].join('\n');
  }
  const text = records.map((one) => `${JSON.stringify(one)}\n`).join('');
  return format.endsWith('.gz') ? gzipSync(text, { level: 1 }) : text;
}
