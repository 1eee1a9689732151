import type { BlobItem, BlockBlobClient, ContainerClient } from '@azure/storage-blob';
import type { CallOptions } from '../../support/call-options';
import { LakeloadError } from '../../support/errors';
import { mapConcurrently } from '../../support/map-concurrently';
import type { Content, ListOptions, ReadOptions, Store, StoredFile, UrlStyle, WriteOptions } from '../store';
import { type Account, type BlobStoreDeps, openAccount } from './account';
import { etagOf, isDirectory, propertiesOf, describeBlob } from './blob-facts';
import { type ContainerAddress, encodePath, parseContainerUrl } from './container-url';
import { download } from './download';
import { inTextOrder } from './in-text-order';
import { DEFAULT_REQUEST_LIMITS, type RequestLimits, Tries } from './tries';
import { isMissingBlob, isUnmetCondition, storageFault } from './storage-faults';
import { uploadBlob } from './upload';

const DELETES_IN_FLIGHT = 16;

export interface BlobStoreOptions {
  patience?: RequestLimits;
  /** Files per listing request. Default: the service's 5,000. */
  pageSize?: number;
}

/** Opens a container, or a folder in one. It sends no request until it is used. */
export async function createBlobStore(
  url: string,
  deps: BlobStoreDeps,
  options: BlobStoreOptions = {},
): Promise<BlobStore> {
  const address = parseContainerUrl(url);
  return new BlobStore(address, await openAccount(address, deps), deps.settings.inAzure, options);
}

export class BlobStore implements Store {
  readonly location: string;
  private readonly container: ContainerClient;

  constructor(
    readonly address: ContainerAddress,
    readonly account: Account,
    private readonly inAzure: boolean,
    private readonly options: BlobStoreOptions,
  ) {
    this.container = account.blobs.getContainerClient(address.container);
    this.location = this.url('', address.emulated ? 'blob' : 'abfss');
  }

  list(prefix: string, options: ListOptions = {}): AsyncIterable<StoredFile[]> {
    const pages = this.filePages(prefix, options);
    return options.anyOrder ? pages : inTextOrder(pages, prefix);
  }

  async stat(path: string, options: CallOptions = {}): Promise<StoredFile | undefined> {
    const blob = await propertiesOf(this.blob(path), this.tries(options)).catch(
      this.fail('read', path, options),
    );
    return blob && !isDirectory(blob.metadata) ? describeBlob(path, blob, blob.metadata) : undefined;
  }

  async *read(path: string, options: ReadOptions = {}): AsyncGenerator<Buffer, string> {
    try {
      return yield* download(this.blob(path), path, options, this.tries(options));
    } catch (error) {
      return this.fail('read', path, options)(error);
    }
  }

  async readWhole(
    path: string,
    options: CallOptions = {},
  ): Promise<{ bytes: Buffer; version: string } | undefined> {
    const chunks: Buffer[] = [];
    const reading = this.read(path, options);
    try {
      for (let next = await reading.next(); ; next = await reading.next()) {
        if (next.done) return { bytes: Buffer.concat(chunks), version: next.value };
        chunks.push(next.value);
      }
    } catch (error) {
      if (!(error instanceof LakeloadError)) throw error;
      if (error.code === 'file_missing') return undefined;
      // Only after a dropped connection, and no version was asked for.
      if (error.code === 'file_changed') return this.readWhole(path, options);
      throw error;
    }
  }

  async write(path: string, content: Content, options: WriteOptions = {}): Promise<boolean> {
    // What the content's source throws is not a storage fault, so it passes unsorted.
    let sourceFailed = false;
    async function* watched(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
      try {
        yield* chunks;
      } catch (error) {
        sourceFailed = true;
        throw error;
      }
    }
    const source = typeof content === 'string' || ArrayBuffer.isView(content) ? content : watched(content);
    try {
      return await uploadBlob(this.blob(path), source, options, () => this.tries(options));
    } catch (error) {
      if (sourceFailed) throw error;
      return this.fail('write', path, options)(error);
    }
  }

  async remove(path: string, options: CallOptions & { ifVersion?: string } = {}): Promise<void> {
    await this.delete(this.blob(path), options).catch(this.fail('remove', path, options));
  }

  async removeFolder(folder: string, options: CallOptions = {}): Promise<void> {
    const path = folder.replace(/\/$/, '');
    const blob = this.blob(path);
    try {
      const entry = await propertiesOf(blob, this.tries(options));
      // Only a hierarchical namespace sends this header. There, deleting blobs would leave their directories.
      if (entry?._response.headers.get('x-ms-resource-type') === 'directory') {
        const directory = (await this.account.dataLake()).getDirectoryClient(blob.name);
        await this.tries(options).send((abortSignal) => directory.deleteIfExists(true, { abortSignal }));
        return;
      }
      for await (const blobs of this.blobPages(`${path}/`, options)) {
        await mapConcurrently(blobs, DELETES_IN_FLIGHT, ({ name }) =>
          this.delete(this.container.getBlockBlobClient(name), options),
        );
      }
      if (entry && isDirectory(entry.metadata)) await this.delete(blob, options);
    } catch (error) {
      this.fail('remove', path, options)(error);
    }
  }

  localPath(): undefined {
    return undefined;
  }

  url(path: string, style: UrlStyle): string {
    const { account, container, folder, endpoints, emulated } = this.address;
    const name = encodePath(folder + path);
    if (style !== 'abfss') return `${endpoints[style]}/${encodePath(container)}/${name}`;
    const host = emulated ? `${account}.dfs.core.windows.net` : new URL(endpoints.dfs).host;
    return `abfss://${encodePath(container)}@${host}/${name}`;
  }

  /** Sends a request through one of the account's clients, with this store's retries and errors. */
  request<T>(
    verb: string,
    send: (abortSignal: AbortSignal) => Promise<T>,
    options: CallOptions = {},
  ): Promise<T> {
    return this.tries(options)
      .send(send)
      .catch(this.fail(verb, '', options));
  }

  private async *filePages(prefix: string, options: CallOptions): AsyncGenerator<StoredFile[]> {
    try {
      for await (const blobs of this.blobPages(prefix, options)) {
        yield blobs
          .filter((blob) => !blob.name.endsWith('/') && !isDirectory(blob.metadata))
          .map((blob) =>
            describeBlob(blob.name.slice(this.address.folder.length), blob.properties, blob.metadata),
          );
      }
    } catch (error) {
      this.fail('list', prefix, options)(error);
    }
  }

  private async *blobPages(prefix: string, options: CallOptions): AsyncGenerator<BlobItem[]> {
    const query = { prefix: this.address.folder + prefix, includeMetadata: true, includeCopy: true };
    let continuationToken: string | undefined;
    do {
      const page = await this.tries(options).send(async (abortSignal) => {
        const pages = this.container
          .listBlobsFlat({ ...query, abortSignal })
          .byPage({ continuationToken, maxPageSize: this.options.pageSize });
        return (await pages.next()).value as {
          segment: { blobItems: BlobItem[] };
          continuationToken?: string;
        };
      });
      yield page.segment.blobItems;
      continuationToken = page.continuationToken;
    } while (continuationToken);
  }

  private async delete(blob: BlockBlobClient, options: CallOptions & { ifVersion?: string }): Promise<void> {
    const conditions = { ifMatch: etagOf(options.ifVersion) };
    try {
      await this.tries(options).send((abortSignal) => blob.delete({ conditions, abortSignal }));
    } catch (error) {
      if (!isMissingBlob(error) && !isUnmetCondition(error)) throw error;
    }
  }

  private blob(path: string): BlockBlobClient {
    // A URL resolves `..` and the service reads `\` as `/`, so either would reach another file.
    if (path === '' || /(^|\/)\.\.?(\/|$)|\\/.test(path) || !path.isWellFormed()) {
      throw new LakeloadError('bad_path', `"${path}" cannot be the path of a file in ${this.location}.`, {
        remedy: 'Use a name with no backslash, and no folder called "." or "..".',
      });
    }
    return this.container.getBlockBlobClient(this.address.folder + path);
  }

  private tries(options: CallOptions): Tries {
    return new Tries(this.options.patience ?? DEFAULT_REQUEST_LIMITS, options);
  }

  private fail(verb: string, path: string, options: CallOptions): (error: unknown) => never {
    return (error) => {
      options.abortSignal?.throwIfAborted();
      const context = { address: this.address, signIn: this.account.signIn.kind, inAzure: this.inAzure };
      throw storageFault(error, `${verb} ${this.location}${path}`, context);
    };
  }
}
