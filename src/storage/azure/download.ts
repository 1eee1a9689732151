import type { Readable } from 'node:stream';
import type { BlockBlobClient } from '@azure/storage-blob';
import { fileChanged, fileMissing, type ReadOptions } from '../store';
import { etagOf, isDirectory, propertiesOf, versionOfEtag } from './blob-facts';
import type { Tries } from './tries';
import { isMissingBlob, isUnmetCondition, statusOf } from './storage-faults';

const RANGE_PAST_END = 416;

/** Streams one version of a blob and returns which. After a dropped connection it goes on where it was. */
export async function* download(
  blob: BlockBlobClient,
  path: string,
  options: ReadOptions,
  tries: Tries,
): AsyncGenerator<Buffer, string> {
  let offset = options.start ?? 0;
  let version = options.ifVersion;
  const end = options.end ?? Infinity;

  while (offset < end) {
    let body: Readable | undefined;
    try {
      const response = await tries.watch((abortSignal) =>
        blob.download(offset, end === Infinity ? undefined : end - offset, {
          conditions: { ifMatch: etagOf(version) },
          maxRetryRequests: 0,
          abortSignal,
        }),
      );
      body = response.readableStreamBody as Readable;
      if (isDirectory(response.metadata)) throw fileMissing(path);
      version = versionOfEtag(response.etag);
      const chunks = body[Symbol.asyncIterator]() as AsyncIterator<Buffer>;
      for (;;) {
        const next = await tries.watch(() => chunks.next());
        if (next.done) return version;
        offset += next.value.length;
        tries.progressed();
        yield next.value;
      }
    } catch (error) {
      if (isMissingBlob(error)) throw fileMissing(path);
      if (statusOf(error) === RANGE_PAST_END) break;
      if (isUnmetCondition(error))
        throw (await propertiesOf(blob, tries)) ? fileChanged(path) : fileMissing(path);
      await tries.pauseAfter(error);
    } finally {
      body?.destroy();
    }
  }

  // No bytes are left to fetch, but the file must still be there in the version asked for.
  const properties = await propertiesOf(blob, tries);
  if (!properties || isDirectory(properties.metadata)) throw fileMissing(path);
  if (version !== undefined && version !== versionOfEtag(properties.etag)) throw fileChanged(path);
  return versionOfEtag(properties.etag);
}
