import { networkPlan, tagSet } from '../types.bicep'

param name string
param connectorName string
param location string
param tags tagSet

@description('Without one, the workspace is public.')
param network networkPlan?

var inNetwork = {
  publicNetworkAccess: 'Disabled'
  // The clusters reach the control plane through the workspace's private endpoint.
  requiredNsgRules: 'NoAzureDatabricksRules'
  parameters: {
    enableNoPublicIp: { value: true }
    customVirtualNetworkId: { value: network.?id ?? '' }
    customPublicSubnetName: { value: network.?databricksSubnets[?0] ?? '' }
    customPrivateSubnetName: { value: network.?databricksSubnets[?1] ?? '' }
  }
}

resource workspace 'Microsoft.Databricks/workspaces@2024-05-01' = {
  name: name
  location: location
  tags: tags
  // Unity Catalog and serverless compute need Premium.
  sku: { name: 'premium' }
  properties: {
    // The postdown hook knows this name.
    managedResourceGroupId: subscriptionResourceId('Microsoft.Resources/resourceGroups', '${name}-managed')
    // Clusters without public addresses need a NAT gateway, which bills while idle. Serverless uses neither.
    ...(network == null ? { parameters: { enableNoPublicIp: { value: false } } } : inNetwork)
  }
}

// The identity through which Unity Catalog reads the lake and writes staging.
resource connector 'Microsoft.Databricks/accessConnectors@2024-05-01' = {
  name: connectorName
  location: location
  tags: tags
  identity: { type: 'SystemAssigned' }
  properties: {}
}

output host string = workspace.properties.workspaceUrl
output workspaceId string = workspace.id
output connectorId string = connector.id
output connectorPrincipalId string = connector.identity.principalId
