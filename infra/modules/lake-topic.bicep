// Deployed into the lake's resource group, where Azure wants an account's one system topic.
import { tagSet } from '../types.bicep'

param name string
param accountName string
param location string
param tags tagSet

@description('False where the account already has a topic of this name, with a system-assigned identity.')
param create bool

resource created 'Microsoft.EventGrid/systemTopics@2022-06-15' = if (create) {
  name: name
  location: location
  tags: tags
  identity: { type: 'SystemAssigned' }
  properties: {
    source: resourceId('Microsoft.Storage/storageAccounts', accountName)
    topicType: 'Microsoft.Storage.StorageAccounts'
  }
}

resource found 'Microsoft.EventGrid/systemTopics@2022-06-15' existing = if (!create) {
  name: name
}

output principalId string = create ? created!.identity.principalId : found!.identity.principalId
