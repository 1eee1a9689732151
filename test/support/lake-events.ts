import { randomUUID } from 'node:crypto';

const ACCOUNT = 'radiolake';
const TOPIC = `/subscriptions/0000/resourceGroups/radio/providers/Microsoft.Storage/storageAccounts/${ACCOUNT}`;
const BLOB_CALLS = [
  'PutBlob',
  'PutBlockList',
  'CopyBlob',
  'SftpCreate',
  'SftpWrite',
  'SftpCommit',
  'SftpRename',
];

/** A storage event in Event Grid's schema, with the fields that Azure documents for the call `api`. */
export function storageEvent(container: string, path: string, api = 'PutBlob', type = typeOf(api)) {
  const host = `https://${ACCOUNT}.${BLOB_CALLS.includes(api) ? 'blob' : 'dfs'}.core.windows.net`;
  const url = `${host}/${container}/${path}`;
  const details = type.endsWith('Renamed')
    ? { sourceUrl: `${host}/${container}/before`, destinationUrl: url }
    : {
        eTag: '"0x8DE42A1B7C9D3F0"',
        contentType: 'application/json',
        contentLength: 512,
        blobType: 'BlockBlob',
        url,
      };
  return {
    topic: TOPIC,
    subject: `/blobServices/default/containers/${container}/blobs/${path}`,
    eventType: `Microsoft.Storage.${type}`,
    eventTime: '2026-01-05T09:30:00.1234567Z',
    id: randomUUID(),
    data: { api, requestId: randomUUID(), ...details, sequencer: '00000000000004420000000000028963' },
    dataVersion: '',
    metadataVersion: '1',
  };
}

function typeOf(api: string): string {
  if (api === 'RenameDirectory') return 'DirectoryRenamed';
  return api.includes('Rename') ? 'BlobRenamed' : 'BlobCreated';
}

export function asCloudEvent({
  topic,
  subject,
  eventType,
  eventTime,
  id,
  data,
}: ReturnType<typeof storageEvent>) {
  return { specversion: '1.0', source: topic, subject, type: eventType, time: eventTime, id, data };
}

export function inBase64(event: unknown): string {
  return Buffer.from(JSON.stringify(event)).toString('base64');
}
