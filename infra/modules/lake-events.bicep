param name string
param topicName string
param lakeContainer string
param hostAccountId string
param queueName string
param deadLetterAccountId string
param deadLetterContainer string

var identity = { type: 'SystemAssigned' }

var calls = [
  // Those that finish a file. Others, such as SftpWrite, announce one that is still being written.
  'PutBlob'
  'PutBlockList'
  'CopyBlob'
  'FlushWithClose'
  'SftpCommit'
  'RenameFile'
  'RenameDirectory'
  'SftpRename'
  // An empty marker file may never be flushed. The app ignores this call for any other file.
  'CreateFile'
]

resource subscription 'Microsoft.EventGrid/systemTopics/eventSubscriptions@2022-06-15' = {
  name: '${topicName}/${name}'
  properties: {
    eventDeliverySchema: 'EventGridSchema'
    filter: {
      includedEventTypes: [
        'Microsoft.Storage.BlobCreated'
        'Microsoft.Storage.BlobRenamed'
        'Microsoft.Storage.DirectoryRenamed'
      ]
      subjectBeginsWith: '/blobServices/default/containers/${lakeContainer}/blobs/'
      advancedFilters: [{ operatorType: 'StringIn', key: 'data.api', values: calls }]
    }
    deliveryWithResourceIdentity: {
      identity: identity
      destination: {
        endpointType: 'StorageQueue'
        properties: { resourceId: hostAccountId, queueName: queueName }
      }
    }
    deadLetterWithResourceIdentity: {
      identity: identity
      deadLetterDestination: {
        endpointType: 'StorageBlob'
        properties: { resourceId: deadLetterAccountId, blobContainerName: deadLetterContainer }
      }
    }
  }
}
