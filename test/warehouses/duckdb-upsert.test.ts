import { executeOnDuckDb } from '../support/duckdb-file';
import { TestProject } from '../support/project';

const PIPELINE = `source: { path: in/** }
columns: { k: int, n: int }
target: { table: t, mode: merge, key: k }
`;

test.each([
  ['a primary key and a generated column', ''],
  [
    'rows that another table refers to',
    'create table child (id int references T (id)); insert into child values (1)',
  ],
])("an updated key keeps the user's values in a table with %s", async (_, more) => {
  const project = new TestProject({ p: PIPELINE });
  await executeOnDuckDb(
    project,
    `create sequence ids;
     create table t (id int primary key default nextval('ids'), k int, n int, note varchar default 'new',
                     _source varchar, _arrival bigint, twice as (2 * n));
     insert into t (k, n, note) values (1, 1, null); ${more}`,
  );
  await project.drop('in/a.jsonl', '{"k":1,"n":4}\n{"k":2,"n":6}\n{"k":1,"n":5}');
  expect(await project.run()).toMatchObject({ status: 'succeeded', rowsLoaded: 2 });
  expect(await project.query('select id, k, note, twice from t order by k')).toEqual([
    { id: 1, k: 1, note: null, twice: 10 },
    { id: 2, k: 2, note: 'new', twice: 12 },
  ]);
});
