import { principal, tagSet } from '../types.bicep'
import { assignment, roles } from '../roles/roles.bicep'

param name string
param location string
param tags tagSet
param isPrivate bool

@description('Each hub as "hub", and each consumer group as "hub/group".')
param streams string[]

param receiver principal
param sender principal

resource namespace 'Microsoft.EventHub/namespaces@2024-01-01' = {
  name: name
  location: location
  tags: tags
  // Basic has no consumer groups but $Default, and keeps events for one day.
  sku: { name: 'Standard', tier: 'Standard', capacity: 1 }
  properties: {
    disableLocalAuth: true
    minimumTlsVersion: '1.2'
    ...(isPrivate ? { publicNetworkAccess: 'Disabled' } : {})
  }
}

resource hubs 'Microsoft.EventHub/namespaces/eventhubs@2024-01-01' = [
  for hub in filter(streams, item => !contains(item, '/')): {
    parent: namespace
    name: hub
    properties: { partitionCount: 4, messageRetentionInDays: 7 }
  }
]

resource consumerGroups 'Microsoft.EventHub/namespaces/eventhubs/consumergroups@2024-01-01' = [
  for group in filter(streams, item => contains(item, '/')): {
    name: '${name}/${group}'
    dependsOn: [hubs]
  }
]

resource receives 'Microsoft.Authorization/roleAssignments@2022-04-01' = {
  scope: namespace
  name: guid(namespace.id, receiver.id, roles.hubReceiver)
  properties: assignment(receiver, roles.hubReceiver)
}

resource sends 'Microsoft.Authorization/roleAssignments@2022-04-01' = {
  scope: namespace
  name: guid(namespace.id, sender.id, roles.hubSender)
  properties: assignment(sender, roles.hubSender)
}
