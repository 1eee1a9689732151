import type { SourceRecord, Value } from '../records';
import { type ByteText, fromBytes, isAscii } from '../text/byte-text';

/** A row of a table that is written as text. */
export class TextRecord implements SourceRecord {
  readonly nth = 0;
  private isAscii: boolean | undefined = undefined;

  constructor(
    readonly names: readonly string[],
    private readonly cells: readonly (ByteText | null)[],
    private readonly bytes: ByteText,
    readonly line: number,
  ) {}

  valueAt(index: number): Value | null {
    const cell = this.cells[index] ?? null;
    if (cell === null) return null;
    return { kind: 'text', text: (this.isAscii ??= isAscii(this.bytes)) ? cell : fromBytes(cell) };
  }

  raw(): string {
    return fromBytes(this.bytes);
  }
}
