import type { BlobServiceClient } from '@azure/storage-blob';
import { type BlobStore, type BlobStoreOptions, createBlobStore } from '../../src/storage/azure/blob-store';
import type { Settings } from '../../src/support/settings';

const { launchAzurite } = require('./launch-azurite.cjs');

export interface Azurite {
  account: string;
  /** `http://127.0.0.1:PORT/ACCOUNT` */
  blobEndpoint: string;
  connectionString: string;
  /** For what the store does not do, such as metadata and copies. */
  blobs: BlobServiceClient;
  /** Makes an empty container and gives its URL. */
  container(name?: string): Promise<string>;
  /** A store on `url`; by default on an empty container. */
  store(url?: string, options?: BlobStoreOptions): Promise<BlobStore>;
  /** Settings that put the lake, staging and the state store in three empty containers. */
  env(): Promise<Record<`LAKELOAD_${'LAKE' | 'STAGING' | 'STATE' | 'STORAGE_CONNECTION'}`, string>>;
  stop(): Promise<void>;
}

export function settingsOf(values: Record<string, string>, inAzure = false): Settings {
  return { projectDir: process.cwd(), inAzure, get: (name) => values[name] };
}

export const noCredential = () => Promise.reject(new Error('This test must not sign in to Entra ID.'));

/** Starts real Azurite in memory, on free loopback ports. With `queues`, also its queue and table services. */
export async function startAzurite(
  options: { queues?: boolean; args?: string[]; clockRate?: number } = {},
): Promise<Azurite> {
  const running = await launchAzurite(options);
  const { connectionString } = running;
  const settings = settingsOf({ LAKELOAD_STORAGE_CONNECTION: connectionString });
  return {
    ...running,
    store: async (url, storeOptions) =>
      createBlobStore(
        url ?? (await running.container()),
        { settings, credential: noCredential },
        storeOptions,
      ),
  };
}
