import { endpoint, networkPlan, subnetId, tagSet } from '../types.bicep'

param endpoints endpoint[]
param network networkPlan
param location string
param tags tagSet

@description('The id of the resource group that has the DNS zones. Without one, the records are for others to make.')
param zonesGroupId string

// A resource takes one new connection at a time.
@batchSize(1)
resource made 'Microsoft.Network/privateEndpoints@2024-05-01' = [
  for item in endpoints: {
    name: item.name
    location: location
    tags: tags
    properties: {
      #disable-next-line use-resource-id-functions
      subnet: { id: subnetId(network, network.endpointSubnet) }
      privateLinkServiceConnections: [
        #disable-next-line use-resource-id-functions
        { name: item.name, properties: { privateLinkServiceId: item.target, groupIds: [item.part] } }
      ]
    }
  }
]

resource records 'Microsoft.Network/privateEndpoints/privateDnsZoneGroups@2024-05-01' = [
  for (item, at) in endpoints: if (!empty(zonesGroupId)) {
    parent: made[at]
    name: 'default'
    properties: {
      privateDnsZoneConfigs: map(item.zones, zone => {
        name: replace(zone, '.', '-')
        #disable-next-line use-resource-id-functions
        properties: { privateDnsZoneId: '${zonesGroupId}/providers/Microsoft.Network/privateDnsZones/${zone}' }
      })
    }
  }
]
