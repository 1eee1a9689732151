import { join } from 'node:path';
import { TestProject, tempFolder } from '../support/project';

const PIPELINE = 'source: { path: "**" }\ncolumns: { id: int }\ntarget: { table: t, mode: append }';

(process.platform === 'win32' ? test.skip : test).each([
  ['a?b', 'a question mark'],
  ['a\\b', 'a backslash'],
])('a warehouse in the folder %s is refused, and no file is blamed', async (folder, mark) => {
  const project = new TestProject(
    { t: PIPELINE },
    { LAKELOAD_WAREHOUSE: join(tempFolder(), folder, 'w.duckdb') },
  );
  await project.drop('a.jsonl', '{"id":1}');
  const { error, files } = await project.run();
  expect(error).toMatchObject({ code: 'bad_path', message: expect.stringContaining(mark) });
  expect(files.filter(({ status }) => status === 'failed')).toEqual([]);
});
