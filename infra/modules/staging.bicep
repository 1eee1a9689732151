// Staging has an account to itself: no event leaves it, and its clean-up rule can reach nothing else.
import { storageFirewall, tagSet } from '../types.bicep'

param name string
param location string
param tags tagSet
param firewall storageFirewall?
param container string

// Hierarchical, since COPY INTO reads Parquet by managed identity only from Data Lake Storage.
module account 'storage-account.bicep' = {
  params: {
    name: name
    location: location
    tags: tags
    firewall: firewall
    hierarchical: true
    containers: [container]
  }
}

resource cleanUp 'Microsoft.Storage/storageAccounts/managementPolicies@2023-05-01' = {
  name: '${name}/default'
  dependsOn: [account]
  properties: {
    policy: {
      rules: [
        {
          name: 'leftovers'
          enabled: true
          type: 'Lifecycle'
          definition: {
            filters: { blobTypes: ['blockBlob'], prefixMatch: ['${container}/'] }
            actions: { baseBlob: { delete: { daysAfterModificationGreaterThan: 7 } } }
          }
        }
      ]
    }
  }
}
