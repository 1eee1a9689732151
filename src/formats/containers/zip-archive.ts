import { configure, type Entry, type FileEntry, Reader, Uint8ArrayReader, ZipReader } from '@zip.js/zip.js';
import { type FileHandle, open } from 'node:fs/promises';
import { damagedFile, FileFault, unsupportedFile } from '../../reading/file-fault';
import { MAX_MEMBERS } from '../../reading/limits';
import { codeOf, messageOf } from '../../support/errors';
import { grouped } from '../../support/text';
import type { Head } from '../format';
import { checkExpansion } from './expansion';
import { Inflater } from './inflater';
import { onDisk } from './on-disk';

configure({ useWebWorkers: false, chunkSize: 64 * 1024, maxWorkers: 1024, DecompressionStream: Inflater });

/** Strict, or a damaged directory could hide members. No name is ever used as a path on this machine. */
const ZIP_OPTIONS = {
  checkSignature: true,
  strictness: 'strict',
  filenameValidation: 'tolerant',
  maxAppendedDataSize: 65_535,
} as const;

/** Stored, Deflate and Deflate64. */
const METHODS = [0, 8, 9];

export interface ZipMember {
  name: string;
  size: number;
  /** Fails unless the member is whole, and within the limit on expansion. */
  read: () => AsyncIterable<Buffer>;
  /** Counts its stated size towards that limit, which `read` does too. */
  reserve(): void;
}

class DiskReader extends Reader<FileHandle> {
  constructor(
    private readonly handle: FileHandle,
    size: number,
  ) {
    super(handle);
    this.size = size;
  }

  override async readUint8Array(start: number, length: number): Promise<Uint8Array<ArrayBuffer>> {
    const bytes = new Uint8Array(Math.max(0, Math.min(length, this.size - start)));
    if (start >= 0 && bytes.length > 0) await this.handle.read(bytes, 0, bytes.length, start);
    return bytes;
  }
}

function faultOf(error: unknown): unknown {
  // A code such as EIO is the machine's fault.
  if (error instanceof FileFault || /^E[A-Z]+$/.test(codeOf(error) ?? '')) return error;
  if (/^Ambiguous archive/.test(messageOf(error))) {
    const message = 'its zip data can be read in two ways: two members have one name, or it is damaged.';
    return new FileFault('damaged_file', message, { remedy: 'Pack it again, with each member once.' });
  }
  return damagedFile(`its zip data is damaged or cut off (${messageOf(error) || 'invalid data'}).`, error);
}

async function* unpack(entry: FileEntry): AsyncIterable<Buffer> {
  if (entry.encrypted) throw unsupportedFile('packed with a password', 'Pack it again without one.');
  if (!METHODS.includes(entry.compressionMethod))
    throw unsupportedFile(
      `packed with zip's method ${entry.compressionMethod}`,
      'Pack it again with Deflate, the default.',
    );
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  const reader = readable.getReader();
  const done = entry.getData(writable);
  // A fault before the first byte leaves the stream open.
  done.catch(() => reader.cancel().catch(() => undefined));
  let size = 0;
  try {
    for (let next; !(next = await reader.read()).done;) {
      size += next.value.length;
      if (size > entry.uncompressedSize) break;
      yield Buffer.from(next.value.buffer, next.value.byteOffset, next.value.length);
    }
    if (size <= entry.uncompressedSize) await done;
    if (size !== entry.uncompressedSize) throw new Error('its size is not the one that it states');
  } catch (error) {
    throw faultOf(error);
  } finally {
    await reader.cancel().catch(() => undefined);
    await done.catch(() => undefined);
  }
}

function memberOf(entry: Entry, { payload }: Head): ZipMember {
  const meter = payload.expansion.meter('its zip data');
  const reserve = (): void => {
    checkExpansion('its zip data', entry.compressedSize, entry.uncompressedSize);
    meter(entry.uncompressedSize);
  };
  return {
    name: entry.filename.replaceAll('\\', '/'),
    size: entry.uncompressedSize,
    reserve,
    async *read() {
      reserve();
      if (entry.directory) throw damagedFile('its zip data is damaged (a folder holds data).');
      yield* unpack(entry);
    },
  };
}

async function membersIn(reader: Reader<unknown>, head: Head): Promise<ZipMember[]> {
  const members: ZipMember[] = [];
  try {
    for await (const entry of new ZipReader(reader, ZIP_OPTIONS).getEntriesGenerator()) {
      const isFolder = /[/\\]$/.test(entry.filename) && entry.uncompressedSize === 0;
      if (isFolder || members.push(memberOf(entry, head)) <= MAX_MEMBERS) continue;
      throw new FileFault(
        'limit_exceeded',
        `it has more members than the limit of ${grouped(MAX_MEMBERS)}.`,
        {
          remedy: 'Split the archive.',
        },
      );
    }
  } catch (error) {
    throw faultOf(error);
  }
  return members;
}

const opened = new WeakMap<Head, ZipMember[]>();

/** Lends an archive's members, in its order, to `use`. Within `use`, the archive is not opened again. */
export async function* withArchive<Item>(
  head: Head,
  use: (members: ZipMember[]) => AsyncIterable<Item, void> | Iterable<Item, void>,
): AsyncIterable<Item, void> {
  async function* lend(reader: Reader<unknown>): AsyncIterable<Item, void> {
    opened.set(head, await membersIn(reader, head));
    yield* use(opened.get(head)!);
  }
  if (opened.has(head)) return yield* use(opened.get(head)!);
  if (head.whole) return yield* lend(new Uint8ArrayReader(new Uint8Array(head.bytes)));
  yield* onDisk(head.payload, async function* (path) {
    const handle = await open(path);
    try {
      yield* lend(new DiskReader(handle, (await handle.stat()).size));
    } finally {
      await handle.close();
    }
  });
}
