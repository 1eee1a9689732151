import { networkPlan, tagSet } from '../types.bicep'

param network networkPlan
param location string
param tags tagSet

@description('A /22 or larger. Its second half stays free for subnets of your own, such as that of a build agent.')
param addressSpace string

param withDatabricks bool

var name = last(split(network.id, '/'))

// New networks have no way out by default. The remote build needs npm, clusters their images, and notices their receivers.
resource outboundAddress 'Microsoft.Network/publicIPAddresses@2024-05-01' = {
  name: '${name}-outbound'
  location: location
  tags: tags
  sku: { name: 'Standard' }
  properties: { publicIPAllocationMethod: 'Static' }
}

resource gateway 'Microsoft.Network/natGateways@2024-05-01' = {
  name: '${name}-nat'
  location: location
  tags: tags
  sku: { name: 'Standard' }
  properties: { publicIpAddresses: [{ id: outboundAddress.id }] }
}

// Databricks adds its own rules to this group, and Azure refuses a later deployment that lacks them.
@onlyIfNotExists()
resource clusterRules 'Microsoft.Network/networkSecurityGroups@2024-05-01' = if (withDatabricks) {
  name: '${name}-databricks'
  location: location
  tags: tags
}

// With no `subnets` here, a deployment keeps the subnets that others have added.
resource virtualNetwork 'Microsoft.Network/virtualNetworks@2024-05-01' = {
  name: name
  location: location
  tags: tags
  properties: { addressSpace: { addressPrefixes: [addressSpace] } }
}

var ofApp = { name: network.appSubnet, range: cidrSubnet(addressSpace, 26, 0), user: 'Microsoft.App/environments' }
var ofEndpoints = { name: network.endpointSubnet, range: cidrSubnet(addressSpace, 26, 1), user: '' }
var ofClusters = map(
  network.databricksSubnets,
  (subnet, at) => { name: subnet, range: cidrSubnet(addressSpace, 25, at + 1), user: 'Microsoft.Databricks/workspaces' }
)

// A network takes one change at a time.
@batchSize(1)
resource subnets 'Microsoft.Network/virtualNetworks/subnets@2024-05-01' = [
  for subnet in [ofApp, ofEndpoints, ...(withDatabricks ? ofClusters : [])]: {
    parent: virtualNetwork
    name: subnet.name
    properties: {
      addressPrefix: subnet.range
      defaultOutboundAccess: false
      ...(empty(subnet.user)
        ? {}
        : {
            natGateway: { id: gateway.id }
            delegations: [{ name: 'delegation', properties: { serviceName: subnet.user } }]
          })
      ...(contains(network.databricksSubnets, subnet.name) ? { networkSecurityGroup: { id: clusterRules.id } } : {})
    }
  }
]
