import { closeSync, openSync, readSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { FileFault } from '../../reading/file-fault';
import { MAX_SHARED_STRINGS, MB } from '../../reading/limits';
import { grouped } from '../../support/text';
import type { ZipMember } from '../containers/zip-archive';
import { localName } from '../xml/xml-parser';
import { RichText, unescapeCell } from './rich-text';
import { textShortcut } from './shortcuts';
import { damagedWorkbook, parsePart } from './workbook-parts';

/** The first strings, which tend to be the most used, stay in memory. The rest go to a file. */
const KEPT_BYTES = 32 * MB;

/** The texts that cells refer to by number. A large workbook has millions, so they are not kept on the heap. */
export class SharedStrings {
  /** Where each ends, among the bytes of them all. */
  private ends = new Float64Array(1024);
  private count = 0;
  private readonly kept: Buffer;
  private file?: number;

  private constructor(
    size: number,
    private readonly scratch: string,
  ) {
    this.kept = Buffer.allocUnsafe(Math.min(size, KEPT_BYTES));
  }

  /** `scratch` is a folder that outlasts it. */
  static async read(part: ZipMember | undefined, scratch: string): Promise<SharedStrings> {
    part?.reserve();
    const strings = new SharedStrings(part?.size ?? 0, scratch);
    const text = new RichText();
    const handler = {
      open: (name: string) => text.mark(localName(name), true),
      text: (piece: string) => text.add(piece),
      close: (name: string) =>
        localName(name) === 'si' ? strings.add(text.take()) : text.mark(localName(name), false),
    };
    try {
      if (part) for await (const _pause of parsePart(part, handler, textShortcut(handler)));
    } catch (error) {
      strings.close();
      throw error;
    }
    return strings;
  }

  at(index: number): string {
    if (!Number.isInteger(index) || index < 0 || index >= this.count)
      throw damagedWorkbook('a cell refers to a text that is missing');
    const [start, end] = [this.ends[index - 1] ?? 0, this.ends[index]!];
    if (end <= this.kept.length) return unescapeCell(this.kept.toString('utf8', start, end));
    const bytes = Buffer.allocUnsafe(end - start);
    readSync(this.file!, bytes, 0, bytes.length, start);
    return unescapeCell(bytes.toString());
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
  }

  private add(text: string): void {
    if (this.count === MAX_SHARED_STRINGS) {
      throw new FileFault(
        'limit_exceeded',
        `it has more texts than the limit of ${grouped(MAX_SHARED_STRINGS)}.`,
        { remedy: 'Split the workbook.' },
      );
    }
    if (this.count === this.ends.length) {
      const larger = new Float64Array(2 * this.count);
      larger.set(this.ends);
      this.ends = larger;
    }
    const start = this.ends[this.count - 1] ?? 0;
    const end = (this.ends[this.count++] = start + Buffer.byteLength(text));
    if (end <= this.kept.length) return void this.kept.write(text, start);
    this.file ??= openSync(join(this.scratch, 'strings'), 'w+');
    const bytes = Buffer.from(text);
    for (let done = 0; done < bytes.length;)
      done += writeSync(this.file, bytes, done, bytes.length - done, start + done);
  }
}
