// Azure Monitor is reached privately through a scope, which lists the resources behind it.
import { tagSet } from '../types.bicep'

param name string
param tags tagSet
param create bool
param resourceIds string[]

resource scope 'Microsoft.Insights/privateLinkScopes@2021-09-01' = if (create) {
  name: name
  location: 'global'
  tags: tags
  // Open, since the endpoint's DNS records also catch the network's calls to other workspaces.
  properties: { accessModeSettings: { ingestionAccessMode: 'Open', queryAccessMode: 'Open' } }
}

@batchSize(1)
resource members 'Microsoft.Insights/privateLinkScopes/scopedResources@2021-09-01' = [
  for id in resourceIds: {
    #disable-next-line use-parent-property
    name: '${name}/${last(split(id, '/'))}'
    dependsOn: [scope]
    #disable-next-line use-resource-id-functions
    properties: { linkedResourceId: id }
  }
]
