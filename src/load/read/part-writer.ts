import { Readable } from 'node:stream';
import type { Store } from '../../storage/store';
import type { CallOptions } from '../../support/call-options';
import type { LineStaging } from '../../reading/fast/fast-check';
import { MB } from '../../reading/limits';
import type { TypedPart } from '../../reading/plain-form';

const PART_BYTES = 32 * MB;
const WRITE_BYTES = MB / 2;

/** Joins the chunks that lie side by side in memory, without a copy. */
function neighboursJoined(chunks: Uint8Array[]): Uint8Array[] {
  const joined: Uint8Array[] = [];
  for (const chunk of chunks) {
    const last = joined.at(-1);
    if (last?.buffer === chunk.buffer && last.byteOffset + last.length === chunk.byteOffset)
      joined[joined.length - 1] = new Uint8Array(last.buffer, last.byteOffset, last.length + chunk.length);
    else joined.push(chunk);
  }
  return joined;
}

/** Joins small chunks, since a store pays for each write. */
function* inLargeChunks(chunks: Uint8Array[]): Iterable<Uint8Array> {
  for (let start = 0, end = 0, size = 0; end < chunks.length;) {
    size += chunks[end++]!.length;
    if (size < WRITE_BYTES && end < chunks.length) continue;
    yield end - start === 1 ? chunks[start]! : Buffer.concat(chunks.slice(start, end));
    start = end;
    size = 0;
  }
}

/** The files of one part in staging. */
interface Part {
  lines?: string;
  typed?: TypedPart;
}

/**
 * Writes lines to numbered parts in staging, many files to a part. The lines of the file and of the section
 * being read never share a written part with earlier ones, so that they can be taken back. Where lines are
 * typed, a part keeps as text only the others.
 */
export class PartWriter {
  private readonly parts: Promise<Part>[] = [];
  private pending: Uint8Array[] = [];
  private pendingBytes = 0;
  /** How many of the parts, and of the pending chunks, come before the file and the section in hand. */
  private readonly kept = { file: { parts: 0, chunks: 0 }, section: { parts: 0, chunks: 0 } };
  private partsNamed = 0;
  private writing: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly staging: Store,
    private readonly pathOf: (number: string) => string,
    private readonly options: CallOptions,
    private readonly lineStaging: LineStaging = {},
  ) {}

  async add(chunks: readonly Uint8Array[]): Promise<void> {
    for (const chunk of chunks) {
      this.pending.push(chunk);
      this.pendingBytes += chunk.length;
    }
    if (this.pendingBytes >= PART_BYTES) await this.writePart();
  }

  /** Takes a part that a format has written itself. */
  async addTyped(typed: TypedPart): Promise<void> {
    // The marks count parts and then pending lines, so no line may come before a part.
    while (this.pending.length > 0) await this.writePart();
    this.parts.push(Promise.resolve({ typed }));
  }

  /** The file or the section in hand has been read to a good end. */
  keep(extent: 'file' | 'section'): void {
    this.kept.section = { parts: this.parts.length, chunks: this.pending.length };
    if (extent === 'file') this.kept.file = { ...this.kept.section };
  }

  async discard(extent: 'file' | 'section'): Promise<void> {
    const { parts, chunks } = (this.kept.section = { ...this.kept[extent] });
    this.take(chunks, Infinity);
    for (const part of this.parts.splice(parts)) {
      const { lines, typed } = await part;
      for (const path of [lines ?? [], typed?.path ?? []].flat())
        await this.staging.remove(path, this.options);
    }
  }

  /** Writes the rest, and gives the parts in order. */
  async close(): Promise<{ lines: string[]; typed: TypedPart[] }> {
    if (this.pending.length > 0) await this.startWriting(this.pending.length);
    const parts = await Promise.all(this.parts);
    return {
      lines: parts.flatMap(({ lines }) => lines ?? []),
      typed: parts.flatMap(({ typed }) => typed ?? []),
    };
  }

  /** Waits until nothing is being written, so that a failed read leaves no work behind. */
  async settle(): Promise<void> {
    await this.writing.catch(() => undefined);
  }

  private take(start: number, count: number): Uint8Array[] {
    const chunks = this.pending.splice(start, count);
    for (const chunk of chunks) this.pendingBytes -= chunk.length;
    return chunks;
  }

  /** Writes the pending lines up to the first mark. */
  private async writePart(): Promise<void> {
    const { file, section } = this.kept;
    const count = file.chunks || section.chunks || this.pending.length;
    await this.startWriting(count);
    for (const mark of [file, section].filter(({ chunks }) => chunks > 0)) {
      mark.parts = this.parts.length;
      mark.chunks -= count;
    }
  }

  /** One part is written while the next is filled. */
  private async startWriting(count: number): Promise<void> {
    await this.writing;
    const part = this.write(this.take(0, count));
    this.parts.push(part);
    this.writing = part;
    // The next call meets the fault.
    part.catch(() => undefined);
  }

  private async write(chunks: Uint8Array[]): Promise<Part> {
    const path = this.pathOf(String(this.partsNamed++).padStart(5, '0'));
    const { typing, pool } = this.lineStaging;
    const joined = neighboursJoined(chunks);
    const { typed, left } = (await typing?.type(joined)) ?? { left: joined };
    if (left.length > 0) await this.staging.write(path, Readable.from(inLargeChunks(left)), this.options);
    pool?.release(chunks);
    return { lines: left.length > 0 ? path : undefined, typed };
  }
}
