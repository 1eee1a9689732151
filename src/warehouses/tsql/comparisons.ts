import { isText } from '../../pipeline/expressions/type-rules';
import type { TsqlDialect } from './dialect';
import { quoteTable, type SqlTable } from './quote';
import { type FilledColumn, nameInTable } from './target-table';

export function exactValue(dialect: TsqlDialect, column: FilledColumn, value: string): string {
  return isText(column.type) ? dialect.exactText(value) : value;
}

export function orderedValue(dialect: TsqlDialect, column: FilledColumn, value: string): string {
  return isText(column.type) ? dialect.orderedText(value) : value;
}

/** Compares the rows of a user's table with incoming values. A DELETE cannot give its table an alias. */
export class Comparisons {
  constructor(
    private readonly dialect: TsqlDialect,
    private readonly table: SqlTable,
  ) {}

  /** The table's value is exactly `value`. */
  same(column: FilledColumn, value: string): string {
    if (!isText(column.type)) return `${this.held(column)} = ${value}`;
    const { dialect } = this;
    const collation = column.existing?.collation;
    // Exact equality implies the collation's, which is the one that an index on the column can serve.
    const loosely = `${this.held(column)} = ${value}${collation ? ` COLLATE ${collation}` : ''}`;
    return `${loosely} AND ${dialect.exactText(this.heldWide(column))} = ${dialect.exactText(value)}`;
  }

  /** The table's row is greater: by the first pair, then the next, with NULL lowest. */
  greater(pairs: readonly [column: FilledColumn, value: string][]): string {
    const [column, value] = pairs[0]!;
    const held = this.held(column);
    const left = orderedValue(this.dialect, column, this.heldWide(column));
    const right = orderedValue(this.dialect, column, value);
    const above = `${left} > ${right} OR (${held} IS NOT NULL AND ${value} IS NULL)`;
    if (pairs.length === 1) return `(${above})`;
    const level = `(${left} = ${right} OR (${held} IS NULL AND ${value} IS NULL))`;
    return `(${above} OR (${level} AND ${this.greater(pairs.slice(1))}))`;
  }

  private held(column: FilledColumn): string {
    return `${quoteTable(this.table)}.${nameInTable(column)}`;
  }

  /** Left to itself, the server would cut a long `varchar` to 4,000 characters as it widens it. */
  private heldWide(column: FilledColumn): string {
    const narrow = !this.dialect.utf8 && column.existing?.nativeType.startsWith('varchar');
    return narrow ? `CAST(${this.held(column)} AS nvarchar(max))` : this.held(column);
  }
}
