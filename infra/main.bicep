targetScope = 'subscription'

import { abfssUrl, accountId, itemsOf, resourceIn, service, storageUrl, stream } from 'types.bicep'
import * as endpoints from 'network/needed-endpoints.bicep'

@minLength(1)
@maxLength(64)
param environmentName string

@description('A region that has Flex Consumption.')
param location string

@description('Whoever deploys. They administer the database, and may use the lake and send events.')
param principalId string

param principalType 'User' | 'ServicePrincipal' = 'User'

@description('If an application deploys: its client id, by which SQL knows it.')
param principalClientId string = ''

@description('synapse bills by the hour until you pause it; azuresql pauses itself; existing uses your own.')
@allowed(['synapse', 'azuresql', 'existing'])
param warehouse string

@description('For an existing warehouse: its host name.')
param warehouseServer string = ''

@description('For an existing warehouse: its database.')
param warehouseDatabase string = ''

@description('For an existing Synapse pool: the object id of the identity of its server or workspace.')
param warehousePrincipalId string = ''

@description('For an existing warehouse in a private network: the resource id of its server or workspace.')
param warehouseResourceId string = ''

@description('The object id of an Entra group that administers a new database, in place of whoever deploys.')
param sqlAdminGroupId string = ''

param withDatabricks bool = true
param withEventHubs bool = true

@description('From the preprovision hook: the hubs and consumer groups that pipelines read, as "hub hub/group".')
param pipelineStreams string = ''

@description('From the preprovision hook: the settings that pipelines read, as JSON in base64.')
@secure()
param pipelineSettings string = ''

@description('Further hubs, which no pipeline reads.')
param streams stream[] = []

@description('The resource id of an existing storage account to use as the lake.')
param lakeAccountId string = ''

@minLength(3)
param lakeContainer string = 'lake'

@description('The name of the Event Grid system topic of that account, if it has one.')
param lakeTopic string = ''

param alertEmail string = ''

@minValue(1)
param backlogMinutes int = 30

@description('Instances kept warm for the orchestrators. They bill while idle.')
@minValue(0)
param alwaysReady int = 0

@allowed(['22', '24'])
param nodeVersion string = '22'

@description('How long a new lake keeps deleted files. 0 leaves that setting alone.')
@minValue(0)
@maxValue(365)
param softDeleteDays int = 0

@description('Where the logs of the services go: nowhere, "true" for the workspace that is made, or the id of another.')
param diagnostics string = ''

@description('An existing resource group to deploy into.')
param existingGroup string = ''

@description('For every resource, as "name=value,name=value".')
param tagList string = ''

@allowed(['public', 'private'])
param network string = 'public'

@description('The resource id of an existing virtual network. Without one, a network is made in addressSpace.')
param vnetId string = ''

param addressSpace string = '10.60.0.0/22'
param appSubnet string = 'lakeload-app'
param endpointSubnet string = 'lakeload-endpoints'
param databricksSubnets string = 'lakeload-databricks-host,lakeload-databricks-container'

@description('The id of a resource group with existing private DNS zones, or "none". Without it, zones are made.')
param dnsZones string = ''

@description('The id of an existing Azure Monitor private link scope, or "new".')
param monitorScope string = ''

@description('Further app settings.')
param settings { *: string } = {}

var suffix = uniqueString(subscription().id, environmentName, location)
var newGroup = empty(existingGroup)
var groupName = newGroup ? 'rg-lakeload-${environmentName}' : existingGroup
var tags = toObject(
  itemsOf(tagList),
  tag => indexOf(tag, '=') > 0 ? trim(split(tag, '=')[0]) : fail('DEPLOY_TAGS must be a list of name=value.'),
  tag => trim(skip(tag, indexOf(tag, '=') + 1))
)
var appName = 'func-lakeload-${suffix}'
var databricksName = 'dbw-lakeload-${suffix}'
var connectorName = 'dbac-lakeload-${suffix}'
var logsName = 'log-lakeload-${suffix}'
var identityName = 'id-lakeload-${suffix}'
var queueName = 'lake-events'
var host = { account: 'sthost${suffix}', package: 'package', state: 'state' }
var deadLetters = { account: 'stdead${suffix}', container: 'dead-letters' }
var staging = { account: 'ststaging${suffix}', container: 'staging' }

var newLake = empty(lakeAccountId)
var lakeId = split(lakeAccountId, '/')
var lake = newLake
  ? { subscription: subscription().subscriptionId, group: groupName, account: 'stlake${suffix}' }
  : length(lakeId) != 9 || lakeId[?7] !~ 'storageAccounts'
      ? fail('DEPLOY_LAKE_ACCOUNT_ID must be a resource id: /subscriptions/.../storageAccounts/NAME.')
      : newGroup && lakeId[4] =~ groupName
          ? fail('The existing lake is in ${groupName}, which azd down deletes. Choose another environment name.')
          : { subscription: lakeId[2], group: lakeId[4], account: lakeId[8] }
var topicName = empty(lakeTopic) ? 'evgt-${lake.account}' : lakeTopic

var newWarehouse = warehouse != 'existing'
var sqlServerName = 'sql-lakeload-${suffix}'
var database = newWarehouse
  ? { server: '${sqlServerName}${environment().suffixes.sqlServerHostname}', name: 'warehouse' }
  : empty(warehouseServer) || empty(warehouseDatabase)
      ? fail('An existing warehouse needs DEPLOY_WAREHOUSE_SERVER and DEPLOY_WAREHOUSE_DATABASE.')
      : { server: warehouseServer, name: warehouseDatabase }

var hubsName = 'evhns-lakeload-${suffix}'
// Every hub is born with $Default.
var furtherStreams = flatten(map(
  streams,
  item => [item.hub, ...map(filter(item.consumerGroups, name => name !~ '$Default'), name => '${item.hub}/${name}')]
))
var readStreams = filter(split(pipelineStreams, ' '), name => !empty(name))
var allStreams = union(readStreams, map(furtherStreams, name => toLower(name)))
var insightsName = 'appi-lakeload-${suffix}'
var deployer = { id: principalId, type: principalType }
var app = service(identity.outputs.principalId)

var ids = {
  app: resourceIn(groupName, 'Microsoft.Web/sites', appName)
  lake: newLake ? accountId(groupName, lake.account) : lakeAccountId
  warehouse: newWarehouse ? resourceIn(groupName, 'Microsoft.Sql/servers', sqlServerName) : warehouseResourceId
  hubs: resourceIn(groupName, 'Microsoft.EventHub/namespaces', hubsName)
  databricks: resourceIn(groupName, 'Microsoft.Databricks/workspaces', databricksName)
  connector: resourceIn(groupName, 'Microsoft.Databricks/accessConnectors', connectorName)
  logs: resourceIn(groupName, 'Microsoft.OperationalInsights/workspaces', logsName)
  insights: resourceIn(groupName, 'Microsoft.Insights/components', insightsName)
}

var isPrivate = network == 'private'
  ? true
  : empty('${vnetId}${dnsZones}${monitorScope}')
      ? false
      : fail('DEPLOY_VNET_ID, DEPLOY_DNS_ZONES and DEPLOY_MONITOR_SCOPE need DEPLOY_NETWORK=private.')
var privateNetwork = {
  id: empty(vnetId)
    ? resourceIn(groupName, 'Microsoft.Network/virtualNetworks', 'vnet-lakeload-${suffix}')
    : length(split(vnetId, '/')) == 9 && split(vnetId, '/')[?7] =~ 'virtualNetworks'
        ? vnetId
        : fail('DEPLOY_VNET_ID must be a resource id: /subscriptions/.../virtualNetworks/NAME.')
  appSubnet: appSubnet
  endpointSubnet: endpointSubnet
  databricksSubnets: length(itemsOf(databricksSubnets)) == 2
    ? itemsOf(databricksSubnets)
    : fail('DEPLOY_DATABRICKS_SUBNETS must name two subnets, with a comma between them.')
}
var newZones = empty(dnsZones)
var zonesGroupId = newZones
  ? '${subscription().id}/resourceGroups/${groupName}'
  : dnsZones == 'none'
      ? ''
      : length(split(dnsZones, '/')) == 5
          ? dnsZones
          : fail('DEPLOY_DNS_ZONES must be "none" or the id of a resource group: /subscriptions/.../resourceGroups/NAME.')
// A second scope in shared zones would take over the first one's records, and cut off whoever logs through it.
var monitorScopeId = monitorScope == 'new' || (newZones && empty(monitorScope))
  ? ''
  : length(split(monitorScope, '/')) == 9
      ? monitorScope
      : fail('Set DEPLOY_MONITOR_SCOPE to the id of the Azure Monitor private link scope that uses your DNS zones, or to "new" if none does.')
// In shared zones, an existing resource has its records already, and a second endpoint would replace them.
var serviceEndpoints = [
  ...endpoints.storageEndpoints(accountId(groupName, host.account), ['blob', 'queue', 'table'])
  ...endpoints.storageEndpoints(accountId(groupName, staging.account), ['blob', 'dfs'])
  ...endpoints.storageEndpoints(accountId(groupName, deadLetters.account), ['blob'])
  ...(newLake || newZones ? endpoints.storageEndpoints(ids.lake, ['blob', 'dfs']) : [])
  ...(newWarehouse || newZones ? endpoints.warehouseEndpoints(ids.warehouse) : [])
  ...(withEventHubs ? [endpoints.hubEndpoint(ids.hubs)] : [])
  ...(withDatabricks ? [endpoints.databricksEndpoint(ids.databricks, 'databricks_ui_api')] : [])
  ...(withDatabricks && newZones ? [endpoints.databricksEndpoint(ids.databricks, 'browser_authentication')] : [])
]
// Unity Catalog and COPY INTO reach storage from outside any network of yours.
var connectors = withDatabricks ? [ids.connector] : []
var copiers = warehouse != 'azuresql' && !empty(ids.warehouse) ? [ids.warehouse] : []
var forEventGrid = isPrivate ? { admitsEventGrid: true, admittedResources: [] } : null
// Serverless compute reaches private storage only after a Databricks account admin has connected it.
var compute = settings.?LAKELOAD_DATABRICKS_COMPUTE ?? (isPrivate && withDatabricks ? 'job-cluster' : '')

// What the app and a laptop both need to reach this deployment.
var shared = {
  LAKELOAD_LAKE: abfssUrl(lake.account, lakeContainer)
  LAKELOAD_STAGING: abfssUrl(staging.account, staging.container)
  LAKELOAD_STATE: '${storageUrl(host.account, 'blob')}${host.state}'
  LAKELOAD_WAREHOUSE: 'Server=tcp:${database.server},1433;Initial Catalog=${database.name};Encrypt=True;Authentication=Active Directory Default'
}
var databricksHost = withDatabricks ? databricks!.outputs.host : ''
var hubsHost = withEventHubs ? '${hubsName}.servicebus.windows.net' : ''

// Never under the name of an existing group: `azd down` deletes each group that a deployment names here.
resource group 'Microsoft.Resources/resourceGroups@2024-03-01' = if (newGroup) {
  name: newGroup ? groupName : 'rg-lakeload-unused-${suffix}'
  location: location
  tags: { ...tags, 'azd-env-name': environmentName }
}

module virtualNetwork 'network/virtual-network.bicep' = if (isPrivate && empty(vnetId)) {
  scope: resourceGroup(groupName)
  dependsOn: [group]
  params: {
    network: privateNetwork
    location: location
    tags: tags
    addressSpace: addressSpace
    withDatabricks: withDatabricks
  }
}

module identity 'modules/identity.bicep' = {
  scope: resourceGroup(groupName)
  dependsOn: [group]
  params: { name: identityName, location: location, tags: tags }
}

module hostStorage 'modules/host-storage.bicep' = {
  scope: resourceGroup(groupName)
  dependsOn: [group]
  params: {
    name: host.account
    location: location
    tags: tags
    firewall: forEventGrid
    containers: [host.package, host.state]
    queueName: queueName
  }
}

// Event Grid's role is documented for a whole account, and the host's holds the function keys.
module deadLetterStorage 'modules/storage-account.bicep' = {
  scope: resourceGroup(groupName)
  dependsOn: [group]
  params: {
    name: deadLetters.account
    location: location
    tags: tags
    firewall: forEventGrid
    hierarchical: false
    containers: [deadLetters.container]
  }
}

module stagingStorage 'modules/staging.bicep' = {
  scope: resourceGroup(groupName)
  // A firewall can admit only a resource that exists.
  dependsOn: [group, sql, databricks]
  params: {
    name: staging.account
    location: location
    tags: tags
    firewall: isPrivate ? { admitsEventGrid: false, admittedResources: [...connectors, ...copiers] } : null
    container: staging.container
  }
}

module lakeStorage 'modules/storage-account.bicep' = if (newLake) {
  scope: resourceGroup(groupName)
  dependsOn: [group, databricks]
  params: {
    name: lake.account
    location: location
    tags: tags
    firewall: isPrivate ? { admitsEventGrid: false, admittedResources: connectors } : null
    softDeleteDays: softDeleteDays
    hierarchical: true
    containers: [lakeContainer]
  }
}

resource existingLake 'Microsoft.Storage/storageAccounts@2023-05-01' existing = if (!newLake) {
  scope: resourceGroup(lake.subscription, lake.group)
  name: lake.account
}

module topic 'modules/lake-topic.bicep' = {
  scope: resourceGroup(lake.subscription, lake.group)
  dependsOn: [lakeStorage]
  params: {
    name: topicName
    accountName: lake.account
    location: newLake ? location : existingLake!.location
    tags: tags
    create: empty(lakeTopic)
  }
}

module sql 'modules/warehouse.bicep' = if (newWarehouse) {
  scope: resourceGroup(groupName)
  dependsOn: [group]
  params: {
    serverName: sqlServerName
    databaseName: database.name
    location: location
    kind: warehouse == 'synapse' ? 'synapse' : 'azuresql'
    tags: tags
    isPrivate: isPrivate
    admin: !empty(sqlAdminGroupId)
      ? { sid: sqlAdminGroupId, login: 'lakeload-admins', principalType: 'Group' }
      : {
          sid: principalType == 'User' || empty(principalClientId) ? principalId : principalClientId
          login: 'lakeload-deployer'
          principalType: principalType == 'User' ? 'User' : 'Application'
        }
  }
}

module databricks 'modules/databricks.bicep' = if (withDatabricks) {
  scope: resourceGroup(groupName)
  dependsOn: [group, virtualNetwork]
  params: {
    name: databricksName
    connectorName: connectorName
    location: location
    tags: tags
    network: isPrivate ? privateNetwork : null
  }
}

module hubs 'modules/event-hubs.bicep' = if (withEventHubs) {
  scope: resourceGroup(groupName)
  params: {
    name: hubsName
    location: location
    tags: tags
    isPrivate: isPrivate
    streams: allStreams
    receiver: app
    sender: deployer
  }
}

module access 'roles/storage-access.bicep' = {
  scope: resourceGroup(groupName)
  dependsOn: [hostStorage, deadLetterStorage, stagingStorage]
  params: {
    host: host
    deadLetterAccount: deadLetters.account
    stagingAccount: staging.account
    lake: { ...lake, container: lakeContainer, isNew: newLake }
    app: app
    deployer: deployer
    topic: service(topic.outputs.principalId)
    connector: withDatabricks ? service(databricks!.outputs.connectorPrincipalId) : null
    copier: warehouse == 'synapse'
      ? service(sql!.outputs.principalId)
      : newWarehouse || empty(warehousePrincipalId) ? null : service(warehousePrincipalId)
    landsEvents: withEventHubs
  }
}

module events 'modules/lake-events.bicep' = {
  scope: resourceGroup(lake.subscription, lake.group)
  // Event Grid tries the topic's roles as it makes the subscription.
  dependsOn: [access]
  params: {
    name: 'lakeload-${suffix}'
    topicName: topicName
    lakeContainer: lakeContainer
    hostAccountId: accountId(groupName, host.account)
    queueName: queueName
    deadLetterAccountId: accountId(groupName, deadLetters.account)
    deadLetterContainer: deadLetters.container
  }
}

module logs 'monitoring/logs.bicep' = {
  scope: resourceGroup(groupName)
  params: {
    workspaceName: logsName
    insightsName: insightsName
    location: location
    tags: tags
    isPrivate: isPrivate
    publisher: app
  }
}

module workbook 'monitoring/workbook.bicep' = {
  scope: resourceGroup(groupName)
  dependsOn: [logs]
  params: { location: location, tags: tags, insightsName: insightsName }
}

module alerts 'monitoring/alerts.bicep' = {
  scope: resourceGroup(groupName)
  dependsOn: [logs, topic, hubs]
  params: {
    location: location
    tags: tags
    insightsName: insightsName
    topicId: resourceId(lake.subscription, lake.group, 'Microsoft.EventGrid/systemTopics', topicName)
    email: alertEmail
    backlogMinutes: backlogMinutes
    streams: { namespaceId: ids.hubs, hubs: withEventHubs ? filter(readStreams, name => !contains(name, '/')) : [] }
  }
}

module privateLinks 'network/private-links.bicep' = if (isPrivate) {
  scope: resourceGroup(groupName)
  dependsOn: [virtualNetwork, hostStorage, deadLetterStorage, stagingStorage, lakeStorage, sql, databricks, hubs, logs]
  params: {
    network: privateNetwork
    location: location
    tags: tags
    endpoints: serviceEndpoints
    furtherZones: endpoints.appEndpoint(ids.app).zones
    zones: { groupId: zonesGroupId, create: newZones }
    monitorScope: { id: monitorScopeId, name: 'ampls-lakeload-${suffix}' }
    monitoredIds: [ids.logs, ids.insights]
  }
}

module functions 'modules/function-app.bicep' = {
  scope: resourceGroup(groupName)
  dependsOn: [access, hubs, privateLinks]
  params: {
    name: appName
    location: location
    tags: tags
    network: isPrivate ? privateNetwork : null
    nodeVersion: nodeVersion
    identityName: identityName
    packageUrl: '${storageUrl(host.account, 'blob')}${host.package}'
    alwaysReady: alwaysReady
    settings: {
      ...json(empty(pipelineSettings) ? '{}' : base64ToString(pipelineSettings))
      ...shared
      AZURE_CLIENT_ID: identity.outputs.clientId
      AzureWebJobsStorage__blobServiceUri: storageUrl(host.account, 'blob')
      AzureWebJobsStorage__queueServiceUri: storageUrl(host.account, 'queue')
      AzureWebJobsStorage__tableServiceUri: storageUrl(host.account, 'table')
      AzureWebJobsStorage__credential: 'managedidentity'
      AzureWebJobsStorage__clientId: identity.outputs.clientId
      APPLICATIONINSIGHTS_CONNECTION_STRING: logs.outputs.connectionString
      APPLICATIONINSIGHTS_AUTHENTICATION_STRING: 'ClientId=${identity.outputs.clientId};Authorization=AAD'
      ...(withDatabricks ? { DATABRICKS_HOST: databricksHost } : {})
      ...(empty(compute) ? {} : { LAKELOAD_DATABRICKS_COMPUTE: compute })
      ...(withEventHubs
        ? {
            LAKELOAD_EVENT_HUBS__fullyQualifiedNamespace: hubsHost
            LAKELOAD_EVENT_HUBS__credential: 'managedidentity'
            LAKELOAD_EVENT_HUBS__clientId: identity.outputs.clientId
          }
        : {})
      ...settings
    }
  }
}

module appLink 'network/endpoints.bicep' = if (isPrivate) {
  scope: resourceGroup(groupName)
  dependsOn: [functions]
  params: {
    endpoints: [endpoints.appEndpoint(ids.app)]
    network: privateNetwork
    location: location
    tags: tags
    zonesGroupId: zonesGroupId
  }
}

module serviceLogs 'monitoring/diagnostics.bicep' = if (!contains(['', 'false'], diagnostics)) {
  scope: resourceGroup(groupName)
  dependsOn: [functions]
  params: {
    workspaceId: diagnostics == 'true' ? ids.logs : diagnostics
    storageAccounts: [host.account, staging.account, deadLetters.account, ...(newLake ? [lake.account] : [])]
    app: appName
    hubs: withEventHubs ? hubsName : ''
    databricks: withDatabricks ? databricksName : ''
    topic: newLake ? topicName : ''
    database: { server: newWarehouse ? sqlServerName : '', name: database.name }
  }
}

// `azd env get-values > .env` points the command line at this deployment.
output LAKELOAD_LAKE string = shared.LAKELOAD_LAKE
output LAKELOAD_STAGING string = shared.LAKELOAD_STAGING
output LAKELOAD_STATE string = shared.LAKELOAD_STATE
output LAKELOAD_WAREHOUSE string = shared.LAKELOAD_WAREHOUSE
output LAKELOAD_EVENT_HUBS__fullyQualifiedNamespace string = hubsHost
output DATABRICKS_HOST string = databricksHost
output LAKELOAD_DATABRICKS_COMPUTE string = compute
output LAKELOAD_DATABRICKS_POLICY string = settings.?LAKELOAD_DATABRICKS_POLICY ?? ''

// For the post-provision step, and for people.
output AZURE_TENANT_ID string = tenant().tenantId
output AZURE_RESOURCE_GROUP string = groupName
output DEPLOYED_APP_URL string = functions.outputs.url
output DEPLOYED_WORKBOOK_URL string = '${environment().portal}/#@${tenant().tenantId}/resource${workbook.outputs.id}/workbook'
output DEPLOYED_IDENTITY_NAME string = identityName
output DEPLOYED_IDENTITY_CLIENT_ID string = identity.outputs.clientId
output DEPLOYED_SQL_SERVER_URL string = newWarehouse ? uri(environment().resourceManager, sql!.outputs.serverId) : ''
output DEPLOYED_WORKSPACE_ID string = withDatabricks ? databricks!.outputs.workspaceId : ''
output DEPLOYED_WORKSPACE_URL string = withDatabricks ? uri(environment().resourceManager, ids.databricks) : ''
output DEPLOYED_NETWORK string = network
output DEPLOYED_CONNECTOR_ID string = withDatabricks ? databricks!.outputs.connectorId : ''
output DEPLOYED_STREAMS string = join(allStreams, ' ')
