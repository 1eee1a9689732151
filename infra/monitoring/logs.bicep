import { principal, tagSet } from '../types.bicep'
import { assignment, roles } from '../roles/roles.bicep'

param workspaceName string
param insightsName string
param location string
param tags tagSet
param isPrivate bool
param publisher principal

var access = isPrivate ? { publicNetworkAccessForIngestion: 'Disabled', publicNetworkAccessForQuery: 'Disabled' } : {}

resource workspace 'Microsoft.OperationalInsights/workspaces@2023-09-01' = {
  name: workspaceName
  location: location
  tags: tags
  properties: { sku: { name: 'PerGB2018' }, retentionInDays: 30, ...access }
}

resource insights 'Microsoft.Insights/components@2020-02-02' = {
  name: insightsName
  location: location
  tags: tags
  kind: 'web'
  // Without local auth the connection string is only an address: sending takes the role below.
  properties: { Application_Type: 'web', WorkspaceResourceId: workspace.id, DisableLocalAuth: true, ...access }
}

resource publishes 'Microsoft.Authorization/roleAssignments@2022-04-01' = {
  scope: insights
  name: guid(insights.id, publisher.id, roles.metricsPublisher)
  properties: assignment(publisher, roles.metricsPublisher)
}

output connectionString string = insights.properties.ConnectionString
