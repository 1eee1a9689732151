import { randomUUID } from 'node:crypto';
import type { BlockBlobClient, BlockBlobCommitBlockListOptions } from '@azure/storage-blob';
import { LakeloadError } from '../../support/errors';
import type { Content, WriteOptions } from '../store';
import { WRITE_ID, etagOf, propertiesOf, versionOfEtag } from './blob-facts';
import type { Tries } from './tries';
import { isMissingBlob, isUnmetCondition, serviceCodeOf } from './storage-faults';

const BLOCK_BYTES = 4 * 1024 * 1024;
const BLOCKS_IN_FLIGHT = 4;
const MOST_BLOCKS = 50_000;

type Commit = (options: BlockBlobCommitBlockListOptions) => Promise<unknown>;

/** Writes a blob in one step, holding at most a few blocks in memory. False if the condition did not hold. */
export async function uploadBlob(
  blob: BlockBlobClient,
  content: Content,
  options: WriteOptions,
  newTries: () => Tries,
): Promise<boolean> {
  const writeId = randomUUID();
  const conditional = options.ifAbsent === true || options.ifVersion !== undefined;

  async function commit(send: Commit, bytes = 0): Promise<boolean> {
    const conditions = {
      ifNoneMatch: options.ifAbsent ? '*' : undefined,
      ifMatch: etagOf(options.ifVersion),
    };
    const metadata = { [WRITE_ID]: writeId };
    let repeated = false;
    try {
      await newTries().send((abortSignal, isRepeat) => {
        repeated = isRepeat;
        return send({ conditions, metadata, abortSignal });
      }, bytes);
      return true;
    } catch (error) {
      if (!isUnmetCondition(error) && !(conditional && isMissingBlob(error))) throw error;
      return repeated && (await propertiesOf(blob, newTries()))?.metadata?.[WRITE_ID] === writeId;
    }
  }

  const blocks = blocksOf(content);
  try {
    const first = (await blocks.next()).value!;
    if (first.length < BLOCK_BYTES) {
      return await commit((how) => blob.upload(first, first.length, how), first.length);
    }
    const before = await propertiesOf(blob, newTries());
    if (options.ifAbsent && before) return false;
    if (options.ifVersion !== undefined && versionOfEtag(before?.etag) !== options.ifVersion) return false;
    const ids = await stageBlocks(blob, writeId, first, blocks, newTries);
    try {
      return await commit((how) => blob.commitBlockList(ids, how));
    } catch (error) {
      if (serviceCodeOf(error) !== 'InvalidBlockList') throw error;
      // A commit discards every other writer's blocks. That is as if this write had come just before it.
      const after = await propertiesOf(blob, newTries());
      if (after && after.etag !== before?.etag) return !conditional || after.metadata?.[WRITE_ID] === writeId;
      throw new LakeloadError('storage_busy', `${blob.name} was removed while it was being written.`, {
        kind: 'transient',
        cause: error,
      });
    }
  } finally {
    await blocks.return();
  }
}

async function stageBlocks(
  blob: BlockBlobClient,
  writeId: string,
  first: Buffer,
  rest: AsyncIterator<Buffer, void>,
  newTries: () => Tries,
): Promise<string[]> {
  const ids: string[] = [];
  const inFlight: Promise<unknown>[] = [];
  try {
    for (let block: Buffer | void = first; block?.length; block = (await rest.next()).value) {
      if (ids.length === MOST_BLOCKS) {
        throw new LakeloadError(
          'file_too_large',
          `${blob.name} is past the 195 GiB that one write can hold.`,
          {
            remedy: 'Split the file, or copy it with AzCopy.',
          },
        );
      }
      // Ids of its own keep two writers' blocks apart. All of a blob's must be of one length: the SDKs' 48.
      const id = Buffer.from(writeId + String(ids.length).padStart(12, '0')).toString('base64');
      const bytes = block;
      const staged = newTries().send(
        (abortSignal) => blob.stageBlock(id, bytes, bytes.length, { abortSignal }),
        bytes.length,
      );
      // It is awaited in its turn, and must not count as unhandled until then.
      staged.catch(() => undefined);
      ids.push(id);
      if (inFlight.push(staged) === BLOCKS_IN_FLIGHT) await inFlight.shift();
    }
    await Promise.all(inFlight);
    return ids;
  } finally {
    await Promise.allSettled(inFlight);
  }
}

/** Full blocks, then one that is short or empty. Streamed chunks are copied, as their source may reuse them. */
async function* blocksOf(content: Content): AsyncGenerator<Buffer, void> {
  if (typeof content === 'string' || ArrayBuffer.isView(content)) {
    const bytes =
      typeof content === 'string'
        ? Buffer.from(content)
        : Buffer.from(content.buffer, content.byteOffset, content.byteLength);
    for (let at = 0; at <= bytes.length; at += BLOCK_BYTES) yield bytes.subarray(at, at + BLOCK_BYTES);
    return;
  }
  let block = Buffer.allocUnsafe(BLOCK_BYTES);
  let filled = 0;
  for await (const chunk of content) {
    for (let at = 0; at < chunk.length;) {
      const piece = chunk.subarray(at, at + BLOCK_BYTES - filled);
      block.set(piece, filled);
      filled += piece.length;
      at += piece.length;
      if (filled < BLOCK_BYTES) continue;
      yield block;
      block = Buffer.allocUnsafe(BLOCK_BYTES);
      filled = 0;
    }
  }
  yield block.subarray(0, filled);
}
