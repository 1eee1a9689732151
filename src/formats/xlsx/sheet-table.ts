import type { CellRange } from '../../pipeline/pipeline';
import { type Hints, type Layout, PLAIN_LAYOUT } from '../../reading/layout';
import { MAX_FIELDS, MB, pastLimit, TOO_WIDE } from '../../reading/limits';
import type { RecordSink, SourceRecord, Value } from '../../reading/records';
import { headerIndex, wantedNames } from '../../reading/table/find-header';
import { type HeadRow, isRule, SAMPLE_ROWS } from '../../reading/table/head-rows';
import { tableLayout } from '../../reading/table/table-layout';
import { type TableRow, TableRows } from '../../reading/table/table-rows';
import { toBytes } from '../../reading/text/byte-text';
import { fieldsAsJson } from '../../reading/values/typed-values';
import type { Payload, Section } from '../format';
import { readSheet, type SheetListener, type SheetRow, type Workbook } from './sheet-rows';
import { statedTableEnd } from './stated-table';
import type { SheetPart } from './workbook-parts';

/** The head has fewer rows where they are long. */
const HEAD_CHARACTERS = 4 * MB;

const textOf = (value: Value): string => (value.kind === 'unreadable' ? '' : value.text);

function cellsWithin(row: SheetRow, { firstColumn, lastColumn }: CellRange): SheetRow {
  const kept = [...row.columns.keys()].filter(
    (at) => row.columns[at]! >= firstColumn && row.columns[at]! <= lastColumn,
  );
  return {
    number: row.number,
    sums: kept.some((at) => row.columns[at] === row.sums?.column) ? row.sums : undefined,
    columns: kept.map((at) => row.columns[at]! - firstColumn + 1),
    values: kept.map((at) => row.values[at]!),
  };
}

/** The cells within the range's columns, counted from its first. Undefined if none of them holds anything. */
function withinColumns(whole: SheetRow, range: CellRange | undefined): SheetRow | undefined {
  const row = range ? cellsWithin(whole, range) : whole;
  if (row.values.every(({ text }) => text.trim() === '')) return undefined;
  if (row.values.length > MAX_FIELDS) throw pastLimit(row.number, TOO_WIDE);
  return row;
}

/** The rows as a CSV file of the sheet would have them, with one blank row for each gap. */
function asHeadRows(rows: readonly SheetRow[], firstLine: number): HeadRow[] {
  const width = Math.max(...rows.map(({ columns }) => columns.at(-1)!));
  const headRow = (cells: string[], line: number): HeadRow => {
    const bytes = cells.join(',');
    return {
      cells,
      filled: cells.filter((cell) => cell.trim()).length,
      broken: false,
      rule: isRule(bytes),
      line,
      nextLine: line + 1,
      bytes,
    };
  };
  return rows.flatMap(({ number, columns, values }, at) => {
    const [blank, cells] = [new Array<string>(width).fill(''), new Array<string>(width).fill('')];
    columns.forEach((column, place) => (cells[column - 1] = textOf(values[place]!)));
    const next = (rows[at - 1]?.number ?? firstLine - 1) + 1;
    return [...(number > next ? [headRow(blank, next)] : []), headRow(cells, number)];
  });
}

/** Turns a sheet's rows into those of its table. */
class SheetTable {
  private readonly rows: TableRows;
  private readonly header: readonly string[];
  private readonly names: string[];
  /** For each of the header's columns, its place among the names. */
  private readonly places: (number | undefined)[] = [];
  private readonly footer: SheetRow[] = [];
  private lastNumber: number;
  private lastRecord = 0;
  private rowsBelowRange = 0;

  constructor(
    private readonly layout: Layout,
    private readonly range: CellRange | undefined,
    private readonly sink: RecordSink,
  ) {
    this.rows = new TableRows(layout, sink);
    this.header = layout.table!.header;
    this.names = this.header.filter(Boolean);
    let named = 0;
    for (const name of this.header) this.places.push(name ? named++ : undefined);
    this.lastNumber = layout.firstLine - 1;
  }

  add(whole: SheetRow): void {
    const row = whole.number >= this.layout.firstLine ? withinColumns(whole, this.range) : undefined;
    if (!row) return;
    const { lastRow = Infinity } = this.range ?? {};
    if (row.number > lastRow) return this.belowRange(row, lastRow);
    // The footer counts the sheet's rows, blank or not, up to the last that holds something.
    this.footer.push(row);
    while (this.footer[0] && this.footer[0].number <= row.number - this.layout.skipFooter)
      this.take(this.footer.shift()!);
  }

  merged(firstRow: number, lastRow: number): void {
    if (lastRow >= this.layout.firstLine && firstRow <= this.lastRecord)
      this.sink.remark('mergedCells', firstRow);
  }

  end(): void {
    this.rows.end();
    for (const row of this.footer) this.warnIfSound(row);
  }

  /** A table that has outgrown its range goes on with no blank row. */
  private belowRange(row: SheetRow, lastRow: number): void {
    if (row.number !== lastRow + this.rowsBelowRange + 1) return;
    this.rowsBelowRange++;
    if (row.values.length * 2 > this.names.length) this.warnIfSound(row);
  }

  private warnIfSound(row: SheetRow): void {
    if (this.rows.isSound(this.tableRow(row))) this.sink.remark('footerRecord', row.number);
  }

  private take(row: SheetRow): void {
    if (row.number > this.lastNumber + 1) {
      this.sink.remark('emptyRow', this.lastNumber + 1);
      this.rows.blank();
    }
    this.lastNumber = row.number;
    this.rows.add(this.tableRow(row));
  }

  private tableRow({ number: line, columns, values, sums }: SheetRow): TableRow {
    const { statedLastLine, statedTotals } = this.layout.table!;
    const isSum = sums?.kind === 'cellsAbove' || (sums && statedTotals && line === statedLastLine);
    // A row of totals has one label at most.
    const isTotals = isSum && values.filter(({ kind }) => kind === 'text').length <= 1;
    const cells = new Array<string | null>(this.header.length).fill(null);
    const fields = new Array<Value | null>(this.names.length).fill(null);
    let { names } = this;
    columns.forEach((column, at) => {
      const value = values[at]!;
      const place = this.places[column - 1];
      cells[Math.min(column - 1, cells.length)] = toBytes(textOf(value));
      if (place !== undefined) return void (fields[place] = value);
      if (names === this.names) names = [...names];
      names.push(`column_${column}`);
      fields.push(value);
    });
    const record: SourceRecord = {
      names,
      line,
      nth: 0,
      isTotals,
      valueAt: (index) => fields[index] as Value | null,
      raw: () => fieldsAsJson(record),
    };
    const deliver = (): boolean => {
      this.sink.take(record);
      this.lastRecord = line;
      return true;
    };
    return { line, cells, isTotals, raw: () => record.raw(), deliver };
  }
}

/** A sheet's table, as its first rows show it. Undefined if it holds nothing. */
export async function sheetSection(
  payload: Payload,
  workbook: Workbook,
  sheet: SheetPart,
  hints: Hints,
): Promise<Section | undefined> {
  const { range, skipRows = 0, skipFooter = 0 } = hints.source;
  const firstLine = range?.firstRow ?? skipRows + 1;
  const expanded = payload.expansion.meter('its text');
  const first: SheetRow[] = [];
  let [size, isPast] = [0, false];
  const listener: SheetListener = {
    row(whole) {
      isPast ||=
        first.length === SAMPLE_ROWS || size > HEAD_CHARACTERS || whole.number > (range?.lastRow ?? Infinity);
      const row = !isPast && whole.number >= firstLine ? withinColumns(whole, range) : undefined;
      if (row) first.push(row);
      for (const { text } of row?.values ?? []) size += text.length;
    },
    merged: () => undefined,
    remark: () => undefined,
    expanded,
  };
  for await (const _pause of readSheet(workbook, sheet.part, listener)) if (isPast) break;
  if (first.length === 0) return undefined;

  const rows = asHeadRows(first, firstLine);
  const index = headerIndex(rows, hints, wantedNames(hints));
  const table = tableLayout(rows, index, hints, { firstLine, sparse: true });
  if (!table.table.endIsGiven) Object.assign(table.table, await statedTableEnd(sheet, rows[index]!.line));
  return {
    sheet: sheet.name,
    layout: { ...PLAIN_LAYOUT, format: 'xlsx', typed: true, skipFooter, ...table },
    firstRows: { rows, index },
    async *scan(layout, { sink }) {
      const reader = new SheetTable(layout, range, sink);
      const merges: [number, number][] = [];
      yield* readSheet(workbook, sheet.part, {
        row: (row) => reader.add(row),
        merged: (top, bottom) =>
          bottom >= layout.firstLine && merges.length < SAMPLE_ROWS && merges.push([top, bottom]),
        remark: (remark, line) => sink.remark(remark, line),
        expanded,
      });
      reader.end();
      for (const [top, bottom] of merges) reader.merged(top, bottom);
      yield;
    },
  };
}
