targetScope = 'subscription'

import { abfssUrl, accountId, service, storageUrl, stream } from 'types.bicep'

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

@description('Further app settings.')
param settings { *: string } = {}

var suffix = uniqueString(subscription().id, environmentName, location)
var groupName = 'rg-lakeload-${environmentName}'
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
      : lakeId[4] =~ groupName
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
var allStreams = union(filter(split(pipelineStreams, ' '), name => !empty(name)), map(furtherStreams, name => toLower(name)))
var insightsName = 'appi-lakeload-${suffix}'
var deployer = { id: principalId, type: principalType }
var app = service(identity.outputs.principalId)

// What the app and a laptop both need to reach this deployment.
var shared = {
  LAKELOAD_LAKE: abfssUrl(lake.account, lakeContainer)
  LAKELOAD_STAGING: abfssUrl(staging.account, staging.container)
  LAKELOAD_STATE: '${storageUrl(host.account, 'blob')}${host.state}'
  LAKELOAD_WAREHOUSE: 'Server=tcp:${database.server},1433;Initial Catalog=${database.name};Encrypt=True;Authentication=Active Directory Default'
}
var databricksHost = withDatabricks ? databricks!.outputs.host : ''
var hubsHost = withEventHubs ? '${hubsName}.servicebus.windows.net' : ''

resource group 'Microsoft.Resources/resourceGroups@2024-03-01' = {
  name: groupName
  location: location
  tags: { 'azd-env-name': environmentName }
}

module identity 'modules/identity.bicep' = {
  scope: group
  params: { name: identityName, location: location }
}

module hostStorage 'modules/host-storage.bicep' = {
  scope: group
  params: {
    name: host.account
    location: location
    containers: [host.package, host.state]
    queueName: queueName
  }
}

// Event Grid's role is documented for a whole account, and the host's holds the function keys.
module deadLetterStorage 'modules/storage-account.bicep' = {
  scope: group
  params: { name: deadLetters.account, location: location, hierarchical: false, containers: [deadLetters.container] }
}

module stagingStorage 'modules/staging.bicep' = {
  scope: group
  params: { name: staging.account, location: location, container: staging.container }
}

module lakeStorage 'modules/storage-account.bicep' = if (newLake) {
  scope: group
  params: { name: lake.account, location: location, hierarchical: true, containers: [lakeContainer] }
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
    create: empty(lakeTopic)
  }
}

module sql 'modules/warehouse.bicep' = if (newWarehouse) {
  scope: group
  params: {
    serverName: sqlServerName
    databaseName: database.name
    location: location
    kind: warehouse == 'synapse' ? 'synapse' : 'azuresql'
    admin: principalType == 'User' || empty(principalClientId) ? deployer : service(principalClientId)
  }
}

module databricks 'modules/databricks.bicep' = if (withDatabricks) {
  scope: group
  params: { name: 'dbw-lakeload-${suffix}', connectorName: 'dbac-lakeload-${suffix}', location: location }
}

module hubs 'modules/event-hubs.bicep' = if (withEventHubs) {
  scope: group
  params: { name: hubsName, location: location, streams: allStreams, receiver: app, sender: deployer }
}

module access 'roles/storage-access.bicep' = {
  scope: group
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
  scope: group
  params: {
    workspaceName: 'log-lakeload-${suffix}'
    insightsName: insightsName
    location: location
    publisher: app
  }
}

module workbook 'monitoring/workbook.bicep' = {
  scope: group
  dependsOn: [logs]
  params: { location: location, insightsName: insightsName }
}

module alerts 'monitoring/alerts.bicep' = {
  scope: group
  dependsOn: [logs, topic]
  params: {
    location: location
    insightsName: insightsName
    topicId: resourceId(lake.subscription, lake.group, 'Microsoft.EventGrid/systemTopics', topicName)
    email: alertEmail
    backlogMinutes: backlogMinutes
  }
}

module functions 'modules/function-app.bicep' = {
  scope: group
  dependsOn: [access, hubs]
  params: {
    name: 'func-lakeload-${suffix}'
    location: location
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

// `azd env get-values > .env` points the command line at this deployment.
output LAKELOAD_LAKE string = shared.LAKELOAD_LAKE
output LAKELOAD_STAGING string = shared.LAKELOAD_STAGING
output LAKELOAD_STATE string = shared.LAKELOAD_STATE
output LAKELOAD_WAREHOUSE string = shared.LAKELOAD_WAREHOUSE
output LAKELOAD_EVENT_HUBS__fullyQualifiedNamespace string = hubsHost
output DATABRICKS_HOST string = databricksHost
output LAKELOAD_DATABRICKS_COMPUTE string = settings.?LAKELOAD_DATABRICKS_COMPUTE ?? ''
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
output DEPLOYED_CONNECTOR_ID string = withDatabricks ? databricks!.outputs.connectorId : ''
output DEPLOYED_STREAMS string = join(allStreams, ' ')
