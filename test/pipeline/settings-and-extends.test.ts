import { unseen } from '../../src/intake/state/seen-files';
import { listSources } from '../../src/load/sources/list-sources';
import { loadSettings } from '../../src/project/load-settings';
import { PipelineFiles } from '../../src/project/pipeline-files';
import { toProblem } from '../../src/support/errors';
import { TestProject } from '../support/project';

const BASE = `source:
  path: in/**
  null_values: [NA, '-']
columns:
  id: int
  name: { type: string(20), from: Name, required: true }
where: id > 0
target: { table: base, mode: append }
`;

/** The pipeline `p`, in a project that also has `files`. */
function parsed(text: string, env: Record<string, string> = {}, files: Record<string, string> = {}) {
  const project = new TestProject({ p: text });
  for (const [path, content] of Object.entries({ 'defaults/base.yaml': BASE, ...files }))
    project.file(path, content);
  return new PipelineFiles(loadSettings(project.dir, env)).get('p');
}

function problem(...args: Parameters<typeof parsed>) {
  try {
    parsed(...args);
  } catch (error) {
    return toProblem(error);
  }
  throw new Error('The pipeline was taken.');
}

const child = (keys: string) => `extends: ../defaults/base.yaml\n${keys}`;

describe('${env:...}', () => {
  test('gives the pipeline that the values would, written out', () => {
    const text = `source:
  path: \${env:DIR}/**
  null_values: ['\${env:NONE:-NA}', '-']
columns:
  \${env:KEY}: \${env:TYPE:-int}
  name: { type: string(20), from: Name, required: '\${env:STRICT}' }
where: id > 0
target: { table: '\${env:PREFIX:-}base', mode: '\${env:MODE:-merge}' }`;
    const env = { DIR: 'in', KEY: 'id', NONE: ' ', STRICT: 'true', MODE: 'append' };
    expect(parsed(text, env)).toEqual(parsed(BASE));
    expect(parsed(text, { ...env, STRICT: 'false' }).fingerprint).not.toBe(parsed(BASE).fingerprint);
  });

  test('a value stays text, whatever YAML or another reference would make of it', () => {
    const value = '${env:OTHER} # [x], $& {y: z}';
    const { source } = parsed(child("source: { null_values: '${env:V}' }"), { V: value, OTHER: 'no' });
    expect(source.nullValues).toEqual([value]);
  });

  test('$${env: and any other ${ stay as they are, the latter with a warning', () => {
    const pipeline = parsed(child("source: { null_values: '$${env:A}' }\ntarget:\n  table: ${SCHEMA}.a"));
    expect(pipeline.source.nullValues).toEqual(['${env:A}']);
    expect(pipeline.target.table).toEqual({ schema: '${SCHEMA}', name: 'a' });
    expect(pipeline.warnings).toEqual([
      'pipelines/p.yaml, line 4: target.table: ${SCHEMA} stays as it is written. To read a setting, write ${env:SCHEMA}.',
    ]);
  });

  test('expressions and from read no setting, and a run says so', async () => {
    const project = new TestProject(
      {
        p: `source: { path: in/** }
columns: { a: { type: text, from: '\${env:X}' }, b: { type: text, sql: "'\${env:X}'" } }
where: b <> '\${env:UNSET}'
target: { table: t, mode: append }`,
      },
      { X: "' or '1" },
    );
    await project.drop('in/a.jsonl', '{"${env:X}":"v"}\n');
    expect((await project.run()).warnings).toHaveLength(3);
    expect(await project.query('select * from t')).toEqual([{ a: 'v', b: '${env:X}' }]);
  });

  test.each([
    [
      'max_rejects: ${env:N}',
      /^pipelines\/p\.yaml, line 2: max_rejects: the setting N is not set.*\$\{env:N:-VALUE\}/,
    ],
    ['description: ${env:constructor}', /the setting constructor is not set/],
    ['description: ${env:A:-${env:B}}', /default of A is plain text/],
    ['target: { table: ${env:T} }', /line 2: This is not valid YAML.*in quotes/],
  ])('%s is refused', (line, message) => {
    expect(problem(child(line)).message).toMatch(message);
  });

  test('an error names the setting, and does not show what may be a secret', () => {
    const HOOK = 'https://hooks.example/T0/s3cr3t';
    const { details } = problem(
      child(
        'enabled: ${env:HOOK}\nsource:\n  path: ${env:HOOK}\ntarget:\n  mode: merge\n  key: [id, "${env:HOOK}"]',
      ),
      { HOOK },
    );
    expect(details).toHaveLength(3);
    expect(details!.join()).not.toContain('s3cr3t');
    for (const line of details!) expect(line).toMatch(/"\$\{env:HOOK\}".*comes from the setting HOOK\.$/);
  });

  test.each([
    'target: { mode: "x${env:S}" }',
    'source: { header: ["${env:S}", "${env:S}"] }',
    'extends: ${env:S}.yaml',
  ])('nor does that for %s', (line) => {
    const { message } = problem(line.startsWith('extends') ? line : child(line), { S: 'Hunter2Abc' });
    expect(message).toContain('${env:S}');
    expect(message).not.toMatch(/hunter/i);
  });

  test('a setting that is named like a secret brings a warning', () => {
    expect(parsed(child('description: ${env:A_TOKEN}'), { A_TOKEN: 'abc' }).warnings).toEqual([
      expect.stringContaining('A_TOKEN is named like a secret'),
    ]);
  });

  test.each(['${env:KEY}', '$values'])('init takes the key %s of a file as text', async (key) => {
    const project = new TestProject({}, { KEY: 'secret' });
    await project.cli('init', project.file('a.json', `{"${key}":[{"n":1},{"n":2}]}`));
    expect((await project.run()).rowsLoaded).toBe(2);
  });

  test('a failed file is tried again by itself once a setting has changed the pipeline', async () => {
    const project = new TestProject({ p: `${BASE}max_rejects: \${env:N:-0}\ndescription: \${env:D:-x}` });
    await project.drop('in/a.csv', 'id,Name\n1,a\nx,b\n');
    expect((await project.run()).status).toBe('failed');
    async function isNewWith(env: object) {
      Object.assign(project.env, env);
      const { lake, state, pipelines } = await project.services();
      const pipeline = pipelines.get('p');
      return (await unseen(state, pipeline, (await listSources(lake, pipeline)).sources)).length > 0;
    }
    expect([await isNewWith({ D: 'y' }), await isNewWith({ N: '1' })]).toEqual([false, true]);
  });
});

describe('extends', () => {
  test('maps merge in the order of the base, and lists and values replace', () => {
    const pipeline = parsed(
      child(`source: { null_values: [NULL] }
columns: { added: date, name: text, id: { required: true } }
target: { table: mine }`),
    );
    expect(pipeline).toEqual(
      parsed(`source: { path: in/**, null_values: [NULL] }
columns: { id: { type: int, required: true }, name: { type: text, from: Name, required: true }, added: date }
where: id > 0
target: { table: mine, mode: append }`),
    );
  });

  test('~ removes an inherited key', () => {
    const { where, columns, inputs } = parsed(child('where: ~\ncolumns: { id: ~, name: { from: ~ } }'));
    expect([where, columns.length, inputs[0].from]).toEqual([undefined, 1, 'name']);
  });

  test('~ never becomes text by mistake, and holds against a base that is named twice', () => {
    expect(problem(child('source: { marker: ~ }')).message).toMatch(
      /line 2: source\.marker: no base has this key/,
    );
    expect(parsed(child("source: { delimiter: '~' }")).source.delimiter).toBe('~');
    expect(parsed(BASE.replace("[NA, '-']", '~')).source.nullValues).toEqual(['~']);
    const files = {
      'a.yaml': 'extends: defaults/base.yaml\ncolumns: { name: ~ }',
      'b.yaml': 'extends: defaults/base.yaml\ncolumns: { id: bigint }',
    };
    for (const list of ['../a.yaml, ../b.yaml', '../b.yaml, ../a.yaml'])
      expect(parsed(`extends: [${list}]`, {}, files).columns).toMatchObject([
        { name: 'id', type: { kind: 'bigint' } },
      ]);
  });

  test('a base may extend others, from its own folder, and the later of a list wins', () => {
    const files = {
      'a/b/one.yaml': 'extends: ../../defaults/base.yaml\nmax_rejects: 1\nnew_fields: add',
      'stages/prod.yml': 'max_rejects: 2',
    };
    const pipeline = parsed(
      'extends: [../a/b/one.yaml, "../stages/${env:STAGE}.yml"]',
      { STAGE: 'prod' },
      files,
    );
    expect(pipeline).toMatchObject({
      maxRejects: { count: 2 },
      newFields: 'add',
      target: { mode: 'append' },
    });
  });

  test('each problem points to the file and line of its value', () => {
    const base = `${BASE.replace('id: int', 'id: integr')}max_rejects: many\nengine: steam\n`;
    const { details, remedy } = problem(
      child('\nmax_rejects: 1\nnew_fields: all'),
      {},
      { 'defaults/base.yaml': base },
    );
    expect(details!.map((line) => line.split(': ', 2).join(': '))).toEqual([
      'pipelines/p.yaml, line 4: new_fields',
      'defaults/base.yaml, line 5: columns.id.type',
      'defaults/base.yaml, line 10: engine',
    ]);
    expect(remedy).toContain('pipelines/p.yaml extends defaults/base.yaml.');
  });

  const twice = Object.fromEntries(
    Array.from({ length: 40 }, (_, at) => [`d/${at}.yaml`, `extends: [${at + 1}.yaml, ${at + 1}.yaml]`]),
  );
  test.each([
    [
      'gone.yaml',
      {},
      /^pipelines\/p\.yaml, line 1: extends: pipelines\/gone\.yaml cannot be read: it is missing/,
    ],
    ['../../up.yaml', {}, /outside the project/],
    ['/etc/a.yaml', {}, /must be a path from this file/],
    ['../.env', {}, /must name a \.yaml file/],
    ['p.yaml', {}, /circle: pipelines\/p\.yaml -> pipelines\/p\.yaml/],
    [
      '../a.yaml',
      { 'a.yaml': '\nextends: b.yaml', 'b.yaml': 'extends: a.yaml' },
      /^b\.yaml, line 1: .*circle/,
    ],
    ['../a.yaml', { 'a.yaml': '- 1' }, /a\.yaml must hold keys/],
    ['../a.yaml', { 'a.yaml': 'a: 1\nb: [' }, /^a\.yaml, line 2: This is not valid YAML/],
    ['../d/0.yaml', twice, /at most 32 files/],
  ])('extends: %s is refused', (path, files, message) => {
    expect(problem(`extends: ${path}`, {}, files).message).toMatch(message);
  });

  test('an edit of a base counts at once, as does one that was missing', () => {
    const project = new TestProject({ p: child('') });
    const pipelines = new PipelineFiles(loadSettings(project.dir, {}));
    expect(() => pipelines.get('p')).toThrow('missing');
    project.file('defaults/base.yaml', BASE);
    expect(pipelines.get('p').target.table.name).toBe('base');
    project.file('defaults/base.yaml', BASE.replace('table: base', 'table: next'));
    expect(pipelines.get('p').target.table.name).toBe('next');
  });

  test('a base among the pipelines is told to move', async () => {
    const project = new TestProject({ _base: 'max_rejects: 1', p: `extends: _base.yaml\n${BASE}` });
    expect((await project.cli('run')).stderr).toContain(
      'pipelines/p.yaml extends this file. If it is not a pipeline itself, move it',
    );
  });

  test('doctor refuses a base that would not be deployed', async () => {
    const project = new TestProject({ p: child('description: All the\n  orders') });
    project.file('defaults/base.yaml', BASE);
    const first = async () => (await project.json('doctor'))[0];
    expect((await first()).message).toBe('p loads in/** into base (append). All the orders');
    project.file('.funcignore', 'defaults/\n');
    expect(await first()).toMatchObject({ status: 'failed', code: 'file_not_deployed' });
  });
});

test('run passes over a disabled pipeline, refuses it by name, and lets another have its table', async () => {
  const both = new TestProject({ on: BASE, off: 'extends: on.yaml\nenabled: ${env:LOAD:-false}' });
  await both.drop('in/a.csv', 'id,Name\n1,a\n');
  expect(await both.cli('run')).toMatchObject({ code: 0, stderr: 'off: disabled, so it is passed over.\n' });
  expect(await both.cli('run', 'off')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('off is disabled'),
  });
  expect((await both.json('runs')).map(({ pipeline }: any) => pipeline)).toEqual(['on']);
  expect((await both.json('preview', 'off')).rowsLoaded).toBe(1);
  both.env.LOAD = 'true';
  expect((await both.cli('run')).stderr).toContain('both load base');
});

test('a disabled pipeline need not have its settings', async () => {
  const project = new TestProject({
    on: BASE,
    off: 'extends: on.yaml\nenabled: false\ntarget:\n  table: ${env:T}',
  });
  const codes = [];
  for (const command of ['run', 'doctor', 'test']) codes.push((await project.cli(command)).code);
  expect(codes).toEqual([0, 0, 0]);
  expect((await project.cli('run', 'off')).stderr).toContain('off is disabled');
  expect((await project.cli('preview', 'off')).stderr).toContain('the setting T is not set');
  expect(await project.cli('run', '--path', 'other/a.csv')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Check the path, or enable off.'),
  });
});
