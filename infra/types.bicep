@export()
type principal = {
  id: string
  type: 'User' | 'ServicePrincipal'
}

@export()
@description('An event hub, and the consumer groups that pipelines read it with.')
type stream = {
  hub: string
  consumerGroups: string[]
}

@export()
func service(principalId string) principal => { id: principalId, type: 'ServicePrincipal' }

@export()
func abfssUrl(account string, container string) string =>
  'abfss://${container}@${account}.dfs.${environment().suffixes.storage}/'

@export()
func storageUrl(account string, api 'blob' | 'queue' | 'table') string =>
  'https://${account}.${api}.${environment().suffixes.storage}/'

@export()
func accountId(group string, account string) string => resourceIn(group, 'Microsoft.Storage/storageAccounts', account)

@export()
type tagSet = { *: string }

@export()
@description('Who gets past the firewall of a private storage account, beside its private endpoints.')
type storageFirewall = {
  @description('Event Grid delivers only to a public endpoint, and only as a trusted service.')
  admitsEventGrid: bool

  @description('Resource ids. Each still needs a role.')
  admittedResources: string[]
}

@export()
@description('A virtual network, and the names of its subnets.')
type networkPlan = {
  id: string
  appSubnet: string
  endpointSubnet: string
  databricksSubnets: string[]
}

@export()
@description('A private endpoint: the resource, the part of it, and the DNS zones that name it.')
type endpoint = {
  name: string
  target: string
  part: string
  zones: string[]
}

@export()
func subnetId(network networkPlan, subnet string) string => '${network.id}/subnets/${subnet}'

@export()
func resourceIn(group string, type string, name string) string =>
  resourceId(subscription().subscriptionId, group, type, name)

@export()
@description('The items of a list such as "a, b".')
func itemsOf(list string) string[] => filter(map(split(list, ','), item => trim(item)), item => !empty(item))
