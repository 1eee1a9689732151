import { networkPlan, subnetId, tagSet } from '../types.bicep'

param name string
param location string
param tags tagSet
param identityName string

@description('The container that holds the deployed package.')
param packageUrl string

param alwaysReady int
param nodeVersion string

@description('Without one, the app is public.')
param network networkPlan?

@description('A pipeline may read a secret.')
@secure()
param settings { *: string }

var identityId = resourceId('Microsoft.ManagedIdentity/userAssignedIdentities', identityName)

resource plan 'Microsoft.Web/serverfarms@2023-12-01' = {
  name: '${name}-plan'
  location: location
  tags: tags
  kind: 'functionapp'
  sku: { name: 'FC1', tier: 'FlexConsumption' }
  properties: { reserved: true }
}

resource app 'Microsoft.Web/sites@2023-12-01' = {
  name: name
  location: location
  kind: 'functionapp,linux'
  tags: { ...tags, 'azd-service-name': 'app' }
  identity: { type: 'UserAssigned', userAssignedIdentities: { '${identityId}': {} } }
  properties: {
    serverFarmId: plan.id
    httpsOnly: true
    ...(network == null
      ? {}
      #disable-next-line use-resource-id-functions
      : { publicNetworkAccess: 'Disabled', virtualNetworkSubnetId: subnetId(network!, network!.appSubnet) })
    siteConfig: {
      minTlsVersion: '1.2'
      appSettings: map(items(settings), setting => { name: setting.key, value: setting.value })
    }
    functionAppConfig: {
      runtime: { name: 'node', version: nodeVersion }
      deployment: {
        storage: {
          type: 'blobContainer'
          value: packageUrl
          authentication: { type: 'UserAssignedIdentity', userAssignedIdentityResourceId: identityId }
        }
      }
      scaleAndConcurrency: {
        // DuckDB shares an instance with the host and the orchestrators.
        instanceMemoryMB: 4096
        maximumInstanceCount: 40
        alwaysReady: alwaysReady > 0 ? [{ name: 'durable', instanceCount: alwaysReady }] : []
      }
    }
  }
}

resource noPasswords 'Microsoft.Web/sites/basicPublishingCredentialsPolicies@2023-12-01' = {
  parent: app
  name: 'scm'
  properties: { allow: false }
}

output url string = 'https://${app.properties.defaultHostName}'
