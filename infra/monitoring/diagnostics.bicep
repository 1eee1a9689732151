// The services' own logs. An empty name stands for a part that this deployment does not make.
param workspaceId string
param storageAccounts string[]
param app string
param hubs string
param databricks string
param topic string
param database { server: string, name: string }

var name = 'lakeload'
var allLogs = { workspaceId: workspaceId, logs: [{ categoryGroup: 'allLogs', enabled: true }] }

func wellFormed(name string) string => empty(name) ? 'unused' : name

resource blobs 'Microsoft.Storage/storageAccounts/blobServices@2023-05-01' existing = [
  for account in storageAccounts: { name: '${account}/default' }
]
resource site 'Microsoft.Web/sites@2023-12-01' existing = { name: app }
resource namespace 'Microsoft.EventHub/namespaces@2024-01-01' existing = { name: wellFormed(hubs) }
resource workspace 'Microsoft.Databricks/workspaces@2024-05-01' existing = { name: wellFormed(databricks) }
resource systemTopic 'Microsoft.EventGrid/systemTopics@2022-06-15' existing = { name: wellFormed(topic) }
resource warehouse 'Microsoft.Sql/servers/databases@2021-11-01' existing = {
  name: '${wellFormed(database.server)}/${database.name}'
}

resource ofBlobs 'Microsoft.Insights/diagnosticSettings@2021-05-01-preview' = [
  for (_, at) in storageAccounts: { scope: blobs[at], name: name, properties: allLogs }
]
resource ofApp 'Microsoft.Insights/diagnosticSettings@2021-05-01-preview' = {
  scope: site
  name: name
  properties: allLogs
}
resource ofHubs 'Microsoft.Insights/diagnosticSettings@2021-05-01-preview' = if (!empty(hubs)) {
  scope: namespace
  name: name
  properties: allLogs
}
resource ofDatabricks 'Microsoft.Insights/diagnosticSettings@2021-05-01-preview' = if (!empty(databricks)) {
  scope: workspace
  name: name
  properties: allLogs
}
resource ofTopic 'Microsoft.Insights/diagnosticSettings@2021-05-01-preview' = if (!empty(topic)) {
  scope: systemTopic
  name: name
  properties: allLogs
}
resource ofWarehouse 'Microsoft.Insights/diagnosticSettings@2021-05-01-preview' = if (!empty(database.server)) {
  scope: warehouse
  name: name
  properties: allLogs
}
