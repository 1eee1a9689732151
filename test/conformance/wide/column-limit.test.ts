import { projectOf, statuses } from '../../load/rig';

test('two batches of one run cannot pass the limit of columns together', async () => {
  const project = projectOf('append', { more: 'new_fields: add', env: { LAKELOAD_BATCH_FILES: '1' } });
  for (const name of ['a', 'b']) {
    const fields = Array.from({ length: 600 }, (_, n) => [`${name}${n}`, 'x']);
    await project.drop(`in/${name}`, JSON.stringify({ n: 1, ...Object.fromEntries(fields) }));
  }
  const run = await project.run();
  expect(statuses(run)).toEqual({ 'in/a': 'loaded', 'in/b': 'failed' });
  expect(run.files[1].error?.message).toBe(
    'in/b: New fields would give t 1,201 columns, and the limit is 1,000.',
  );
});
