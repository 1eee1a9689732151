// What the Functions host keeps, lakeload's state, and the queue that the lake's events arrive in.
import { storageFirewall, tagSet } from '../types.bicep'

param name string
param location string
param tags tagSet
param firewall storageFirewall?
param containers string[]
param queueName string

module account 'storage-account.bicep' = {
  params: {
    name: name
    location: location
    tags: tags
    firewall: firewall
    hierarchical: false
    containers: containers
  }
}

resource queue 'Microsoft.Storage/storageAccounts/queueServices/queues@2023-05-01' = {
  name: '${name}/default/${queueName}'
  dependsOn: [account]
}
