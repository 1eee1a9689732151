import { tagSet } from '../types.bicep'

param serverName string
param databaseName string
param location string
param tags tagSet
param isPrivate bool
param kind 'synapse' | 'azuresql'
param admin { sid: string, login: string, principalType: 'User' | 'Application' | 'Group' }

resource server 'Microsoft.Sql/servers@2021-11-01' = {
  name: serverName
  location: location
  tags: tags
  // COPY INTO reads staging as this identity.
  identity: { type: 'SystemAssigned' }
  properties: {
    version: '12.0'
    minimalTlsVersion: '1.2'
    administrators: {
      administratorType: 'ActiveDirectory'
      azureADOnlyAuthentication: true
      tenantId: tenant().tenantId
      ...admin
    }
    ...(isPrivate ? { publicNetworkAccess: 'Disabled' } : {})
  }
}

// The server's own `administrators` count only when it is made. This also hands an existing server to the group.
resource adminGroup 'Microsoft.Sql/servers/administrators@2021-11-01' = if (admin.principalType == 'Group') {
  parent: server
  name: 'ActiveDirectory'
  properties: { administratorType: 'ActiveDirectory', login: admin.login, sid: admin.sid, tenantId: tenant().tenantId }
}

// A Flex Consumption app has no fixed address. This range stands for "from within Azure".
resource fromAzure 'Microsoft.Sql/servers/firewallRules@2021-11-01' = if (!isPrivate) {
  parent: server
  // Not the portal's name for it, which has a reserved word, at which azd stops to warn.
  name: 'AllowAllAzureIps'
  properties: { startIpAddress: '0.0.0.0', endIpAddress: '0.0.0.0' }
}

resource dedicatedPool 'Microsoft.Sql/servers/databases@2021-11-01' = if (kind == 'synapse') {
  parent: server
  name: databaseName
  location: location
  tags: tags
  // 900 is DW100c, the smallest.
  sku: { name: 'DataWarehouse', tier: 'DataWarehouse', capacity: 900 }
  properties: { collation: 'SQL_Latin1_General_CP1_CI_AS' }
}

resource serverless 'Microsoft.Sql/servers/databases@2021-11-01' = if (kind == 'azuresql') {
  parent: server
  name: databaseName
  location: location
  tags: tags
  sku: { name: 'GP_S_Gen5', tier: 'GeneralPurpose', family: 'Gen5', capacity: 2 }
  properties: { autoPauseDelay: 60, minCapacity: json('0.5') }
}

output serverId string = server.id
output principalId string = server.identity.principalId
