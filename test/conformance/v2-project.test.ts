import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { FIXTURES, openFixture, runUnderWay, values } from '../stored/open-fixture';
import { BUILT_CLI } from '../support/cli';
import { TestProject } from '../support/project';

// These tests of v2 are too slow for test/stored/v2-state.test.ts.

const { underWay, resume } = runUnderWay('v2');

test.each([...Object.keys(underWay.answers), 'commitBatches'])(
  'a run under way goes on from %s',
  async (step) => {
    const { project } = await openFixture('v2');
    await resume(await project.services(), step).runUntil();
    expect(await project.json('runs', underWay.input.runId)).toMatchObject({
      status: 'succeeded',
      files: [{ path: 'stock/2.csv', rowsLoaded: 1, rowsSuperseded: 1 }],
    });
    expect(await values(project, 'select sku, units from stock order by sku')).toEqual([
      ['bolt', 90],
      ['nut', 40],
    ]);
  },
);

test('after a crash, the next run does its steps in processes of their own', async () => {
  const { project, dir } = await openFixture('v2');
  // Those processes need a lake on disk.
  delete project.overrides.lake;
  cpSync(join(dir, 'lake'), join(project.dir, 'data', 'lake'), { recursive: true });
  await project.drop('payments/2.csv', 'n\n3\n');
  const step = project.file(
    'step.cjs',
    `require('node:fs').writeFileSync(__filename + '.ran', ''); require(${JSON.stringify(BUILT_CLI)});`,
  );
  const { code } = await project.cliWith({ stepCommand: [step, '--step-process'] }, 'run', 'payments');
  expect([code, existsSync(`${step}.ran`)]).toEqual([0, true]);
  expect(await values(project, 'select n from payments order by n')).toEqual([[1], [2], [3]]);
  expect(existsSync(join(project.dir, 'data/state/crashes/payments.json'))).toBe(false);
});

test('upgrade knows the name of a project, and which files its user has edited or deleted', async () => {
  const project = new TestProject();
  cpSync(join(FIXTURES, 'v2', 'azure-project'), project.dir, { recursive: true });
  const edited = project.file('.funcignore', 'notes/\n');
  const report = await project.json('upgrade');
  expect(report).toMatchObject({ name: 'corner-shop', previousVersion: '0.2.0' });
  expect(Object.fromEntries(report.files.map(({ path, status }: any) => [path, status]))).toMatchObject({
    // The second of each pair is for a release that has changed the file.
    'host.json': expect.stringMatching(/^(unchanged|updated)$/),
    '.funcignore': expect.stringMatching(/^(edited|conflict)$/),
    'azure.yaml': 'missing',
  });
  expect(readFileSync(edited, 'utf8')).toBe('notes/\n');
});
