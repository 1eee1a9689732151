import type { TokenCredential } from '@azure/identity';
import type { BlobServiceClient, StorageSharedKeyCredential } from '@azure/storage-blob';
import type { DataLakeFileSystemClient } from '@azure/storage-file-datalake';
import type { CredentialSource } from '../../support/credential';
import { LakeloadError } from '../../support/errors';
import { rememberSecret } from '../../support/secrets';
import type { Settings } from '../../support/settings';
import { type ContainerAddress, signatureIn } from './container-url';

const CONNECTION = 'LAKELOAD_STORAGE_CONNECTION';
/** `Requests` does the retrying: the SDK's own has no timeout, and hides that a write was sent twice. */
const ONE_TRY = { retryOptions: { maxTries: 1 } };

export interface BlobStoreDeps {
  settings: Settings;
  credential: CredentialSource;
}

export type StorageSignIn =
  | { kind: 'key'; credential: StorageSharedKeyCredential }
  | { kind: 'entra'; credential: TokenCredential }
  | { kind: 'sas'; sas: string; credential?: undefined };

export interface Account {
  signIn: StorageSignIn;
  blobs: BlobServiceClient;
  /** The container through the Data Lake API. Its calls are tried once. */
  dataLake(): Promise<DataLakeFileSystemClient>;
}

/** Signs in with the URL's own SAS, else with the connection string if it is this account's, else Entra ID. */
export async function openAccount(address: ContainerAddress, deps: BlobStoreDeps): Promise<Account> {
  const { BlobServiceClient } = await import('@azure/storage-blob');
  const connection = address.sas ? undefined : await connectionFor(address.account, deps.settings);
  const signIn: StorageSignIn = address.sas
    ? { kind: 'sas', sas: address.sas }
    : (connection?.signIn ?? (await entraId(address, deps)));
  const endpoints =
    connection && !address.emulated
      ? { blob: connection.endpoint, dfs: connection.endpoint.replace('.blob.', '.dfs.') }
      : address.endpoints;
  const query = signIn.kind === 'sas' ? `?${signIn.sas}` : '';
  return {
    signIn,
    blobs: new BlobServiceClient(endpoints.blob + query, signIn.credential, ONE_TRY),
    async dataLake() {
      const { DataLakeServiceClient } = await import('@azure/storage-file-datalake');
      const service = new DataLakeServiceClient(endpoints.dfs + query, signIn.credential, ONE_TRY);
      return service.getFileSystemClient(address.container);
    },
  };
}

async function entraId(address: ContainerAddress, deps: BlobStoreDeps): Promise<StorageSignIn> {
  if (address.endpoints.blob.startsWith('https:'))
    return { kind: 'entra', credential: await deps.credential() };
  throw new LakeloadError(
    'storage_connection_missing',
    `${address.endpoints.blob} is plain HTTP, so it needs a connection string for the account ${address.account}.`,
    { kind: 'usage', remedy: `Set ${CONNECTION}. For Azurite, its value is UseDevelopmentStorage=true.` },
  );
}

async function connectionFor(
  account: string,
  settings: Settings,
): Promise<{ endpoint: string; signIn: StorageSignIn } | undefined> {
  const text = settings.get(CONNECTION);
  if (text === undefined) return undefined;
  rememberSecret(/AccountKey=([^;]+)/.exec(text)?.[1] ?? '');
  const { BlobServiceClient, StorageSharedKeyCredential } = await import('@azure/storage-blob');
  let client: BlobServiceClient;
  try {
    client = BlobServiceClient.fromConnectionString(text);
  } catch {
    // The SDK's error can quote the string, so it is not passed on.
    throw new LakeloadError('bad_storage_connection', `${CONNECTION} is not a storage connection string.`, {
      kind: 'usage',
      remedy: 'Copy it whole from "Access keys" of the storage account, or remove it to use Entra ID.',
    });
  }
  if (client.accountName.toLowerCase() !== account) return undefined;
  const url = new URL(client.url);
  const { credential } = client;
  return {
    endpoint: url.origin + url.pathname.replace(/\/$/, ''),
    signIn:
      credential instanceof StorageSharedKeyCredential
        ? { kind: 'key', credential }
        : { kind: 'sas', sas: signatureIn(url) ?? '' },
  };
}
