import { isText } from '../../pipeline/expressions/type-rules';
import type { TsqlDialect } from './dialect';
import { type FilledColumn, nameInTable } from './target-table';

export function exactValue(dialect: TsqlDialect, column: FilledColumn, value: string): string {
  return isText(column.type) ? dialect.exactText(value) : value;
}

export function orderedValue(dialect: TsqlDialect, column: FilledColumn, value: string): string {
  return isText(column.type) ? dialect.orderedText(value) : value;
}

/** Compares the rows of a user's table with incoming values. */
export class Comparisons {
  constructor(
    private readonly dialect: TsqlDialect,
    /** An alias, or the quoted name: a DELETE or an UPDATE cannot give its table an alias. */
    private readonly table: string,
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

  /** The table's text starts with exactly `value`, which does not end in a space: `LEN` would leave that out. */
  startsWith(column: FilledColumn, value: string): string {
    const { dialect } = this;
    const start = `LEFT(${this.heldWide(column)}, LEN(${value}))`;
    return `${dialect.exactText(start)} = ${dialect.exactText(`(${value})`)}`;
  }

  /** As `same`, but NULL equals NULL. It is never unknown, so it can be negated. */
  notDistinct(column: FilledColumn, value: string): string {
    const held = this.held(column);
    const neither = `${held} IS NULL AND ${value} IS NULL`;
    return `((${neither}) OR (${held} IS NOT NULL AND ${value} IS NOT NULL AND ${this.same(column, value)}))`;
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
    return `${this.table}.${nameInTable(column)}`;
  }

  /** Left to itself, the server would cut a long `varchar` to 4,000 characters as it widens it. */
  private heldWide(column: FilledColumn): string {
    const narrow = !this.dialect.utf8 && column.existing?.nativeType.startsWith('varchar');
    return narrow ? `CAST(${this.held(column)} AS nvarchar(max))` : this.held(column);
  }
}
