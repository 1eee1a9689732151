import { parseContainerUrl } from '../../../src/storage/azure/container-url';
import { parseConnectionString } from '../../../src/warehouses/tsql/connection-string';
import { appFolders, settingsNamedIn, triggersUnder } from './app-needs';
import { DEPLOYER, type Deployment, SUBSCRIPTION, predict } from './bicep';

const OLD_LAKE = `/subscriptions/${SUBSCRIPTION}/resourceGroups/data/providers/Microsoft.Storage/storageAccounts/oldlake`;
const POOL_IDENTITY = '00000000-0000-0000-0000-0000000000aa';
const oldLake = { lakeAccountId: OLD_LAKE, lakeContainer: 'landing' };
const oldWarehouse = { warehouse: 'existing', warehouseServer: 'old.example', warehouseDatabase: 'dw' };

// Between them, these pair each choice of a part with each choice of every other.
const CHOICES: Record<string, Record<string, any>> = {
  'Synapse, with everything': { warehouse: 'synapse' },
  'Synapse alone, on an existing lake': {
    ...{ warehouse: 'synapse', withDatabricks: false, withEventHubs: false },
    ...oldLake,
  },
  'Azure SQL and Databricks': {
    warehouse: 'azuresql',
    withEventHubs: false,
    principalType: 'ServicePrincipal',
  },
  'Azure SQL and Event Hubs, on an existing lake and topic': {
    ...{ warehouse: 'azuresql', withDatabricks: false, lakeTopic: 'old-topic' },
    ...oldLake,
  },
  'an existing pool and lake, with everything': {
    ...oldWarehouse,
    warehousePrincipalId: POOL_IDENTITY,
    ...oldLake,
  },
  'a private network, with everything': { warehouse: 'synapse', network: 'private', diagnostics: 'true' },
  'an existing warehouse alone': { ...oldWarehouse, withDatabricks: false, withEventHubs: false },
};

/** The app runs well without these. Any other setting that it names must come from the template. */
const OPTIONAL_SETTINGS = [
  // Ways to sign in with a secret.
  ...['AZURE_TENANT_ID', 'AZURE_CLIENT_SECRET', 'LAKELOAD_STORAGE_CONNECTION', 'LAKELOAD_EVENT_HUBS'],
  ...['DATABRICKS_TOKEN', 'DATABRICKS_CLIENT_ID', 'DATABRICKS_CLIENT_SECRET', 'DATABRICKS_AZURE_RESOURCE_ID'],
  // These have defaults.
  ...['LAKELOAD_PROJECT', 'LAKELOAD_ENGINE', 'LAKELOAD_DATABRICKS_', 'LAKELOAD_SQL_COPY_AUTH'],
  ...['LAKELOAD_SWEEP_SCHEDULE', 'LAKELOAD_SQL_TIMEOUT_MINUTES', 'LAKELOAD_FABRIC_API'],
  ...['LAKELOAD_SPARK_MEMORY', 'LAKELOAD_SPARK_SUBMIT', 'LAKELOAD_SPARK_THREADS'],
];

/** Flex Consumption refuses or ignores these. */
const NOT_ON_FLEX =
  /FUNCTIONS_(WORKER|EXTENSION|MAX)_|WEBSITE_|SCM_DO_BUILD|ENABLE_ORYX|linuxFxVersion|alwaysOn|ftpsState|use32Bit|functionAppScaleLimit|preWarmed/;

const ROLES: Record<string, string> = {
  'b7e6dc6d-f1e8-4753-8033-0f276bb0955b': 'Storage Blob Data Owner',
  'ba92f5b4-2d11-453d-a403-e96b0029c9fe': 'Storage Blob Data Contributor',
  '2a2b9908-6ea1-4ae2-8e65-a410df84e7d1': 'Storage Blob Data Reader',
  'db58b8e5-c6ad-4a2a-8342-4190687cbf4a': 'Storage Blob Delegator',
  '974c5e8b-45b9-4653-ba55-5f855dd0fb88': 'Storage Queue Data Contributor',
  'c6a89b2d-59bc-44d0-9896-0f6e12d7b80a': 'Storage Queue Data Message Sender',
  '0a9a7e1f-b9d0-4cc4-a60d-0319b160aaa3': 'Storage Table Data Contributor',
  'a638d3c7-ab3a-418d-83e6-5f17a39d4fde': 'Azure Event Hubs Data Receiver',
  '2b629674-e913-4c01-ae53-ef4638d8f975': 'Azure Event Hubs Data Sender',
  '3913510d-42f4-4e42-8a64-420c390055eb': 'Monitoring Metrics Publisher',
};

describe.each(Object.entries(CHOICES))('%s', (_title, choices) => {
  const { withDatabricks = true, withEventHubs = true, warehouse, lakeAccountId } = choices;
  let deployment: Deployment;
  beforeAll(() => void (deployment = predict(choices)));

  const ids = () => deployment.resources.map(({ id }) => id);
  const accountId = (name: string) =>
    deployment.all('Storage/storageAccounts').find((account) => account.name === name)?.id ??
    (name === 'oldlake' ? lakeAccountId : `no account ${name}`);
  /** Where a setting points, as the app itself reads it. */
  function place(url: string) {
    const { account, container } = parseContainerUrl(url);
    const id = accountId(account);
    return { account: id, container: `${id}/blobServices/default/containers/${container}`, name: container };
  }
  const places = () => ({
    lake: place(deployment.settings.LAKELOAD_LAKE!),
    staging: place(deployment.settings.LAKELOAD_STAGING!),
    state: place(deployment.settings.LAKELOAD_STATE!),
  });
  const hostId = () =>
    accountId(new URL(deployment.settings.AzureWebJobsStorage__queueServiceUri!).host.split('.')[0]!);
  const subscription = () => deployment.only('EventGrid/systemTopics/eventSubscriptions');

  test('expands whole, with no warning and no resource twice', () => {
    expect(deployment.warnings).toBe('');
    expect(new Set(ids()).size).toBe(ids().length);
  });

  test('has no name that azd takes for a reserved word', () => {
    const checked = deployment.resources.filter(({ type }) => !/privateDnsZones|roleAssignments/.test(type));
    expect(
      checked.map(({ name }) => name).filter((name) => /microsoft|windows|(^|\/)login/i.test(name)),
    ).toEqual([]);
  });

  test('makes the parts chosen, and no others', () => {
    const skus = deployment.all('Sql/servers/databases').map(({ sku }) => sku.name);
    expect(skus).toEqual({ synapse: ['DataWarehouse'], azuresql: ['GP_S_Gen5'] }[warehouse as string] ?? []);
    expect(deployment.all('Databricks/workspaces')).toHaveLength(withDatabricks ? 1 : 0);
    expect(deployment.all('EventHub/namespaces')).toHaveLength(withEventHubs ? 1 : 0);
    expect(deployment.all('EventGrid/systemTopics')).toHaveLength(choices.lakeTopic ? 0 : 1);
    // Declaring an existing account or container would overwrite its owner's configuration.
    expect(ids().filter((id) => id.startsWith(OLD_LAKE) && !id.includes('/roleAssignments/'))).toEqual([]);
  });

  test('supplies every setting that the app reads', () => {
    const leftOut = [
      ...(withDatabricks ? [] : ['DATABRICKS_HOST']),
      ...(withEventHubs ? [] : ['LAKELOAD_EVENT_HUBS__fullyQualifiedNamespace']),
    ];
    const missing = settingsNamedIn(appFolders()).filter((name) => !deployment.settings[name]);
    expect(missing.filter((name) => ![...OPTIONAL_SETTINGS, ...leftOut].includes(name))).toEqual([]);
    for (const name of leftOut) expect(deployment.settings).not.toHaveProperty(name);
    expect(deployment.settings.AZURE_CLIENT_ID).toBe('<identity.clientId>');
  });

  test('points those settings at things that exist', () => {
    const { lake, staging, state } = places();
    const { functionAppConfig } = deployment.only('Web/sites').properties;
    const made = [
      staging,
      state,
      place(functionAppConfig.deployment.storage.value),
      ...(lakeAccountId ? [] : [lake]),
    ];
    expect(ids()).toEqual(expect.arrayContaining(made.map(({ container }) => container)));
    if (lakeAccountId) expect(lake).toMatchObject({ account: OLD_LAKE, name: 'landing' });
    expect(deployment.resources.find(({ id }) => id === staging.account).properties.isHnsEnabled).toBe(true);

    const [server, database] = deployment.all('Sql/servers/databases')[0]?.name.split('/') ?? [];
    const { location, config } = parseConnectionString(deployment.settings.LAKELOAD_WAREHOUSE!);
    expect(location).toBe(server ? `${server}.database.windows.net/${database}` : 'old.example/dw');
    expect([config.password, config.options?.encrypt]).toEqual([undefined, true]);
  });

  test('gives a laptop the same places, and the post-provision step all that it reads', () => {
    for (const [name, value] of Object.entries(deployment.outputs)) {
      if (/^(LAKELOAD|DATABRICKS)_/.test(name))
        expect([name, value]).toEqual([name, deployment.settings[name] ?? '']);
    }
    const needed = settingsNamedIn(['provision']).filter((name) => !OPTIONAL_SETTINGS.includes(name));
    expect(needed).toContain('DEPLOYED_IDENTITY_NAME');
    expect(Object.keys(deployment.outputs)).toEqual(expect.arrayContaining(needed));
  });

  test("has each trigger's connection, queue, hub and consumer group", async () => {
    const { settings } = deployment;
    const triggers = await triggersUnder(settings);
    const ofType = (type: string) => triggers.filter((trigger) => trigger.type === type);
    for (const { connection } of triggers.filter((trigger) => trigger.connection)) {
      expect(settings[`${connection}__credential`]).toBe('managedidentity');
      expect(settings[`${connection}__clientId`]).toBe('<identity.clientId>');
    }

    const [{ connection, queueName }, ...otherQueues] = ofType('queueTrigger');
    const account = accountId(new URL(settings[`${connection}__queueServiceUri`]!).host.split('.')[0]!);
    expect(otherQueues).toEqual([]);
    expect(ids()).toContain(`${account}/queueServices/default/queues/${queueName}`);
    const { destination } = subscription().properties.deliveryWithResourceIdentity;
    expect(destination.properties).toEqual({ resourceId: account, queueName });

    expect(ofType('eventHubTrigger').length > 0).toBe(withEventHubs);
    for (const { connection, eventHubName, consumerGroup } of ofType('eventHubTrigger')) {
      const namespace = deployment.only('EventHub/namespaces');
      expect(settings[`${connection}__fullyQualifiedNamespace`]).toBe(
        `${namespace.name}.servicebus.windows.net`,
      );
      const hub = `${namespace.id}/eventhubs/${eventHubName}`;
      expect(ids()).toContain(consumerGroup === '$Default' ? hub : `${hub}/consumergroups/${consumerGroup}`);
    }
  });

  test('gives each identity the roles that it needs, and no more', () => {
    const { lake, staging, state } = places();
    const host = hostId();
    const { properties: dead } =
      subscription().properties.deadLetterWithResourceIdentity.deadLetterDestination;
    const deadLetters = `${dead.resourceId}/blobServices/default/containers/${dead.blobContainerName}`;
    const hubs = deployment.all('EventHub/namespaces')[0]?.id;
    const [app, topic] = ['<identity.principalId>', '<topic.principalId>'];
    const connector = withDatabricks && '<databricks.connectorPrincipalId>';
    const copier = warehouse === 'synapse' ? '<sql.principalId>' : choices.warehousePrincipalId;
    const needed = [
      [app, 'Storage Blob Data Owner', host],
      [app, 'Storage Queue Data Contributor', host],
      [app, 'Storage Table Data Contributor', host],
      [app, `Storage Blob Data ${withEventHubs ? 'Contributor' : 'Reader'}`, lake.container],
      [app, 'Storage Blob Data Contributor', staging.account],
      [app, 'Azure Event Hubs Data Receiver', hubs],
      [app, 'Monitoring Metrics Publisher', deployment.only('Insights/components').id],
      [topic, 'Storage Queue Data Message Sender', host],
      [topic, 'Storage Blob Data Contributor', dead.resourceId],
      [connector, 'Storage Blob Data Reader', lake.container],
      [connector, 'Storage Blob Delegator', lake.account],
      [connector, 'Storage Blob Data Contributor', staging.account],
      [copier, 'Storage Blob Data Contributor', staging.account],
      [DEPLOYER, 'Storage Blob Data Contributor', !lakeAccountId && lake.container],
      [DEPLOYER, 'Storage Blob Data Contributor', staging.account],
      [DEPLOYER, 'Storage Blob Data Contributor', state.container],
      [DEPLOYER, 'Storage Blob Data Reader', dead.resourceId],
      [DEPLOYER, 'Azure Event Hubs Data Sender', hubs],
    ].filter((grant) => grant.every(Boolean));
    const given = deployment
      .all('Authorization/roleAssignments')
      .map(({ id, properties }) => [
        properties.principalId,
        ROLES[properties.roleDefinitionId.split('/').at(-1)],
        id.split('/providers/Microsoft.Authorization/')[0],
      ]);
    expect(given.sort()).toEqual(needed.sort());
    expect(state.account).toBe(host);
    expect(ids()).toContain(deadLetters);
    expect([host, lake.account, staging.account]).not.toContain(dead.resourceId);
  });

  test("hears of the lake's container alone, so staging cannot trigger a run", () => {
    const { lake, staging, state } = places();
    expect([staging.account, state.account]).not.toContain(lake.account);
    const [topic] = deployment.all('EventGrid/systemTopics');
    if (topic) expect(topic.properties.source).toBe(lake.account);
    const topicId =
      topic?.id ?? OLD_LAKE.replace(/Microsoft.*/, 'Microsoft.EventGrid/systemTopics/old-topic');
    expect(subscription().id.startsWith(`${topicId}/`)).toBe(true);
    expect(subscription().properties.filter.subjectBeginsWith).toBe(
      `/blobServices/default/containers/${lake.name}/blobs/`,
    );
    expect(deployment.all('Insights/metricAlerts')[0].properties.scopes).toEqual([topicId]);
  });

  test("has no clean-up rule that can reach users' files or lakeload's state", () => {
    const { lake, staging, state } = places();
    const { id, properties } = deployment.only('Storage/storageAccounts/managementPolicies');
    expect(id).toBe(`${staging.account}/managementPolicies/default`);
    expect([lake.account, state.account]).not.toContain(staging.account);
    expect(properties.policy.rules.map(({ definition }: any) => definition.filters.prefixMatch)).toEqual([
      [`${staging.name}/`],
    ]);
  });

  test('uses no key or password, and turns them off', () => {
    expect(JSON.stringify([deployment.resources, deployment.outputs])).not.toMatch(
      /listKeys|AccountKey|SharedAccessKey|password|[?&]sig=/i,
    );
    const all = (type: string) => deployment.all(type).map(({ properties }) => properties);
    for (const account of all('Storage/storageAccounts')) {
      expect(account).toMatchObject({ allowSharedKeyAccess: false, allowBlobPublicAccess: false });
    }
    for (const server of all('Sql/servers')) {
      expect(server.administrators).toMatchObject({ azureADOnlyAuthentication: true, sid: DEPLOYER });
    }
    for (const namespace of all('EventHub/namespaces')) expect(namespace.disableLocalAuth).toBe(true);
    expect(all('Insights/components')).toMatchObject([{ DisableLocalAuth: true }]);
  });

  test('asks nothing of Flex Consumption that it refuses', () => {
    expect(JSON.stringify(deployment.only('Web/sites'))).not.toMatch(NOT_ON_FLEX);
    expect(deployment.settings).not.toHaveProperty('AzureWebJobsStorage');
  });
});
