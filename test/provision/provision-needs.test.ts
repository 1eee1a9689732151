import { readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { azdStandIn } from '../support/azd';
import { REPOSITORY } from '../support/cli';
import { TestProject, tempFolder } from '../support/project';

const streamed = (name: string, stream: string, more = '') =>
  `source: { path: ${name}/**, stream: { ${stream} } }\ncolumns: { n: int }\ntarget: { table: "\${env:SCHEMA}.${name}", mode: append }\n${more}`;

function setUp() {
  const azd = azdStandIn();
  const project = new TestProject(
    {
      a: streamed('a', 'hub: "${env:HUB:-Clicks}"', 'description: ${env:API_KEY}'),
      b: streamed('b', 'hub: clicks, consumer_group: second', 'max_rejects: ${env:LIMIT:-0}'),
      off: streamed('off', 'hub: unread', 'enabled: ${env:LOAD_OFF:-false}'),
    },
    { PATH: azd.path, SCHEMA: 'shop', API_KEY: 'a "quoted" $ecret', UNREAD: 'x' },
  );
  project.file('.funcignore', readFileSync(join(REPOSITORY, 'templates', 'funcignore')));
  const given = () => JSON.parse(Buffer.from(azd.values()!.DEPLOY_PIPELINE_SETTINGS, 'base64').toString());
  return { azd, project, given };
}

test("the template is told the enabled pipelines' hubs, and the settings that pipelines read", async () => {
  const { azd, project, given } = setUp();
  project.file('.env', 'LIMIT=99');
  const { code, stdout } = await project.cli('azd-hook', 'preprovision');
  expect([code, azd.values()!.DEPLOY_PIPELINE_STREAMS]).toEqual([0, 'clicks clicks/second']);
  expect(given()).toEqual({ SCHEMA: 'shop', API_KEY: 'a "quoted" $ecret' });
  expect(stdout).not.toContain('ecret');
});

test("the template's own settings count, as they will in the app", async () => {
  const { azd, project, given } = setUp();
  const settings = { value: { HUB: 'views-${SCHEMA}', LIMIT: '${UNSET=3}' } };
  project.file('infra/main.parameters.json', JSON.stringify({ parameters: { settings } }));
  await project.cli('azd-hook', 'preprovision');
  expect([azd.values()!.DEPLOY_PIPELINE_STREAMS, given().LIMIT]).toEqual([
    'clicks clicks/second views-shop',
    '3',
  ]);
});

test.each([
  [{ SCHEMA: '' }, /pipelines\/a\.yaml, line 3: target\.table: the setting SCHEMA is not set[^]*azd env set/],
  [{ HUB: 'a b"' }, /a has a source\.stream that Event Hubs cannot name/],
])('with %j nothing is provisioned', async (env, message) => {
  const { azd, project } = setUp();
  Object.assign(project.env, env);
  expect(await project.cli('azd-hook', 'preprovision')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(message),
  });
  expect(azd.values()).toBeUndefined();
});

test('azd deploy is stopped where the pipelines need more than was provisioned', async () => {
  const { azd, project } = setUp();
  await project.cli('azd-hook', 'preprovision');
  Object.assign(project.env, azd.values(), {
    LAKELOAD_EVENT_HUBS__fullyQualifiedNamespace: 'hubs.example',
    DEPLOYED_STREAMS: 'clicks clicks/second',
  });
  // As when the template then fails.
  expect((await project.cli('azd-hook', 'predeploy')).stderr).toContain(
    'another value for the setting SCHEMA',
  );
  await project.cli('azd-hook', 'postprovision');
  Object.assign(project.env, azd.values());
  expect((await project.cli('azd-hook', 'predeploy')).code).toBe(0);
  project.env.LOAD_OFF = 'true';
  expect(await project.cli('azd-hook', 'predeploy')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/lacks unread\.\n.*another value for the setting LOAD_OFF\.\nRun "azd up"/),
  });
});

test.each<[string, (project: TestProject) => unknown, string]>([
  ['another .funcignore', (project) => project.file('.funcignore', '.env\n*.ts'), 'data/ would be deployed'],
  ['no .funcignore', ({ dir }) => rmSync(join(dir, '.funcignore')), '.env would be deployed'],
  [
    'a link out of the project',
    ({ dir }) => symlinkSync(tempFolder(), join(dir, 'pipelines', 'samples'), 'junction'),
    'pipelines/samples/ is a link out of the project',
  ],
])('with %s, data or secrets would be deployed, so nothing is', async (_, spoil, message) => {
  const { project } = setUp();
  for (const path of ['.env', 'data/lake/a.csv', 'azure.yaml']) project.file(path, '');
  symlinkSync(tempFolder(), join(project.dir, 'data', 'elsewhere'), 'junction');
  expect((await project.cli('azd-hook', 'preprovision')).code).toBe(0);
  spoil(project);
  for (const hook of ['preprovision', 'predeploy'])
    expect(await project.cli('azd-hook', hook)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(message),
    });
  expect((await project.cli('doctor')).stdout).toContain(message);
});

test('a project with no pipelines beside azure.yaml is told so', async () => {
  const project = new TestProject({}, { PATH: azdStandIn().path });
  expect((await project.cli('azd-hook', 'preprovision')).stdout).toMatch(/^warning: .* has no pipelines/);
});

test('a choice that an older parameters file would drop stops the deployment', async () => {
  const { azd, project } = setUp();
  const { parameters } = JSON.parse(readFileSync(join(REPOSITORY, 'infra', 'main.parameters.json'), 'utf8'));
  project.file(
    'infra/main.parameters.json',
    JSON.stringify({ parameters: { ...parameters, network: undefined } }),
  );
  project.env.DEPLOY_NETWORK = 'private';
  expect(await project.cli('azd-hook', 'preprovision')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('does not hand DEPLOY_NETWORK to the template'),
  });
  expect(azd.values()).toBeUndefined();
  project.file('infra/main.parameters.json', JSON.stringify({ parameters }));
  expect((await project.cli('azd-hook', 'preprovision')).code).toBe(0);
});
