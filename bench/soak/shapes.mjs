/**
 * The pipelines that are soaked. The short form has the first eight.
 * - `dated`: `source.file_date`. `exports`: `source.marker`. `skipsCopies`: `duplicates: skip`.
 * - `filters`: `where`. `deletes`: `delete_when`. `children`: `source.explode`.
 */
export const SHAPES = [
  { name: 'history with deletions', mode: 'history', latestBy: ['changed', 'v'], deletes: true },
  { name: 'dated snapshots', mode: 'history', snapshot: true, dated: true },
  { name: 'merge with deletions', mode: 'merge', latestBy: ['changed', 'v'], deletes: true, filters: true },
  { name: 'replace of exports', mode: 'replace', exports: true },
  { name: 'overwrite', mode: 'overwrite' },
  { name: 'dated merge of child rows', mode: 'merge', children: true, dated: true },
  { name: 'append, skipping copies', mode: 'append', skipsCopies: true },
  { name: 'append with lineage', mode: 'append', lineage: true, filters: true },
  { name: 'replace', mode: 'replace' },
  { name: 'merge', mode: 'merge', latestBy: ['v'] },
  { name: 'dated overwrite', mode: 'overwrite', dated: true },
  { name: 'dated history', mode: 'history', deletes: true, dated: true },
  { name: 'append', mode: 'append' },
].map((shape) => ({ latestBy: [], keyed: ['merge', 'history'].includes(shape.mode), ...shape }));

const COLUMNS = {
  k: 'int',
  origin: 'int',
  n: 'int',
  changed: 'date',
  v: 'int',
  note: 'string',
  part: { type: 'int', from: 'lines.part' },
};

function declaredColumns({ mode, latestBy, children }) {
  // History compares its columns, so with `origin` or `n` no record would ever equal the one before it.
  if (mode === 'history') return ['k', ...latestBy, 'note'];
  return ['k', 'origin', 'n', 'changed', 'v', 'note', ...(children ? ['part'] : [])];
}

/** The columns that are compared with the model. The key is first. */
export function checkedColumns(shape) {
  return [
    ...declaredColumns(shape),
    ...(shape.keyed || shape.mode === 'replace' ? ['_source'] : []),
    ...(shape.lineage ? ['_file'] : []),
    ...(shape.mode === 'history' ? ['_valid_from', '_valid_to', '_is_current'] : []),
  ];
}

const rowSql = (shape) => `concat_ws('|', ${checkedColumns(shape).join(', ')})`;

/** The whole table as one text, with a line for each row. */
export const rowsSql = (shape) => `select string_agg(${rowSql(shape)}, chr(10)) as lines from soak`;

/** A value that any change of the table moves. The pipeline's `after` stores it in `soak_report`. */
export const digestSql = (shape) =>
  `select concat_ws(' ', count(*), sum(hash(${rowSql(shape)}))) as digest from soak`;

/** The project's files, by path. */
export function projectFiles(shape) {
  const pipeline = {
    source: {
      path: 'soak/**',
      ...(shape.dated && { file_date: 'yyyy-MM-dd' }),
      ...(shape.exports && { marker: '_SUCCESS' }),
      ...(shape.skipsCopies && { duplicates: 'skip' }),
      ...(shape.children && { explode: 'lines' }),
    },
    columns: Object.fromEntries(declaredColumns(shape).map((name) => [name, COLUMNS[name]])),
    ...(shape.filters && { where: 'v < 4' }),
    max_rejects: '1%',
    target: {
      table: 'soak',
      mode: shape.mode,
      ...(shape.keyed && { key: 'k' }),
      ...(shape.latestBy.length > 0 && { latest_by: shape.latestBy }),
      ...(shape.deletes && { delete_when: "op = 'D'" }),
      ...(shape.snapshot && { snapshot: true }),
      ...(shape.lineage && { lineage: true }),
    },
    // Two steps, so that a kill can fall between them.
    after: ['sql/digest.sql', 'sql/report.sql'],
  };
  return {
    // JSON is YAML too.
    'pipelines/soak.yaml': JSON.stringify(pipeline, null, 2),
    'sql/digest.sql': `create or replace table soak_digest as ${digestSql(shape)};`,
    'sql/report.sql': 'create or replace table soak_report as select * from soak_digest;',
  };
}
