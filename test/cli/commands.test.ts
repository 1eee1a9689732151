import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { REPOSITORY, cli } from '../support/cli';
import { TestProject } from '../support/project';
import { describeWithReferenceData, referenceFile } from '../support/reference-data';

const RADIO = readFileSync(join(REPOSITORY, 'pipelines', 'radio.yaml'), 'utf8');
const SAMPLE = join(REPOSITORY, 'samples', 'radio.jsonl');
const COLUMNS = ['firstname', 'lastname', 'gender', 'location', 'subscription_type'];

async function loadedProject(file = SAMPLE) {
  const project = new TestProject({ radio: RADIO });
  await project.cli('upload', file);
  return { project, first: await project.cli('run') };
}

describeWithReferenceData("the tutorial's own file", () => {
  test('gives 25 rows and exactly the five columns', async () => {
    const { project } = await loadedProject(referenceFile('radio', 'small_radio_json.json'));
    const rows = await project.query('select * from SampleTable');
    expect([rows.length, Object.keys(rows[0])]).toEqual([25, COLUMNS]);
    expect(Object.values(rows[0])).toEqual(['Annalyse', 'Montgomery', 'F', 'Killeen-Temple, TX', 'free']);
  });
});

describe('run', () => {
  test('loads the sample once, and records the run', async () => {
    const { project, first } = await loadedProject();
    expect(first).toMatchObject({
      code: 0,
      stderr: '',
      stdout: expect.stringContaining('25 rows from 1 file'),
    });
    expect(await project.cli('run')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('nothing new'),
    });
    expect(await project.query('select count(*) as n from SampleTable')).toEqual([{ n: '25' }]);

    const [second, run] = await project.json('runs');
    expect(second).toMatchObject({ files: [], filesAlreadyLoaded: 1, engine: null });
    expect(run).toMatchObject({ pipeline: 'radio', status: 'succeeded', trigger: 'cli', engine: 'duckdb' });
    expect(Object.keys(run.steps)).toEqual(['plan', 'read', 'transform', 'stage', 'load', 'report']);
    expect(run.files).toEqual([
      {
        ...{ path: 'radio/radio.jsonl', status: 'loaded', rowsRead: 25, rowsLoaded: 25 },
        ...{ rowsRejected: 0, rowsFiltered: 0, rowsSuperseded: 0, rowsDeleted: 0, warnings: [], error: null },
      },
    ]);
    expect(await project.json('runs', run.id)).toEqual(run);
    expect((await project.cli('runs', run.id)).stdout).toMatch(/radio\/radio.jsonl +loaded +25 +25/);
    expect(readdirSync(join(project.dir, 'data', 'staging', 'runs'))).toEqual([]);
  });

  const sample = readFileSync(SAMPLE, 'utf8');
  test.each([
    [
      'a broken line',
      sample.replace('"Okafor",', '"Okafor,'),
      RADIO,
      1,
      /radio\/next.json.*line 1\b.*max_rejects/s,
    ],
    [
      'a missing field',
      sample.replaceAll('"level"', '"tier"'),
      RADIO,
      1,
      /radio\/next.json.*named level.*tier.*optional/s,
    ],
    [
      'a wrong key',
      sample,
      RADIO.replace('  mode:', '  mdoe:'),
      2,
      /pipelines\/radio.yaml.*\b12\b.*mdoe.*mode/s,
    ],
  ])('%s gives a clear error and leaves the table as it was', async (_, text, pipeline, code, error) => {
    const { project } = await loadedProject();
    const before = await project.query('from SampleTable');
    await project.drop('radio/next.json', text.replaceAll('Tobias', 'Changed'));
    project.pipeline('radio', pipeline);
    expect(await project.cli('run')).toMatchObject({ code, stderr: expect.stringMatching(error) });
    expect(await project.query('from SampleTable')).toEqual(before);
  });

  test('a broken pipeline does not hold up another, and two cannot share a table', async () => {
    const project = new TestProject({ radio: RADIO, broken: 'source: 1' });
    await project.cli('upload', SAMPLE);
    expect(await project.cli('run')).toMatchObject({ code: 2, stdout: expect.stringContaining('25 rows') });
    project.pipeline('broken', RADIO.replace('SampleTable', 'sampletable'));
    expect((await project.cli('run', 'radio')).stderr).toContain('One table belongs to one pipeline');
  });

  test('draws a progress bar on a terminal, and clears it', async () => {
    const project = new TestProject({ radio: RADIO });
    await project.cli('upload', SAMPLE);
    const { stderr } = await cli(['--project', project.dir, 'run'], { terminal: true });
    expect(stderr).toMatch(/^\r░+ +0% radio: plan.*\r\x1b\[K$/s);
  });
});

test.each([
  [['run', 'radoi'], 'Did you mean "radio"'],
  [['run', '--engine', 'hive'], 'duckdb'],
  [['run', '--path', 'radio/a', '--full-refresh'], 'takes no paths'],
  [['runs', '../x'], 'There is no run'],
  [['rejects'], 'Nothing has run yet'],
  [['upload', 'no such file'], 'There is no file'],
  [['upload', SAMPLE, '--to', '../out'], 'not a path within'],
  [['upload', SAMPLE, SAMPLE], 'would become radio/radio.jsonl'],
  [['query', 'select * from nowhere'], 'nowhere'],
  [['preview', 'radio'], 'The lake has no file'],
  [['load'], 'unknown command'],
])('%j is wrong usage', async (args, message) => {
  const result = await new TestProject({ radio: RADIO }).cli(...args);
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

test.each(['init', 'upload', 'preview', 'run', 'serve', 'query', 'runs', 'rejects', 'send', 'doctor'])(
  '%s --help has examples and the shared flags',
  async (command) => {
    const { code, stdout } = await cli([command, '--help']);
    expect([code, stdout]).toEqual([
      0,
      expect.stringMatching(`--project[^]*--json[^]*Examples:\n  lakeload ${command}`),
    ]);
  },
);

test('upload takes a folder, and warns of files that no pipeline reads', async () => {
  const project = new TestProject({ radio: RADIO });
  for (const name of ['a.json', 'deep/b.json']) project.file(`export/${name}`, '{}');
  const uploaded = await project.json('upload', join(project.dir, 'export'));
  expect(uploaded.map(({ path }: any) => path)).toEqual(['radio/export/a.json', 'radio/export/deep/b.json']);
  expect((await project.cli('upload', SAMPLE, '--to', 'raido/')).stderr).toContain(
    'no pipeline reads raido/radio.jsonl',
  );
});

test('preview shows rows as read, as they would load, and the rejects, and changes nothing', async () => {
  const project = new TestProject({
    p: 'source: { path: in/** }\ncolumns: { id: int, f: { sql: _file, type: string } }\nwhere: id > 1\ntarget: { table: t, mode: replace }',
  });
  const file = project.file('new [1].csv', 'ID,note\n1,a\n02,b\nx,c\n');
  expect(await project.json('preview', 'p', file, '--limit', '2')).toMatchObject({
    ...{
      status: 'failed',
      error: { code: 'too_many_rejects' },
      rowsRead: 3,
      rowsFiltered: 1,
      rowsRejected: 1,
    },
    read: [
      { ID: '1', note: 'a' },
      { ID: '02', note: 'b' },
    ],
    rows: [{ id: 2, f: 'in/new [1].csv' }],
    rejects: [{ line: 4, record: 'x,c' }],
  });
  expect(existsSync(join(project.dir, 'data'))).toBe(false);

  await project.drop('in/a.csv', 'id\n7\n');
  expect(await project.cli('preview', 'p')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/ 7 +in\/a.csv/),
  });
  expect(readdirSync(join(project.dir, 'data'))).toEqual(['lake']);
});

test('preview takes a file with no bytes only if the lake has no other', async () => {
  const project = new TestProject({
    p: 'source: { path: in/** }\ncolumns: { id: int }\ntarget: { table: t, mode: append }',
  });
  await project.drop('in/a.csv', '');
  expect(await project.json('preview', 'p')).toMatchObject({ path: 'in/a.csv', status: 'empty' });
  await project.drop('in/b.csv', 'id\n7\n');
  await project.drop('in/c.csv', '');
  expect(await project.json('preview', 'p')).toMatchObject({ path: 'in/b.csv', rows: [{ id: 7 }] });
});

test('terminal escapes in names and values are shown as text, and survive in JSON', async () => {
  const escape = '\x1b[31m\x9b\u202e';
  const project = new TestProject({
    p: 'source: { path: in/** }\ncolumns: { s: string, n: int }\nmax_rejects: 1\ntarget: { table: t, mode: replace }',
  });
  const name = process.platform === 'win32' ? 'a' : escape;
  await project.drop(`in/${name}.csv`, `s,n,${escape}\n${escape},1,x\nb,${escape},x\n`);
  await project.drop(`in/${name}2.csv`, `${escape}\n1\n`);
  for (const command of [['run'], ['runs', 'latest'], ['rejects'], ['query', 'from t'], ['preview', 'p']]) {
    for (const json of [[], ['--json']]) {
      const { stdout, stderr } = await project.cli(...command, ...json);
      expect(stdout + stderr).not.toMatch(/[\x1b\x9b\u202e]/);
    }
  }
  expect(await project.query('select s from t')).toEqual([{ s: escape }]);
});

test.each([
  [['runs']],
  [['rejects']],
  [['query', 'select 1']],
  [['upload', SAMPLE]],
  [['run']],
  [['doctor']],
])('%s says that a mistyped --project is no folder, and makes none', async (args) => {
  const typo = join(new TestProject().dir, 'typo');
  expect(await cli(['--project', typo, ...args])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(`There is no folder ${typo}`),
  });
  expect(existsSync(typo)).toBe(false);
});

test('preview shows the first rows of the file, whichever way each is typed', async () => {
  const project = new TestProject({
    p: 'source: { path: in/** }\ncolumns: { n: double }\ntarget: { table: t, mode: append }',
  });
  const rest = Array.from({ length: 300_000 }, (_, at) => `${at + 4}\n`).join('');
  const { rows } = await project.json(
    'preview',
    'p',
    project.file('a.csv', `n\n1\n2e0\n3\n${rest}`),
    '--limit',
    '4',
  );
  expect(rows).toEqual([{ n: 1 }, { n: 2 }, { n: 3 }, { n: 4 }]);
});

test('a run that fails for its rejects gives the command that shows them', async () => {
  const project = new TestProject({
    p: 'source: { path: in/** }\ncolumns: { n: int }\ntarget: { table: t, mode: append }',
  });
  await project.drop('in/a.csv', 'n\n1\nseven\n');
  const { code, stdout } = await project.cli('run');
  const [, id] = /"lakeload rejects (\S+)"/.exec(stdout)!;
  expect([code, (await project.cli('rejects', id)).stdout]).toEqual([1, expect.stringContaining('seven')]);
});

test('preview --as gives a file the path that it will have in the lake', async () => {
  const project = new TestProject({
    p: `source: { path: in/**/*.csv, file_date: yyyy-MM-dd }
columns: { n: int, day: { type: date, sql: 'CAST(_file_date AS date)' } }
target: { table: t, mode: append }`,
  });
  const file = project.file('list.csv', 'n\n1\n');
  expect(await project.cli('preview', 'p', file)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('add --as PATH'),
  });
  expect(await project.json('preview', 'p', file, '--as', 'in/2025-03-04/')).toMatchObject({
    path: 'in/2025-03-04/list.csv',
    rows: [{ n: 1, day: '2025-03-04' }],
  });
  for (const path of ['in/2025-03-04.txt', 'out/2025-03-04.csv', 'in/../2025-03-04.csv'])
    expect(await project.cli('preview', 'p', file, '--as', path)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('is outside the source'),
    });
});
