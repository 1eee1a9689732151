// An endpoint and DNS records for each service of a private deployment.
import { endpoint, networkPlan, resourceIn, tagSet } from '../types.bicep'
import { monitorEndpoint } from 'needed-endpoints.bicep'

param network networkPlan
param location string
param tags tagSet
param endpoints endpoint[]

@description('The zones of endpoints that are made later.')
param furtherZones string[]

@description('Where the DNS zones are, and whether to make them.')
param zones { groupId: string, create: bool }

@description('An existing Azure Monitor private link scope. Without one, a scope of this name is made.')
param monitorScope { id: string, name: string }

param monitoredIds string[]

var newScope = empty(monitorScope.id)
var scopeId = newScope
  ? resourceIn(resourceGroup().name, 'Microsoft.Insights/privateLinkScopes', monitorScope.name)
  : monitorScope.id
var all = [...endpoints, ...(newScope || zones.create ? [monitorEndpoint(scopeId)] : [])]

module monitor 'monitor-scope.bicep' = {
  scope: resourceGroup(split(scopeId, '/')[2], split(scopeId, '/')[4])
  params: { name: last(split(scopeId, '/')), tags: tags, create: newScope, resourceIds: monitoredIds }
}

module dns 'dns-zones.bicep' = if (zones.create) {
  params: { names: union(flatten(map(all, item => item.zones)), furtherZones), networkId: network.id, tags: tags }
}

module made 'endpoints.bicep' = {
  dependsOn: [monitor, dns]
  params: { endpoints: all, network: network, location: location, tags: tags, zonesGroupId: zones.groupId }
}
