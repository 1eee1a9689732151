import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseLakeEvents } from '../../../src/intake/lake-event';
import { REPOSITORY } from '../../support/cli';
import { storageEvent } from '../../support/lake-events';
import { INFRA, SUBSCRIPTION, bicep, parameterFile, predict } from './bicep';

const lakeIn = (group: string) =>
  `/subscriptions/${SUBSCRIPTION}/resourceGroups/${group}/providers/Microsoft.Storage/storageAccounts/oldlake`;

test('the template compiles and lints clean, and azd can set each of its parameters', () => {
  const { status, stdout, stderr } = bicep('build', join(INFRA, 'main.bicep'), '--stdout');
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  const { parameters, outputs } = JSON.parse(stdout);
  expect(Object.keys(parameterFile).sort()).toEqual(Object.keys(parameters).sort());

  const variables = [...JSON.stringify(parameterFile).matchAll(/\$\{(DEPLOY_\w+)\}/g)].map(
    ([, name]) => name!,
  );
  const manual = ['deploy.md', 'private-network.md']
    .map((page) => readFileSync(join(REPOSITORY, 'docs', page), 'utf8'))
    .join();
  expect(variables.filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
  // azd stores outputs beside the choices, so an output of the same name would change the next deployment.
  expect(variables.filter((name) => name in outputs)).toEqual([]);
});

test.each([
  [{ warehouse: 'existing' }, 'needs DEPLOY_WAREHOUSE_SERVER and DEPLOY_WAREHOUSE_DATABASE'],
  [{ warehouse: 'azuresql', lakeAccountId: 'oldlake' }, 'DEPLOY_LAKE_ACCOUNT_ID must be a resource id'],
  [{ warehouse: 'azuresql', lakeAccountId: lakeIn('RG-lakeload-test') }, 'which azd down deletes'],
  [{ warehouse: 'azuresql', tagList: 'owner' }, 'DEPLOY_TAGS must be a list of name=value'],
  [{ warehouse: 'azuresql', dnsZones: 'none' }, 'need DEPLOY_NETWORK=private'],
  [{ warehouse: 'azuresql', network: 'private', vnetId: 'hub' }, 'DEPLOY_VNET_ID must be a resource id'],
  [{ warehouse: 'azuresql', network: 'private', dnsZones: 'none' }, 'Set DEPLOY_MONITOR_SCOPE'],
])('%j is refused before anything is made', (choices, reason) => {
  expect(() => predict(choices)).toThrow(reason);
});

test('further settings, streams, warm instances and the address for alerts reach their resources', () => {
  const deployment = predict({
    warehouse: 'azuresql',
    settings: { LAKELOAD_ENGINE: 'auto' },
    pipelineStreams: 'clicks plays',
    streams: [{ hub: 'Clicks', consumerGroups: ['$Default', 'second'] }],
    alwaysReady: 1,
    alertEmail: 'on-call@example.com',
  });
  expect(deployment.settings.LAKELOAD_ENGINE).toBe('auto');
  expect(deployment.all('EventHub/namespaces/eventhubs')).toHaveLength(2);
  expect(deployment.only('EventHub/namespaces/eventhubs/consumergroups').name).toMatch(/\/clicks\/second$/);
  expect(deployment.only('Web/sites').properties.functionAppConfig.scaleAndConcurrency.alwaysReady).toEqual([
    { name: 'durable', instanceCount: 1 },
  ]);
  expect(deployment.only('Insights/actionGroups').properties.emailReceivers).toMatchObject([
    { emailAddress: 'on-call@example.com' },
  ]);
});

test("the pipelines' settings reach the app as secure parameters, and replace none of the template's", () => {
  const given = { SCHEMA: 'shöp "1"', AZURE_CLIENT_ID: 'the deployer' };
  const pipelineSettings = Buffer.from(JSON.stringify(given)).toString('base64');
  const { settings, outputs } = predict({ warehouse: 'azuresql', pipelineSettings });
  expect(settings).toMatchObject({ SCHEMA: given.SCHEMA, AZURE_CLIENT_ID: '<identity.clientId>' });
  expect(JSON.stringify(outputs)).not.toContain('shöp');
  const typeIn = (file: string, name: string) =>
    JSON.parse(bicep('build', join(INFRA, file), '--stdout').stdout).parameters[name].type.toLowerCase();
  expect([
    typeIn('main.bicep', 'pipelineSettings'),
    typeIn('modules/function-app.bicep', 'settings'),
  ]).toEqual(['securestring', 'secureobject']);
});

test('an application that deploys is the SQL admin by its client id', () => {
  const principalClientId = '00000000-0000-0000-0000-00000000000c';
  const { only } = predict({ warehouse: 'azuresql', principalType: 'ServicePrincipal', principalClientId });
  expect(only('Sql/servers').properties.administrators).toMatchObject({
    sid: principalClientId,
    principalType: 'Application',
  });
});

test("the subscription passes what the app acts on, a marker's creation too, and no part of an upload", () => {
  const { filter } = predict({ warehouse: 'azuresql' }).only(
    'EventGrid/systemTopics/eventSubscriptions',
  ).properties;
  const [{ operatorType, key, values }] = filter.advancedFilters;
  const calls = [
    'PutBlob',
    'PutBlockList',
    'CopyBlob',
    'CreateFile',
    'FlushWithClose',
    'RenameFile',
    'RenameDirectory',
  ];
  calls.push('SftpCreate', 'SftpWrite', 'SftpCommit', 'SftpRename');
  const finishing = calls.filter(
    (api) => parseLakeEvents(storageEvent('lake', 'a', api))[0]!.kind !== 'opened',
  );
  expect([operatorType, key, values.toSorted()]).toEqual([
    'StringIn',
    'data.api',
    [...finishing, 'CreateFile'].sort(),
  ]);
});
