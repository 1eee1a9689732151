import { tagSet } from '../types.bicep'

param names string[]
param networkId string
param tags tagSet

resource zones 'Microsoft.Network/privateDnsZones@2024-06-01' = [
  for name in names: { name: name, location: 'global', tags: tags }
]

resource links 'Microsoft.Network/privateDnsZones/virtualNetworkLinks@2024-06-01' = [
  for (name, at) in names: {
    parent: zones[at]
    name: 'lakeload'
    location: 'global'
    tags: tags
    properties: { virtualNetwork: { id: networkId }, registrationEnabled: false }
  }
]
