import type { BlobGetPropertiesResponse, BlobItem, BlockBlobClient, Metadata } from '@azure/storage-blob';
import type { StoredFile } from '../store';
import type { Tries } from './tries';
import { isMissingBlob } from './storage-faults';

/** Metadata that tells one write by lakeload from another. A conditional write whose answer is lost looks for it. */
export const WRITE_ID = 'lakeload_write';

/** ETags are quoted in headers and bare in listings; a version is the bare form. */
export function versionOfEtag(etag: string | undefined): string {
  return (etag ?? '').replaceAll('"', '');
}

export function etagOf(version: string | undefined): string | undefined {
  return version === undefined ? undefined : `"${version}"`;
}

/** A hierarchical namespace lists its directories as empty blobs, and Hadoop's driver marks folders alike. */
export function isDirectory(metadata: Metadata | undefined): boolean {
  return Object.entries(metadata ?? {}).some(
    ([name, value]) => name.toLowerCase() === 'hdi_isfolder' && value.toLowerCase() === 'true',
  );
}

export function describeBlob(
  path: string,
  blob: BlobItem['properties'] | BlobGetPropertiesResponse,
  metadata: Metadata | undefined,
): StoredFile {
  return {
    path,
    size: blob.contentLength ?? 0,
    version: versionOfEtag(blob.etag),
    arrivedAt: blob.lastModified!.getTime() * 1000,
    stamp: { createdAt: blob.createdOn && blob.createdOn.getTime() * 1000, writeId: metadata?.[WRITE_ID] },
    ...(blob.copyStatus && blob.copyStatus !== 'success' ? { incomplete: true } : {}),
  };
}

export async function propertiesOf(
  blob: BlockBlobClient,
  tries: Tries,
): Promise<BlobGetPropertiesResponse | undefined> {
  try {
    return await tries.send((abortSignal) => blob.getProperties({ abortSignal }));
  } catch (error) {
    if (isMissingBlob(error)) return undefined;
    throw error;
  }
}
