import { execSync, spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, readdirSync, symlinkSync, unlinkSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join } from 'node:path';
import ignore from 'ignore';
import { load } from 'js-yaml';
import { azdStandIn } from '../../support/azd';
import { REPOSITORY, cleanEnv } from '../../support/cli';
import { startFunctionsHost } from '../../support/functions-host';
import { azdPackage, functionsOf } from '../support/azd-package';

const textOf = (...path: string[]) => readFileSync(join(...path), 'utf8');
const azure = load(textOf(REPOSITORY, 'azure.yaml')) as any;
const dependencies = Object.keys(JSON.parse(textOf(REPOSITORY, 'package.json')).dependencies);

describe.each(['.funcignore', 'templates/funcignore'])('%s', (file) => {
  const patterns = textOf(REPOSITORY, file);
  const leftOut = ignore().add(patterns);

  test('keeps secrets, data and installed modules out of the package', () => {
    const paths = ['.env', 'pipelines/.env', '.azure/dev/.env', 'local.settings.json', 'node_modules/'];
    paths.push(
      'pipelines/a.csv',
      'data/lake/a.yaml',
      'customers.csv',
      'exports/src/a.csv',
      'tests/p/c/lake/a.yaml',
    );
    paths.push('databricks/lakeload_job/__pycache__/a.pyc', '.github/workflows/a.yml');
    expect(leftOut.filter(paths)).toEqual([]);
  });

  test('lets through what a pipeline extends, wherever that is', () => {
    const paths = ['base.yaml', 'defaults/a.yml', 'a/b/data/c.yaml', 'pipelines/shared/a.yaml'];
    expect(leftOut.filter(paths)).toEqual(paths);
  });

  test("has no pattern that means more to azd than to git: in azd an anchored name's * also matches /", () => {
    expect(patterns.split('\n').filter((line) => /^!?\/[^/]*\*[^/]*\/?$/.test(line))).toEqual([]);
  });
});

test("the repository's own package has every function, the pipelines and the Spark job", async () => {
  expect(azure.services).toEqual({
    app: { project: '.', language: 'ts', host: 'function', remoteBuild: true },
  });
  const unpacked = azdPackage(REPOSITORY);
  expect(readdirSync(unpacked)).toEqual(expect.arrayContaining(['host.json', 'package-lock.json']));

  // Links stand in for `npm install`: every module for the build, then the production ones that
  // `build:azure` leaves.
  const modules = join(unpacked, 'node_modules');
  symlinkSync(join(REPOSITORY, 'node_modules'), modules, 'junction');
  execSync('npm run build', { cwd: unpacked, stdio: ['ignore', 'inherit', 'inherit'] });
  unlinkSync(modules);
  expect(JSON.parse(textOf(unpacked, 'package.json')).scripts['build:azure']).toMatch(
    /^npm prune --omit=dev/,
  );
  for (const name of dependencies) {
    mkdirSync(dirname(join(modules, name)), { recursive: true });
    symlinkSync(join(REPOSITORY, 'node_modules', name), join(modules, name), 'junction');
  }

  const env = { LAKELOAD_EVENT_HUBS__fullyQualifiedNamespace: 'hubs.example' };
  const fromSources = await startFunctionsHost({ dir: REPOSITORY, env });
  await fromSources.stop();
  expect(fromSources.names).toEqual(
    expect.arrayContaining(['lakeEvent', 'load', 'startRun', 'stream-plays']),
  );
  expect(functionsOf(unpacked, { ...env, WEBSITE_INSTANCE_ID: 'test' })).toEqual(fromSources.names);
  const jobOf = (dir: string) => require(join(dir, 'dist/src/engines/spark/job-script')).jobScript().name;
  expect(jobOf(unpacked)).toBe(jobOf(REPOSITORY));

  // Most modules load only when a setting asks for them, so starting the app does not show that they are there.
  const required = readdirSync(join(unpacked, 'dist'), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.js'))
    .flatMap((file) => [
      ...textOf(unpacked, 'dist', file).matchAll(/require\(["']((?:@[\w-]+\/)?\w[\w:.-]*)/g),
    ])
    .map(([, name]) => name!);
  expect(required).toContain('@duckdb/node-api');
  expect(required.filter((name) => !isBuiltin(name) && !dependencies.includes(name))).toEqual([]);
});

test("azd's hooks run their steps", () => {
  const azd = azdStandIn();
  const options = {
    cwd: REPOSITORY,
    env: cleanEnv({ PATH: azd.path }),
    encoding: 'utf8',
    shell: true,
  } as const;
  const hook = (name: string) => spawnSync(azure.hooks[name].posix.run, options);
  expect(['prepackage', 'preprovision', 'predeploy', 'postdown'].map((name) => hook(name).status)).toEqual([
    0, 0, 0, 0,
  ]);
  expect(azd.values()!.DEPLOY_PIPELINE_STREAMS).toBe('plays plays/lakeload');
  expect(hook('postprovision')).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('nothing has been provisioned'),
  });
});
