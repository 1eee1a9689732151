import { storageFirewall, tagSet } from '../types.bicep'

param name string
param location string
param tags tagSet

@description('A hierarchical namespace makes the account Data Lake Storage Gen2.')
param hierarchical bool

param containers string[]

@description('Without one, the account is public.')
param firewall storageFirewall?

@description('How long deleted files and containers can be restored. With 0, that setting is left as it is.')
param softDeleteDays int = 0

var hasExceptions = (firewall.?admitsEventGrid ?? false) || !empty(firewall.?admittedResources)
var network = firewall == null
  ? {}
  : {
      // Exceptions count only while the public endpoint is on. It then admits no address and no network.
      publicNetworkAccess: hasExceptions ? 'Enabled' : 'Disabled'
      networkAcls: {
        defaultAction: 'Deny'
        bypass: firewall!.admitsEventGrid ? 'AzureServices' : 'None'
        ipRules: []
        virtualNetworkRules: []
        resourceAccessRules: map(firewall!.admittedResources, id => { tenantId: tenant().tenantId, resourceId: id })
      }
    }

resource account 'Microsoft.Storage/storageAccounts@2023-05-01' = {
  name: name
  location: location
  tags: tags
  kind: 'StorageV2'
  sku: { name: 'Standard_LRS' }
  properties: {
    isHnsEnabled: hierarchical
    minimumTlsVersion: 'TLS1_2'
    supportsHttpsTrafficOnly: true
    allowBlobPublicAccess: false
    allowSharedKeyAccess: false
    defaultToOAuthAuthentication: true
    ...network
  }

  resource blobs 'blobServices' existing = {
    name: 'default'

    resource container 'containers' = [for container in containers: { name: container }]
  }
}

resource softDelete 'Microsoft.Storage/storageAccounts/blobServices@2023-05-01' = if (softDeleteDays > 0) {
  parent: account
  name: 'default'
  properties: {
    deleteRetentionPolicy: { enabled: true, days: softDeleteDays }
    containerDeleteRetentionPolicy: { enabled: true, days: softDeleteDays }
  }
}
