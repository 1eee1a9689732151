import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { jsonl, pipelineOf, projectOf } from '../load/rig';
import { eventually, startServe } from '../serve/serving';
import { REPOSITORY, cli } from '../support/cli';
import { warehouseFile } from '../support/duckdb-file';

test('query --csv tells NULL from empty text, and has no cell that runs as a formula', async () => {
  const project = projectOf('append');
  const cells = ['=1+1', '+A1', '-2+3', '@x', '\t=1', ' =1', '＝1', 'a;=1', 'a,"b"\nc', '', '-5', '-1.5e-7'];
  const sql = `select unnest([${cells.map((cell) => `'${cell}'`)}, null]) as "=h", -1 as n`;
  const lines = [
    "'=1+1",
    "'+A1",
    "'-2+3",
    "'@x",
    `"'\t=1"`,
    "' =1",
    "'＝1",
    '"a;=1"',
    '"a,""b""\nc"',
    '""',
    '-5',
    '-1.5e-7',
    '',
  ];
  expect(await project.cli('query', '--csv', sql)).toEqual({
    code: 0,
    stdout: `'=h,n\n${lines.map((cell) => `${cell},-1\n`).join('')}`,
    stderr: '',
  });
  expect((await project.cli('query', '--csv', 'select 1 as a where false')).stdout).toBe('a\n');
  expect((await project.cli('query', '--csv', '--json', 'select 1')).code).toBe(2);
  const onTerminal = await cli(['--project', project.dir, 'query', '--csv', 'select chr(27) as a'], {
    terminal: true,
  });
  expect(onTerminal.stdout).toBe('a\n\\u001b\n');
});

test('doctor names a YAML file in a subfolder, unless a pipeline extends it', async () => {
  const project = projectOf('append', { more: 'extends: shared/base.yaml' });
  project.file('pipelines/shared/base.yaml', 'max_rejects: 1');
  project.file('pipelines/sales/orders.yaml', pipelineOf('append'));
  const warnings = (await project.json('doctor')).filter(({ status }: any) => status === 'warning');
  expect(warnings.map(({ message }: any) => message)).toContain(
    'pipelines/sales/orders.yaml is in a subfolder, so it loads nothing.',
  );
  expect(JSON.stringify(warnings)).not.toContain('base.yaml');
  expect(await project.json('status')).toMatchObject([{ pipeline: 'p' }]);
});

test('serve says that another program holds the warehouse, and loads when it lets go', async () => {
  const project = projectOf('append');
  await project.drop('in/a', jsonl(1));
  await project.run();
  const hold = `require('@duckdb/node-api').DuckDBInstance.create(process.argv[1]).then((db) => { globalThis.db = db; console.log('held'); process.stdin.resume(); })`;
  const holder = spawn(process.execPath, ['-e', hold, warehouseFile(project)], { cwd: REPOSITORY });
  await once(holder.stdout, 'data');
  await project.drop('in/b', jsonl(2));
  const serving = await startServe(project);
  try {
    await eventually(() => serving.written.stderr.includes('is held by another program'));
    holder.kill();
    expect((await serving.finished('p', 2))[1]).toMatchObject({ status: 'succeeded' });
  } finally {
    holder.kill();
    await serving.stop();
  }
});
