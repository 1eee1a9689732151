import type { Layout } from '../../reading/layout';
import type { Value } from '../../reading/records';
import { ROW_COUNT_ENDS } from '../../reading/table/notes';
import { columnNames } from '../../reading/table/table-layout';
import type { TableRows } from '../../reading/table/table-rows';
import { SUBTOTAL_WORDS, TOTALS_LABELS } from '../../reading/table/totals';
import { type ByteText, fromBytes } from '../../reading/text/byte-text';
import type { FastPath } from '../../reading/text/scanner';
import type { FastTarget } from '../format';
import { unescaped } from './csv-syntax';

/** As in kernel/csv-rows.ts. */
const QUOTING_CODES = { doubled: 0, backslash: 1, none: 2, single: undefined, postgres: undefined };
const ONE_BYTE_DELIMITER = /^[\x01-\x1f!-\x7f]$/;

/** Takes the ordinary rows. Undefined for a file that the kernel cannot read. */
export function csvFastPath(
  { check: { kernel }, projector }: FastTarget,
  { csv, table }: Layout,
  rows: TableRows,
): FastPath | undefined {
  const { delimiter, padded, quotes = 'doubled' } = csv!;
  const { width, header } = table!;
  const { exports, input } = kernel;
  const quoting = QUOTING_CODES[quotes];
  const decode = (cell: ByteText): Value => {
    const quoted = cell[0] === '"' && quotes !== 'none';
    return { kind: 'text', text: fromBytes(quoted ? unescaped(cell.slice(1, -1), quotes) : cell) };
  };
  kernel.serve({ projector, decode });
  const binding = projector.bindingOf(columnNames(table!));
  const plan = kernel.planFor(binding, width);
  const labels = [...TOTALS_LABELS, ...SUBTOTAL_WORDS, ...ROW_COUNT_ENDS, ...header].map((label) =>
    Buffer.from(label),
  );
  const suits =
    ONE_BYTE_DELIMITER.test(delimiter) && labels.every(({ length }) => length <= exports.INPUT_BYTES.value);
  if (plan === undefined || quoting === undefined || !suits) return undefined;

  exports.setDialect(delimiter.charCodeAt(0), width, binding.names.length, padded, quoting);
  for (const label of labels) exports.addLabel(input, input + label.copy(kernel.bytes, input));
  return {
    run(cursor) {
      if (rows.isWatching || !kernel.show(cursor)) return;
      kernel.advance(
        cursor,
        exports.takeCsvRows(plan, input + cursor.at, input + cursor.bytes.length, cursor.line),
      );
    },
  };
}
