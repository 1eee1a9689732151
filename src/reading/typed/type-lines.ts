import { RECORD_PLACE } from '../../pipeline/staged-columns';
import type { TypedPart } from '../plain-form';
import { LF } from '../text/byte-text';
import type { Cast, Casts } from './casts';
import { type ColumnValues, ParquetFile } from './parquet-file';
import { type TypingKernel, typingKernelFor } from './typing-module';

export interface TypedLines {
  /** Empty if no line was typed. There is then no file. */
  rows: TypedPart['rows'];
  /** The lines that are left for the engine, in order. */
  left: Uint8Array[];
}

function columnOf(kernel: TypingKernel, field: number): ColumnValues {
  const { memory, LEVELS, LEVELS_BYTES, rows } = kernel;
  const start = kernel.valuesStart(field);
  return {
    levels: new Uint8Array(
      memory.buffer,
      LEVELS.value + field * LEVELS_BYTES.value,
      Math.ceil(rows.value / 8),
    ),
    values: new Uint8Array(memory.buffer, start, kernel.valuesEnd(field) - start),
  };
}

function countRows(kernel: TypingKernel, counts: TypedPart['rows']): void {
  const numbers = new Int32Array(kernel.memory.buffer, kernel.valuesStart(0), kernel.rows.value);
  for (let start = 0, end = 0; start < numbers.length; start = end) {
    const fileNo = numbers[start]!;
    while (numbers[end] === fileNo) end++;
    if (counts.at(-1)?.[0] === fileNo) counts.at(-1)![1] += end - start;
    else counts.push([fileNo, end - start]);
  }
}

/** Whole lines, of up to `most` bytes unless they are one. */
function* slicesOf(chunks: readonly Uint8Array[], most: number): Iterable<Uint8Array> {
  for (const { buffer, byteOffset, length } of chunks) {
    const lines = Buffer.from(buffer, byteOffset, length);
    for (let start = 0, end: number; start < length; start = end) {
      end = lines.lastIndexOf(LF, start + most - 1) + 1;
      if (end <= start) end = lines.indexOf(LF, start) + 1 || length;
      yield lines.subarray(start, end);
    }
  }
}

/** Writes the lines of the plain form whose every value the kernel proves to a local Parquet file. */
export function typeLines(
  chunks: readonly Uint8Array[],
  { fields, places }: Casts,
  path: string,
): TypedLines {
  const placeCasts = RECORD_PLACE.map((name): Cast | undefined => {
    const column = places.find((place) => place.name === name);
    return column && { ...column, required: true };
  });
  const kernel = typingKernelFor([...placeCasts, ...fields]);
  const staged = [
    ...fields.map((_, at) => RECORD_PLACE.length + at),
    ...places.map(({ name }) => RECORD_PLACE.indexOf(name)),
  ];
  const memory = new Uint8Array(kernel.memory.buffer);
  const [input, inputBytes] = [kernel.INPUT.value, kernel.INPUT_BYTES.value];
  const file = new ParquetFile(path, [...fields, ...places]);
  const result: TypedLines = { rows: [], left: [] };

  const endGroup = (): void => {
    file.addGroup(
      kernel.rows.value,
      staged.map((field) => columnOf(kernel, field)),
    );
    countRows(kernel, result.rows);
    kernel.startGroup();
  };
  const take = (slice: Uint8Array): void => {
    memory.set(slice, input);
    for (let at = input; ; endGroup()) {
      at = kernel.takeLines(at, input + slice.length);
      if (kernel.leftEnd.value > kernel.LEFT.value)
        result.left.push(memory.slice(kernel.LEFT.value, kernel.leftEnd.value));
      if (at === input + slice.length) return;
    }
  };
  try {
    for (const slice of slicesOf(chunks, inputBytes)) {
      if (slice.length <= inputBytes) take(slice);
      else result.left.push(new Uint8Array(slice));
    }
    if (kernel.rows.value > 0) endGroup();
    if (result.rows.length > 0) file.writeFooter();
    return result;
  } finally {
    file.close();
  }
}
