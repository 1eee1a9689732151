import type { SourceRecord, Value } from '../records';
import { type ByteText, fromBytes } from '../text/byte-text';

/** A row of a table that is written as text. */
export class TextRecord implements SourceRecord {
  readonly nth = 0;

  constructor(
    readonly names: readonly string[],
    private readonly cells: readonly (ByteText | null)[],
    private readonly bytes: ByteText,
    readonly line: number,
  ) {}

  valueAt(index: number): Value | null {
    const cell = this.cells[index] ?? null;
    return cell === null ? null : { kind: 'text', text: fromBytes(cell) };
  }

  raw(): string {
    return fromBytes(this.bytes);
  }
}
