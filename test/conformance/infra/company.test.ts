import { join } from 'node:path';
import { parseContainerUrl } from '../../../src/storage/azure/container-url';
import { parseConnectionString } from '../../../src/warehouses/tsql/connection-string';
import { type Deployment, INFRA, SUBSCRIPTION, bicep, predict } from './bicep';

const theirs = (group: string, resource = '') =>
  `/subscriptions/${SUBSCRIPTION}/resourceGroups/${group}${resource && `/providers/Microsoft.${resource}`}`;
const VNET = theirs('network', 'Network/virtualNetworks/spoke');
const LAKE = theirs('data', 'Storage/storageAccounts/oldlake');
const POOL = theirs('data', 'Synapse/workspaces/old');
const SCOPE = theirs('hub', 'Insights/privateLinkScopes/shared');
const existing = {
  ...{ warehouse: 'existing', warehouseServer: 'old.sql.azuresynapse.net', warehouseDatabase: 'dw' },
  ...{
    warehouseResourceId: POOL,
    lakeAccountId: LAKE,
    vnetId: VNET,
    appSubnet: 'apps',
    endpointSubnet: 'links',
  },
};

/** From Azure's table of private endpoint DNS zones: a host's suffix, and the part of the resource that it names. */
const PARTS: Record<string, string> = {
  'blob.core.windows.net': 'blob',
  'dfs.core.windows.net': 'dfs',
  'queue.core.windows.net': 'queue',
  'table.core.windows.net': 'table',
  'database.windows.net': 'sqlServer',
  'sql.azuresynapse.net': 'Sql',
  'servicebus.windows.net': 'namespace',
  'azuredatabricks.net': 'databricks_ui_api',
  'azurewebsites.net': 'sites',
  'monitor.azure.com': 'azuremonitor',
};

/** Each host that the app's settings name, as `resource.suffix`. A setting that this does not know fails. */
function hostsOf({ settings, only, all }: Deployment) {
  const site = only('Web/sites');
  const hostsIn = ([name, value]: [string, string]): string[] => {
    if (name === 'LAKELOAD_WAREHOUSE') return [parseConnectionString(value).config.server];
    if (value.startsWith('abfss://'))
      return ['blob', 'dfs'].map((api) => `${parseContainerUrl(value).account}.${api}.core.windows.net`);
    if (value.startsWith('https://')) return [new URL(value).host];
    if (name.endsWith('__fullyQualifiedNamespace')) return [value];
    if (name === 'DATABRICKS_HOST') return [`${only('Databricks/workspaces').name}.azuredatabricks.net`];
    if (name === 'APPLICATIONINSIGHTS_CONNECTION_STRING')
      return [`${all('Insights/privateLinkScopes/scopedResources')[0].name.split('/')[0]}.monitor.azure.com`];
    expect(name).toMatch(/client_?id$|__credential$|_AUTHENTICATION_STRING$|_COMPUTE$/i);
    return [];
  };
  const packageUrl = site.properties.functionAppConfig.deployment.storage.value;
  const named = [...Object.entries(settings), ['package', packageUrl] as [string, string]].flatMap(hostsIn);
  return [...new Set([...named, `${site.name}.azurewebsites.net`])];
}

/** The endpoint of a host, and the ids of the zones in which it is registered. */
function linkOf({ all }: Deployment, host: string) {
  const [, name, suffix] = /^([^.]+)\.(.+)$/.exec(host)!;
  const endpoint = all('Network/privateEndpoints').find(({ properties }) => {
    const { privateLinkServiceId, groupIds } = properties.privateLinkServiceConnections[0].properties;
    return privateLinkServiceId.endsWith(`/${name}`) && groupIds[0] === PARTS[suffix!];
  });
  const group = all('Network/privateEndpoints/privateDnsZoneGroups').find(({ id }) =>
    id.startsWith(`${endpoint?.id}/`),
  );
  const zones: string[] =
    group?.properties.privateDnsZoneConfigs.map((one: any) => one.properties.privateDnsZoneId) ?? [];
  return { endpoint, zone: zones.find((id) => id.endsWith(`/privateDnsZones/privatelink.${suffix}`)) };
}

describe.each([
  ['a new network', { warehouse: 'synapse' }, 12],
  [
    'a new network, with the fewest parts',
    { warehouse: 'azuresql', withDatabricks: false, withEventHubs: false },
    10,
  ],
  ['an existing network, lake and pool', existing, 12],
])('private, in %s', (_title, choices: any, hosts) => {
  let deployment: Deployment;
  beforeAll(() => void (deployment = predict({ ...choices, network: 'private' })));
  const networkId = () => choices.vnetId ?? deployment.only('Network/virtualNetworks').id;
  const ids = () => deployment.resources.map(({ id }) => id);

  test('every host that the app calls has an endpoint, and a DNS zone that the network uses', () => {
    expect(hostsOf(deployment)).toHaveLength(hosts);
    for (const host of hostsOf(deployment)) {
      const { endpoint, zone } = linkOf(deployment, host);
      const links = deployment.all('Network/privateDnsZones/virtualNetworkLinks');
      const link = links.find(({ id }) => id.startsWith(`${zone}/`));
      expect({
        host,
        subnet: endpoint?.properties.subnet.id,
        target: [...ids(), LAKE, POOL].includes(
          endpoint?.properties.privateLinkServiceConnections[0].properties.privateLinkServiceId,
        ),
        zone: ids().includes(zone),
        linkedTo: link?.properties.virtualNetwork.id,
      }).toEqual({
        host,
        subnet: `${networkId()}/subnets/${choices.endpointSubnet ?? 'lakeload-endpoints'}`,
        target: true,
        zone: true,
        linkedTo: networkId(),
      });
    }
    const monitored = deployment.all('Insights/privateLinkScopes/scopedResources');
    expect(monitored.map(({ properties }) => properties.linkedResourceId)).toEqual(
      ['OperationalInsights/workspaces', 'Insights/components'].map((type) => deployment.only(type).id),
    );
  });

  test('no service admits a public address, and only what Event Grid writes to admits trusted services', () => {
    const { all, only } = deployment;
    for (const type of ['Web/sites', 'Sql/servers', 'EventHub/namespaces', 'Databricks/workspaces'])
      for (const { properties } of all(type))
        expect([type, properties.publicNetworkAccess]).toEqual([type, 'Disabled']);
    for (const type of ['OperationalInsights/workspaces', 'Insights/components']) {
      expect(only(type).properties).toMatchObject({
        publicNetworkAccessForIngestion: 'Disabled',
        publicNetworkAccessForQuery: 'Disabled',
      });
    }
    expect(all('Sql/servers/firewallRules')).toEqual([]);

    const { deliveryWithResourceIdentity: delivery, deadLetterWithResourceIdentity: dead } = only(
      'EventGrid/systemTopics/eventSubscriptions',
    ).properties;
    const written = [delivery.destination, dead.deadLetterDestination].map(
      ({ properties }) => properties.resourceId,
    );
    const connectors = all('Databricks/accessConnectors').map(({ id }) => id);
    const copier = { synapse: all('Sql/servers')[0]?.id, existing: POOL }[choices.warehouse as string] ?? [];
    for (const { id, name, properties } of all('Storage/storageAccounts')) {
      const admitted =
        { stlake: connectors, ststag: connectors.concat(copier) }[name.slice(0, 6) as string] ?? [];
      expect(properties).toMatchObject({
        publicNetworkAccess: written.includes(id) || admitted.length > 0 ? 'Enabled' : 'Disabled',
        networkAcls: {
          ...{ defaultAction: 'Deny', ipRules: [], virtualNetworkRules: [] },
          bypass: written.includes(id) ? 'AzureServices' : 'None',
          resourceAccessRules: admitted.map((resourceId) => ({ resourceId })),
        },
      });
    }
  });

  test('the app and the clusters run in subnets of their own, with no public address', () => {
    const { all, only, settings } = deployment;
    const subnets = all('Network/virtualNetworks/subnets');
    const userOf = (id: string) =>
      subnets.find((one) => one.id === id).properties.delegations[0].properties.serviceName;
    const appSubnet = only('Web/sites').properties.virtualNetworkSubnetId;
    expect(appSubnet).toBe(`${networkId()}/subnets/${choices.appSubnet ?? 'lakeload-app'}`);
    if (choices.vnetId)
      expect(ids().filter((id) => /virtualNetworks\/|natGateways|publicIP/.test(id))).toEqual([]);
    else expect(userOf(appSubnet)).toBe('Microsoft.App/environments');
    expect(new Set(subnets.map(({ properties }) => properties.addressPrefix)).size).toBe(subnets.length);

    for (const { properties } of all('Databricks/workspaces')) {
      const { enableNoPublicIp, customVirtualNetworkId, customPublicSubnetName, customPrivateSubnetName } =
        properties.parameters;
      expect([enableNoPublicIp.value, customVirtualNetworkId.value]).toEqual([true, networkId()]);
      for (const { value } of choices.vnetId ? [] : [customPublicSubnetName, customPrivateSubnetName])
        expect(userOf(`${networkId()}/subnets/${value}`)).toBe('Microsoft.Databricks/workspaces');
      expect(settings.LAKELOAD_DATABRICKS_COMPUTE).toBe('job-cluster');
    }
  });
});

test("a company's DNS zones get the new services' records, and keep those of its own", () => {
  const deployment = predict({
    ...existing,
    network: 'private',
    dnsZones: theirs('hub'),
    monitorScope: SCOPE,
  });
  const links = hostsOf(deployment).map((host) => ({ host, ...linkOf(deployment, host) }));
  expect(
    links
      .filter(({ endpoint }) => !endpoint)
      .map(({ host }) => host.split('.')[0])
      .sort(),
  ).toEqual(['old', 'oldlake', 'oldlake', 'shared']);
  for (const { zone } of links.filter(({ endpoint }) => endpoint))
    expect(zone).toContain(theirs('hub', 'Network/privateDnsZones/'));
  expect([
    ...deployment.all('Network/privateDnsZones'),
    ...deployment.all('Insights/privateLinkScopes'),
  ]).toEqual([]);
  for (const { id } of deployment.all('Insights/privateLinkScopes/scopedResources'))
    expect(id).toContain(`${SCOPE}/`);

  const byPolicy = predict({
    warehouse: 'azuresql',
    network: 'private',
    dnsZones: 'none',
    monitorScope: 'new',
  });
  expect(hostsOf(byPolicy).filter((host) => !linkOf(byPolicy, host).endpoint)).toEqual([]);
  expect(byPolicy.resources.filter(({ type }) => /privateDns/.test(type))).toEqual([]);
});

describe("with a company's other rules", () => {
  const GROUP = '00000000-0000-0000-0000-0000000000ad';
  let deployment: Deployment;
  beforeAll(() => {
    deployment = predict({
      ...{
        warehouse: 'synapse',
        network: 'private',
        tagList: 'owner=data team, formula=a=b',
        nodeVersion: '24',
      },
      ...{
        existingGroup: 'rg-lakeload-test',
        sqlAdminGroupId: GROUP,
        softDeleteDays: 14,
        diagnostics: 'true',
      },
    });
  });

  test('every resource that has a place has the tags', () => {
    const placed = deployment.resources.filter(({ location }) => location);
    expect(placed.length).toBeGreaterThan(50);
    for (const { id, tags } of placed)
      expect({ id, ...tags }).toMatchObject({ id, owner: 'data team', formula: 'a=b' });
    expect(deployment.only('Web/sites').tags['azd-service-name']).toBe('app');
  });

  test('an existing resource group is used and never declared, so azd down leaves it', () => {
    expect(deployment.resources.filter(({ id }) => !id.startsWith(`${theirs('rg-lakeload-test')}/`))).toEqual(
      [],
    );
    expect(deployment.outputs.AZURE_RESOURCE_GROUP).toBe('rg-lakeload-test');
  });

  test('the group administers a new server, and one that is there', () => {
    expect(deployment.only('Sql/servers').properties.administrators).toMatchObject({
      sid: GROUP,
      principalType: 'Group',
    });
    expect(deployment.only('Sql/servers/administrators').properties.sid).toBe(GROUP);
  });

  test('the lake alone has soft delete, and the app runs the Node that was asked for', () => {
    const kept = { enabled: true, days: 14 };
    expect(deployment.only('Storage/storageAccounts/blobServices')).toMatchObject({
      name: expect.stringMatching(/^stlake/),
      properties: { deleteRetentionPolicy: kept, containerDeleteRetentionPolicy: kept },
    });
    expect(deployment.only('Web/sites').properties.functionAppConfig.runtime.version).toBe('24');
  });

  test('each service sends its logs to the workspace', () => {
    const { all, only } = deployment;
    const types = [
      'Web/sites',
      'EventHub/namespaces',
      'Databricks/workspaces',
      'EventGrid/systemTopics',
      'Sql/servers/databases',
    ];
    const sources = [
      ...all('Storage/storageAccounts').map(({ id }) => `${id}/blobServices/default`),
      ...types.map((type) => only(type).id),
    ];
    const settings = all('Insights/diagnosticSettings');
    expect(settings.map(({ id }) => id.split('/providers/Microsoft.Insights/')[0]).sort()).toEqual(
      sources.sort(),
    );
    for (const { properties } of settings)
      expect(properties.workspaceId).toBe(only('OperationalInsights/workspaces').id);
  });
});

test('whatever goes into the resource group waits for it, even where no other part is made', () => {
  const { resources } = JSON.parse(bicep('build', join(INFRA, 'main.bicep'), '--stdout').stdout);
  // Resource Manager drops a dependency on a module whose condition is false, and all that lies behind it.
  const waits = (name: string): boolean =>
    (resources[name].dependsOn ?? []).some(
      (other: string) => other === 'group' || (!resources[other].condition && waits(other)),
    );
  const inGroup = Object.keys(resources).filter(
    (name) => resources[name].resourceGroup === "[variables('groupName')]",
  );
  expect(inGroup.length).toBeGreaterThan(15);
  expect(inGroup.filter((name) => !waits(name))).toEqual([]);
});
