import { type ByteText, LF, writeText } from '../text/byte-text';
import { type BufferPool, POOLED_BYTES } from './buffer-pool';

const TAB = 0x09;
const ZERO = 0x30;
const LONGEST_NUMBER = 16;

/** Collects lines of the plain form as bytes. A line that is begun and not ended leaves no trace. */
export class PlainBuffer {
  private chunks: Uint8Array[] = [];
  private bytes: Buffer = Buffer.allocUnsafeSlow(0);
  /** Where the lines not yet handed over start, where the open line starts, and where it has got to. */
  private start = 0;
  private lineStart = 0;
  private at = 0;
  longestLine = 0;

  constructor(private readonly pool?: BufferPool) {}

  beginLine(fileNo: number, line: number, nth: number): void {
    this.at = this.lineStart;
    this.reserve(3 * (LONGEST_NUMBER + 1));
    this.number(fileNo);
    this.bytes[this.at++] = TAB;
    this.number(line);
    this.bytes[this.at++] = TAB;
    this.number(nth);
  }

  field(text: ByteText): void {
    this.reserve(text.length);
    this.bytes[this.at] = TAB;
    this.at = writeText(text, this.bytes, this.at + 1);
  }

  endLine(): void {
    this.bytes[this.at++] = LF;
    this.longestLine = Math.max(this.longestLine, this.at - this.lineStart);
    this.lineStart = this.at;
  }

  wholeLines(lines: Uint8Array, longest: number): void {
    this.at = this.lineStart;
    this.reserve(lines.length);
    this.bytes.set(lines, this.at);
    this.lineStart = this.at += lines.length;
    this.longestLine = Math.max(this.longestLine, longest);
  }

  /** Hands over the lines so far. */
  take(): Uint8Array[] {
    this.seal();
    return this.chunks.splice(0);
  }

  private number(value: number): void {
    let digits = 1;
    for (let limit = 10; limit <= value; limit *= 10) digits++;
    for (let at = this.at + digits - 1, rest = value; at >= this.at; at--) {
      const tens = Math.trunc(rest / 10);
      this.bytes[at] = ZERO + rest - tens * 10;
      rest = tens;
    }
    this.at += digits;
  }

  /** Makes room for a tab, `size` bytes and a line end. */
  private reserve(size: number): void {
    if (this.at + size + 2 <= this.bytes.length) return;
    const open = this.bytes.subarray(this.lineStart, this.at);
    this.seal();
    const usual = Math.min(Math.max(4096, 2 * this.bytes.length), POOLED_BYTES);
    const length = Math.max(usual, 2 * open.length + size + 2);
    const lent = length === POOLED_BYTES ? this.pool?.lend() : undefined;
    this.bytes = lent ?? Buffer.allocUnsafeSlow(length);
    this.at = open.copy(this.bytes);
    this.start = this.lineStart = 0;
  }

  private seal(): void {
    if (this.lineStart > this.start) this.chunks.push(this.bytes.subarray(this.start, this.lineStart));
    this.start = this.lineStart;
  }
}
