// The private endpoints of each kind of service. The zones' names are Azure's.
import { endpoint } from '../types.bicep'

// Spelled out, since azd's check of the template cannot make a list of zones from environment().
#disable-next-line no-hardcoded-env-urls
var suffixes = { storage: 'core.windows.net', sql: 'database.windows.net' }

func endpointOf(target string, part string, zones string[]) endpoint => {
  name: 'pep-${take(last(split(target, '/')), 40)}-${toLower(part)}'
  target: target
  part: part
  zones: map(zones, zone => 'privatelink.${zone}')
}

@export()
func storageEndpoints(accountId string, apis string[]) endpoint[] =>
  map(apis, api => endpointOf(accountId, api, ['${api}.${suffixes.storage}']))

@export()
@description('None for Fabric, whose private link belongs to the tenant.')
func warehouseEndpoints(id string) endpoint[] =>
  contains(toLower(id), '/microsoft.sql/servers/')
    ? [endpointOf(id, 'sqlServer', [suffixes.sql])]
    : contains(toLower(id), '/microsoft.synapse/workspaces/') ? [endpointOf(id, 'Sql', ['sql.azuresynapse.net'])] : []

@export()
func hubEndpoint(namespaceId string) endpoint => endpointOf(namespaceId, 'namespace', ['servicebus.windows.net'])

@export()
func databricksEndpoint(workspaceId string, part 'databricks_ui_api' | 'browser_authentication') endpoint =>
  endpointOf(workspaceId, part, ['azuredatabricks.net'])

@export()
func appEndpoint(siteId string) endpoint => endpointOf(siteId, 'sites', ['azurewebsites.net'])

@export()
func monitorEndpoint(scopeId string) endpoint =>
  endpointOf(scopeId, 'azuremonitor', [
    'monitor.azure.com'
    'oms.opinsights.azure.com'
    'ods.opinsights.azure.com'
    'agentsvc.azure-automation.net'
    'blob.${suffixes.storage}'
  ])
