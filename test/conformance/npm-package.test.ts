import { execFileSync, execSync, spawnSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { QueueClient } from '@azure/storage-queue';
import { load } from 'js-yaml';
import { azdStandIn } from '../support/azd';
import { startAzurite } from '../support/azurite';
import { REPOSITORY, cleanEnv } from '../support/cli';
import { warehouseFile } from '../support/duckdb-file';
import { inBase64, storageEvent } from '../support/lake-events';
import { TestProject, tempFolder } from '../support/project';
import { type DurableHost, buildDurableHost, startDurableHost } from './durable-host/durable-host';
import { bicep } from './infra/bicep';
import { azdPackage, functionsOf } from './support/azd-package';

// What npm tells its own scripts would point the inner npm back at this checkout.
const env = Object.fromEntries(
  Object.entries(cleanEnv()).filter(([name]) => !/^npm_(lifecycle|package|config_local)/.test(name)),
);
const sh = (command: string, cwd: string) => execSync(command, { cwd, env, encoding: 'utf8', stdio: 'pipe' });

/** The working tree as a repository of its own, with no packages and no build. */
const clone = tempFolder();
beforeAll(() => {
  for (const path of sh('git ls-files -z --cached --others --exclude-standard', REPOSITORY).split('\0')) {
    if (path && existsSync(join(REPOSITORY, path))) cpSync(join(REPOSITORY, path), join(clone, path));
  }
  sh(
    'git init -q && git add -A && git -c user.name=test -c user.email=test@example.com commit -qm test',
    clone,
  );
});

/** Finds actionlint and jq. */
const ACTIONS_PATH = [process.env.LAKELOAD_TEST_ACTIONS_BIN, env.PATH].filter(Boolean).join(':');
const INSTALL = 'npm install --no-audit --no-fund --prefer-offline';
const write = (dir: string, path: string, text: string) => {
  mkdirSync(dirname(join(dir, path)), { recursive: true });
  writeFileSync(join(dir, path), text);
};

/** A new user's way from an empty folder to a loaded table. `firstLakeload` is the command that they start with. */
function expectWorkingProject(project: string, firstLakeload: string) {
  sh(`${firstLakeload} init --azure`, project);
  sh(INSTALL, project);
  const lakeload = (args: string) => sh(`npx --no lakeload ${args}`, project);
  write(project, 'my sales.csv', 'id;amount\n007;1,50\n008;22,25\n');
  lakeload('init "my sales.csv"');
  expect(lakeload('test --update')).toContain('1 created');
  expect(sh('npm test', project)).toContain('1 passed');
  const [{ table }] = JSON.parse(lakeload('run --json'));
  expect(JSON.parse(lakeload(`query --json "select * from \\"${table}\\""`))).toEqual([
    { id: '007', amount: '1.50' },
    { id: '008', amount: '22.25' },
  ]);
  expect(lakeload('upgrade')).toContain('already');
  expect(readFileSync(join(project, 'package-lock.json'), 'utf8')).toMatch(
    /"resolved": "file:vendor\/lakeload-/,
  );
}

test('npm start on a fresh clone loads the sample, and the second time nothing', () => {
  expect(sh('npm start', clone)).toMatch(
    /25 rows from 1 file loaded[^]*subscription_type[^]*\(25 rows\)[^]*Try next/,
  );
  expect(sh('npm start', clone)).toMatch(/nothing new to load[^]*\(25 rows\)/);
  expect(sh('npx --no lakeload runs', clone)).toContain('succeeded');
  expect(sh('git status --porcelain', clone)).toBe('');
});

test('a project can be made from a git URL', () => {
  const project = tempFolder();
  write(project, 'package.json', '{}');
  sh(`${INSTALL} "git+${decodeURI(pathToFileURL(clone).href)}"`, project);
  expectWorkingProject(project, 'npx --no lakeload');
});

describe('a project that is made from the packed package', () => {
  const project = tempFolder();
  let packed: { filename: string; files: { path: string }[] };

  beforeAll(() => {
    [packed] = JSON.parse(sh('npm pack --json', clone));
    const tools = tempFolder();
    sh(`${INSTALL} --global --prefix "${tools}" "${join(clone, packed.filename)}"`, tools);
    expectWorkingProject(project, `"${join(tools, 'bin', 'lakeload')}"`);
    for (const dir of [tools, join(clone, packed.filename)]) rmSync(dir, { recursive: true });
  });

  test('has what npm packs, which is no test and no data', () => {
    const paths = packed.files.map(({ path }) => path).sort();
    const [tarball] = readdirSync(join(project, 'vendor')).filter((name) => name.endsWith('.tgz'));
    const vendored = sh(`tar -tzf vendor/${tarball}`, project).trim().split('\n');
    expect(vendored.map((path) => path.replace('package/', '')).sort()).toEqual(paths);
    expect([...new Set(paths.map((path) => path.split('/')[0]))]).toEqual([
      ...['LICENSE', 'README.md', 'databricks', 'dist', 'docs', 'host.json', 'infra', 'local.settings.json'],
      ...['openapi.yaml', 'package.json', 'pipeline.schema.json', 'templates'],
    ]);
  });

  test('has Bicep that compiles, and a workflow that lints', () => {
    expect(bicep('build', join(project, 'infra', 'main.bicep'), '--stdout')).toMatchObject({
      status: 0,
      stderr: '',
    });
    const options = { cwd: project, env: { PATH: ACTIONS_PATH }, encoding: 'utf8' } as const;
    expect(spawnSync('actionlint', ['.github/workflows/lakeload.yml'], options)).toMatchObject({
      status: 0,
      stdout: '',
    });
  });

  test("hands a stage's variables to azd as they are", () => {
    const { jobs } = load(readFileSync(join(project, '.github/workflows/lakeload.yml'), 'utf8')) as any;
    const bin = tempFolder();
    writeFileSync(join(bin, 'azd'), '#!/bin/sh\nprintf "[%s]" "$@"; echo', { mode: 0o755 });
    const VARIABLES = JSON.stringify({ AZURE_CLIENT_ID: 'c', AZURE_ENV_NAME: 'all', ODD: '$(a) "b"\n=c' });
    const step = jobs.prod.steps.find(({ env }: any) => env?.VARIABLES);
    const stepEnv = { PATH: `${bin}:${ACTIONS_PATH}`, GITHUB_JOB: 'prod', VARIABLES };
    expect(
      execFileSync('bash', ['-eo', 'pipefail', '-c', step.run], { env: stepEnv, encoding: 'utf8' }),
    ).toMatch(
      /^\[env\]\[new\]\[lakeload-test-\w+-prod\]\[--no-prompt\]\n\[env\]\[set\]\[ODD=\$\(a\) "b"\n=c\]\[DEPLOY_PRINCIPAL_CLIENT_ID=c\]\n$/,
    );
  });

  test.each(['nodenext', 'preserve'])('can use the export from strict TypeScript, as %s', (module) => {
    const source = `import { ManagedIdentityCredential } from '@azure/identity';
import { type LakeloadOptions, registerLakeload } from 'lakeload';
const options: LakeloadOptions = { projectDir: '.', http: { authLevel: 'admin' } };
export const start = () => registerLakeload({ ...options, credential: new ManagedIdentityCredential() });
// @ts-expect-error The options are typed.
export const wrong = () => registerLakeload({ http: true });`;
    const files = ['typed/a.cts', 'typed/b.mts'];
    for (const file of files) write(project, file, source);
    const tsc = join(REPOSITORY, 'node_modules', 'typescript', 'bin', 'tsc');
    const flags = `--strict --exactOptionalPropertyTypes --noEmit --target es2023 --types node --module ${module}`;
    const { status, stdout } = spawnSync(process.execPath, [tsc, ...flags.split(' '), ...files], {
      cwd: project,
      encoding: 'utf8',
    });
    expect({ status, stdout }).toEqual({ status: 0, stdout: '' });
  });

  test('can use it from an ES module, and importing it registers nothing', () => {
    const app = join(project, 'module-app');
    write(app, 'package.json', '{ "type": "module", "main": "src/*.js" }');
    write(app, 'src/a.js', "import 'lakeload';");
    expect(functionsOf(app)).toEqual([]);
    cpSync(join(REPOSITORY, 'templates', 'entry.mjs'), join(app, 'src', 'b.js'));
    expect(functionsOf(app)).toEqual(functionsOf(REPOSITORY));
  });

  test("deploys by itself, with a user's own function, and loads a file on the real Durable extension", async () => {
    write(
      project,
      'src/functions/hello.js',
      `require('@azure/functions').app.http('hello', { methods: ['GET'], route: 'hello', handler: () => ({ jsonBody: 'hi' }) });`,
    );
    write(project, 'defaults/deep/numbers.yaml', 'columns: { n: int }\ntarget: { mode: append }');
    write(
      project,
      'pipelines/n.yaml',
      'extends: ../defaults/deep/numbers.yaml\nsource: { path: n/** }\ntarget:\n  table: ${env:SCHEMA}.n',
    );
    write(project, '.env', 'SCHEMA=laptop');
    const azd = azdStandIn();
    const { hooks } = load(readFileSync(join(project, 'azure.yaml'), 'utf8')) as any;
    execSync(hooks.preprovision.posix.run, { cwd: project, env: { ...env, PATH: azd.path, SCHEMA: 'prod' } });
    const appSettings = JSON.parse(Buffer.from(azd.values()!.DEPLOY_PIPELINE_SETTINGS, 'base64').toString());

    const app = azdPackage(project);
    for (const dir of [project, clone]) rmSync(dir, { recursive: true });
    sh(INSTALL, app);
    sh('npm run build --if-present', app);
    expect(lstatSync(join(app, 'node_modules', 'lakeload')).isDirectory()).toBe(true);

    buildDurableHost();
    const azurite = await startAzurite({ queues: true });
    let host: DurableHost | undefined;
    try {
      const stores = new TestProject({}, await azurite.env());
      const queue = new QueueClient(azurite.connectionString, 'lake-events');
      await queue.create();
      const LAKELOAD_WAREHOUSE = warehouseFile(stores);
      const settings = {
        ...appSettings,
        ...stores.env,
        LAKELOAD_WAREHOUSE,
        AzureWebJobsStorage: azurite.connectionString,
      };
      host = await startDurableHost(settings, app);
      expect(host.names.toSorted()).toEqual([...functionsOf(REPOSITORY), 'hello'].sort());
      expect((await host.http('GET', '/api/hello')).body).toBe('hi');

      await stores.drop('n/a.jsonl', '{"n":1}\n{"n":2}\n');
      await queue.sendMessage(
        inBase64(storageEvent(stores.env.LAKELOAD_LAKE.split('/').at(-1), 'n/a.jsonl')),
      );
      const run = await host.eventually(async () => {
        const { body } = await host!.http('GET', '/api/runs/latest');
        return body.finishedAt && body;
      });
      expect(run).toMatchObject({ status: 'succeeded', trigger: 'event', table: 'prod.n' });
      expect(await stores.query('select n from prod.n order by n')).toEqual([{ n: 1 }, { n: 2 }]);
    } finally {
      await host?.kill();
      await azurite.stop();
    }
  });
});
