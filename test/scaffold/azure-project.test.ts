import { spawnSync } from 'node:child_process';
import {
  appendFileSync,
  cpSync,
  existsSync,
  readFileSync,
  readdirSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { load } from 'js-yaml';
import { extract } from 'tar';
import { REPOSITORY, cleanEnv } from '../support/cli';
import { TestProject, tempFolder } from '../support/project';
import { snapshotFolder } from '../support/snapshot-folder';

const read = (project: { dir: string }, path: string) => readFileSync(join(project.dir, path), 'utf8');
const manifestOf = (project: { dir: string }) => JSON.parse(read(project, 'package.json'));
const statuses = ({ files }: any) =>
  Object.fromEntries(
    files.filter((one: any) => one.status !== 'unchanged').map((one: any) => [one.path, one.status]),
  );

/** The package in a project's vendor folder, unpacked as npm would, with the checkout's dependencies. */
function unpack(project: TestProject) {
  const dir = tempFolder();
  extract({
    file: join(project.dir, manifestOf(project).dependencies.lakeload.slice(5)),
    cwd: dir,
    strip: 1,
    sync: true,
  });
  symlinkSync(join(REPOSITORY, 'node_modules'), join(dir, 'node_modules'), 'junction');
  return {
    dir,
    run(target: TestProject, ...args: string[]) {
      const command = [join(dir, 'dist', 'lakeload.js'), '--project', target.dir, ...args];
      return spawnSync(process.execPath, command, { env: cleanEnv(), encoding: 'utf8' });
    },
  };
}

const made = new TestProject();
let newer: ReturnType<typeof unpack>;

function copyOfMade() {
  const project = new TestProject();
  cpSync(made.dir, project.dir, { recursive: true });
  return project;
}

beforeAll(async () => {
  await made.cli('init', '--azure', '--name', 'shop');
  newer = unpack(made);
  writeFileSync(join(newer.dir, 'package.json'), JSON.stringify({ ...manifestOf(newer), version: '10.0.0' }));
  for (const path of ['host.json', 'infra/main.bicep', 'infra/types.bicep', 'templates/workflow.yml'])
    appendFileSync(join(newer.dir, path), '\n');
  writeFileSync(join(newer.dir, 'infra/added.bicep'), '');
  for (const name of ['identity', 'staging']) rmSync(join(newer.dir, `infra/modules/${name}.bicep`));
});

test('the project depends on the package in its vendor folder, and on no registry for it', () => {
  const { name, dependencies } = manifestOf(made);
  expect([name, dependencies.lakeload]).toEqual([
    'shop',
    expect.stringMatching(/^file:vendor\/lakeload-.+\.tgz$/),
  ]);
  expect(read(made, 'infra/main.bicep')).toBe(read({ dir: REPOSITORY }, 'infra/main.bicep'));
  expect(
    Object.keys(snapshotFolder(made.dir)).filter(
      (path) => /\.(ya?ml|md)$/.test(path) && read(made, path).includes('PROJECT-NAME'),
    ),
  ).toEqual([]);
});

test('init --azure and upgrade change nothing the second time, be it from the vendored package', async () => {
  const project = copyOfMade();
  const before = snapshotFolder(project.dir);
  const vendored = unpack(project);
  for (const args of [['init', '--azure'], ['upgrade']]) {
    expect(statuses(await project.json(...args))).toEqual({});
    expect(vendored.run(project, ...args)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('already'),
    });
  }
  expect(snapshotFolder(project.dir)).toEqual(before);
});

test('the workflow tests first, then deploys each stage to its own environment with no secret', () => {
  const text = read(made, '.github/workflows/lakeload.yml');
  const { jobs } = load(text) as any;
  const commands = (job: any) => job.steps.map(({ run = '' }) => run).join('\n');
  expect(commands(jobs.cases)).toContain('lakeload test');
  const stages = ['dev', 'test', 'prod'];
  expect(stages.map((stage) => [jobs[stage].needs, jobs[stage].environment])).toEqual([
    ['cases', 'dev'],
    ['dev', 'test'],
    ['test', 'prod'],
  ]);
  for (const stage of stages) {
    expect(jobs[stage].permissions['id-token']).toBe('write');
    expect(commands(jobs[stage])).toMatch(
      /--federated-credential-provider github[^]*azd env new "shop-\$GITHUB_JOB"[^]*azd up/,
    );
  }
  expect(JSON.stringify(jobs)).not.toMatch(/secret/i);
});

test("init --azure overwrites none of the user's files", async () => {
  const project = new TestProject();
  const own = {
    'host.json': '{}',
    'README.md': 'mine',
    'local.settings.json': '{}',
    'infra/main.bicep/a': '',
  };
  for (const [path, text] of Object.entries(own)) project.file(path, text);
  project.file('.gitignore', 'vendor/\r\n*.tgz');
  const theirs = { name: 'mine', type: 'module', main: 'dist/*.js', scripts: { test: 'jest' } };
  project.file(
    'package.json',
    JSON.stringify({ ...theirs, devDependencies: { lakeload: 'git+file:///x' } }, null, '\t'),
  );

  const report = await project.json('init', '--azure');
  expect(statuses(report)).toMatchObject({ 'host.json': 'conflict', 'infra/main.bicep': 'conflict' });
  expect(report.warnings).toEqual([expect.stringContaining('does not load src/functions/lakeload.js')]);
  for (const [path, text] of Object.entries(own)) expect(read(project, path)).toBe(text);
  expect(read(project, 'host.json.lakeload-new')).toBe(read(made, 'host.json'));
  expect(manifestOf(project)).toEqual({
    ...theirs,
    scripts: { ...theirs.scripts, 'build:azure': manifestOf(made).scripts['build:azure'] },
    devDependencies: {},
    dependencies: manifestOf(made).dependencies,
  });
  expect(read(project, 'package.json')).toContain('\n\t"name"');
  expect(read(project, 'src/functions/lakeload.js')).toContain("import { registerLakeload } from 'lakeload'");
  expect(read(project, '.gitignore')).toMatch(
    /^vendor\/\r\n\*\.tgz\r\n.*!\/vendor\/\r\n!\/vendor\/lakeload\*\r\n$/s,
  );

  const before = snapshotFolder(project.dir);
  await project.cli('init', '--azure');
  expect(snapshotFolder(project.dir)).toEqual(before);
});

test('an app in TypeScript gets an entry that it builds, and a project within a repository a warning', async () => {
  const repository = new TestProject();
  repository.file('.git/HEAD', '');
  repository.file('etl/tsconfig.json', '{}');
  repository.file(
    'etl/package.json',
    '{ "main": "dist/src/{index.js,functions/*.js}", "optionalDependencies": { "lakeload": "*" } }',
  );
  const dir = join(repository.dir, 'etl');
  expect((await repository.json('init', '--azure', '--project', dir)).warnings).toEqual([
    expect.stringContaining('GitHub reads workflows only in'),
  ]);
  expect(readdirSync(join(dir, 'src', 'functions'))).toEqual(['lakeload.ts']);
  expect(manifestOf({ dir }).optionalDependencies).toEqual({});
});

test('a damaged tarball is written again', async () => {
  const project = copyOfMade();
  const tarball = manifestOf(project).dependencies.lakeload.slice(5);
  const whole = readFileSync(join(project.dir, tarball));
  project.file(tarball, whole.subarray(0, -9));
  await project.cli('upgrade');
  expect(readFileSync(join(project.dir, tarball)).equals(whole)).toBe(true);
});

test("upgrade updates lakeload's files, keeps edits, and names what it could not update", async () => {
  const project = copyOfMade();
  const edited = ['host.json', 'azure.yaml', 'infra/modules/staging.bicep', 'src/functions/lakeload.js'];
  for (const path of edited) appendFileSync(join(project.dir, path), ' ');
  const edits = edited.map((path) => read(project, path));
  project.file('infra/types.bicep', read(project, 'infra/types.bicep').replaceAll('\n', '\r\n'));
  rmSync(join(project.dir, '.github'), { recursive: true });
  const oldTarball = manifestOf(project).dependencies.lakeload.slice(5);

  expect(newer.run(project, 'init', '--azure').stderr).toContain('"lakeload upgrade" gives it this one');
  const report = JSON.parse(newer.run(project, 'upgrade', '--json').stdout);
  const tarball = manifestOf(project).dependencies.lakeload.slice(5);
  expect(report).toMatchObject({
    version: '10.0.0',
    previousVersion: manifestOf({ dir: REPOSITORY }).version,
  });
  expect(statuses(report)).toEqual({
    [tarball]: 'created',
    [oldTarball]: 'removed',
    'package.json': 'updated',
    'host.json': 'conflict',
    'azure.yaml': 'edited',
    '.github/workflows/lakeload.yml': 'missing',
    'infra/main.bicep': 'updated',
    'infra/types.bicep': 'updated',
    'infra/added.bicep': 'created',
    'infra/modules/identity.bicep': 'removed',
    'infra/modules/staging.bicep': 'obsolete',
  });
  expect(edited.map((path) => read(project, path))).toEqual(edits);
  expect(read(project, 'infra/main.bicep')).toBe(read(newer, 'infra/main.bicep'));
  expect(read(project, 'host.json.lakeload-new')).toBe(read(newer, 'host.json'));
  expect(readdirSync(join(project.dir, 'vendor')).filter((name) => name.endsWith('.tgz'))).toHaveLength(1);

  const before = snapshotFolder(project.dir);
  expect(newer.run(project, 'upgrade')).toMatchObject({
    stdout: expect.stringMatching(/conflict +host\.json: not updated/),
    stderr: expect.stringContaining('1 file could not be updated'),
  });
  expect(await project.cli('upgrade')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('has lakeload 10.0.0'),
  });
  expect(snapshotFolder(project.dir)).toEqual(before);

  rmSync(join(project.dir, 'host.json.lakeload-new'));
  const restored = newer.run(project, 'init', '--azure');
  expect([restored.stderr, existsSync(join(project.dir, '.github/workflows/lakeload.yml'))]).toEqual([
    '',
    true,
  ]);
});

test.each([
  [['upgrade'], {}, 'so it does not depend on lakeload'],
  [['init', '--azure'], { 'package.json': '{ "name": "lakeload" }' }, 'cannot depend on lakeload'],
  [['init', '--azure'], { 'package.json': '{ oops' }, 'package.json is not a JSON object'],
  [['init', '--azure', '--name', 'a"; rm'], {}, 'cannot name a project'],
  [['init', '--azure', 'a.csv'], {}, '--azure takes no file'],
  [['init', '--name', 'a'], {}, '--name names the pipeline of a file'],
  [['upgrade'], { 'vendor/lakeload.json': '<<<<<<< HEAD' }, 'vendor/lakeload.json is damaged'],
  [['upgrade'], { 'vendor/lakeload.json': '{ "formatVersion": 2 }' }, 'has format version 2'],
])('%j on %j is refused, and writes nothing', async (args, files, message) => {
  const project = new TestProject();
  for (const [path, text] of Object.entries<string>(files)) project.file(path, text);
  const before = snapshotFolder(project.dir);
  expect(await project.cli(...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  expect(snapshotFolder(project.dir)).toEqual(before);
});

test('init --name names the pipeline, its table and its folder; a date in the name brings a hint at it', async () => {
  const project = new TestProject();
  const file = project.file('orders-2025-03-04.csv', 'id\n1\n');
  expect((await project.json('init', file)).notes).toEqual([expect.stringContaining('add --name orders.')]);
  expect(await project.json('init', file, '--name', 'orders')).toMatchObject({
    ...{ pipeline: 'orders', file: 'pipelines/orders.yaml', table: 'orders' },
    ...{ path: 'orders/orders-2025-03-04.csv', notes: [] },
  });
  for (const name of ['../up', 'a.b', '', 'ORDERS'])
    expect((await project.cli('init', file, '--name', name)).code).toBe(2);
});
