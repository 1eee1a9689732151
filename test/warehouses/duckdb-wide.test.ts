import { TestProject } from '../support/project';
import { numbered, wideCsv, widePipeline } from '../support/wide-tables';

test('one event with 900 new fields loads', async () => {
  const project = new TestProject({
    p: widePipeline({ id: 'int' }, { mode: 'append' }, { new_fields: 'add' }),
  });
  await project.drop('in/a.jsonl', JSON.stringify({ id: 1, ...numbered(900, (at) => at) }));
  expect(await project.run()).toMatchObject({ status: 'succeeded' });
  expect(await project.query('select id, c0, c899 from t')).toEqual([{ id: 1, c0: '0', c899: '899' }]);
});

test('600 strings and 500 rows merge', async () => {
  const project = new TestProject({
    p: widePipeline(
      numbered(600, () => 'string'),
      { mode: 'merge', key: 'c0' },
    ),
  });
  await project.drop(
    'in/a.csv',
    wideCsv(600, 500, (row, at) => (at === 0 ? row % 499 : row % 3)),
  );
  expect(await project.run()).toMatchObject({ status: 'succeeded', rowsLoaded: 499 });
  expect(await project.query("select c599 from t where c0 = '0'")).toEqual([{ c599: '1' }]);
});
