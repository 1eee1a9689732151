// What each mode makes of a set of files, by docs/loading.md, docs/history.md and docs/child-rows.md.
import { goodRecords } from './files.mjs';
import { checkedColumns } from './shapes.mjs';

const compare = (a, b) => (a < b ? -1 : a > b ? 1 : 0);
const byFields = (names) => (a, b) => names.reduce((order, name) => order || compare(a[name], b[name]), 0);
const lastOfEach = (items, keyOf) => [...new Map(items.map((item) => [keyOf(item), item])).values()];
const isDeletion = (shape, { op }) => shape.deletes && op === 'D';

function recordsOf(shape, versions) {
  return versions.flatMap((version) =>
    goodRecords(shape, version)
      .filter(({ v }) => !shape.filters || v < 4)
      .map((record) =>
        Object.assign(record, { _source: version.path, _file: version.path, day: version.day }),
      ),
  );
}

/** The weakest first. The sort is stable, so ties stay in the order of their files and lines. */
const ranked = (shape, versions) => recordsOf(shape, versions).sort(byFields(shape.latestBy));

/** Each key's records over time become its versions. `changes` are in the order of their `time`. */
function versionRows(changes) {
  const rows = [];
  const open = new Map();
  for (const { record, time, closes } of changes) {
    const current = open.get(record.k);
    if (!closes && current?.note === record.note) continue;
    const at = `${time} 00:00:00`;
    if (current) Object.assign(current, { _valid_to: at, _is_current: false });
    open.delete(record.k);
    if (closes) continue;
    rows.push(Object.assign(record, { _valid_from: at, _is_current: true }));
    open.set(record.k, record);
  }
  return rows;
}

function feedChanges(shape, versions) {
  const timeOf = (record) => record[shape.latestBy[0] ?? 'day'];
  return lastOfEach(ranked(shape, versions), (record) => `${record.k} ${timeOf(record)}`).map((record) => ({
    record,
    time: timeOf(record),
    closes: isDeletion(shape, record),
  }));
}

function* snapshotChanges(shape, versions) {
  let before = [];
  for (const version of lastOfEach(versions, ({ day }) => day)) {
    const records = recordsOf(shape, [version]);
    const keys = new Set(records.map(({ k }) => k));
    for (const record of before) if (!keys.has(record.k)) yield { record, time: version.day, closes: true };
    for (const record of records) yield { record, time: version.day };
    before = records;
  }
}

/** Each takes the file versions in order, the oldest first. */
const MODES = {
  overwrite: (shape, versions) => recordsOf(shape, versions.slice(-1)),
  append: (shape, versions) =>
    recordsOf(shape, shape.skipsCopies ? lastOfEach(versions, ({ origin }) => origin) : versions),
  replace: (shape, versions) =>
    recordsOf(
      shape,
      lastOfEach(versions, ({ path }) => path),
    ),
  merge: (shape, versions) =>
    lastOfEach(ranked(shape, versions), ({ k }) => k)
      .filter((record) => !isDeletion(shape, record))
      .flatMap((record) => record.lines?.map((line) => ({ ...record, ...line })) ?? record),
  history: (shape, versions) =>
    versionRows((shape.snapshot ? snapshotChanges : feedChanges)(shape, versions)),
};

/** The table's rows once these file versions have loaded, sorted, and written as `rowsSql` writes them. */
export function expectedRows(shape, versions) {
  const inOrder = [...versions].sort(byFields([...(shape.dated ? ['day'] : []), 'arrivedAt', 'path']));
  const columns = checkedColumns(shape);
  const lineOf = (row) => columns.flatMap((name) => row[name] ?? []).join('|');
  return MODES[shape.mode](shape, inOrder).map(lineOf).sort();
}
