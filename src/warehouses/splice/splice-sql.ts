import { VALID_FROM } from '../../ledger/own-columns';
import type { Memory, Splice } from '../../ledger/session';
import { findColumn } from '../../ledger/table-fit';
import type { ColumnType, TypedColumn } from '../../pipeline/column-type';
import { isText } from '../../pipeline/expressions/type-rules';
import { timestampText } from '../../pipeline/file-date';

/** A column that the commit fills. */
export interface SpliceColumn extends TypedColumn {
  /** Its name in `SpliceTarget.incoming` and in work tables. */
  work: string;
  /** Its quoted name in the table. */
  held: string;
  /** No UPDATE may set it. */
  fixed?: boolean;
}

/** What a splice needs of a warehouse. Its statements are otherwise the same SQL on all of them. */
export interface SpliceTarget {
  /** Quoted, like `memory.table` and `cleared`. */
  table: string;
  /** The table starts out empty, and may not be read. */
  isNew: boolean;
  columns: SpliceColumn[];
  cleared: string[];
  memory?: Pick<Memory, 'columns'> & { table: string };
  /** A SELECT of `columns`, `source_no`, `nth_file`, `line`, `nth` and `effect`. Absent where no row is staged. */
  incoming?: string;
  loadedAt: string;
  /** Makes an empty table for this commit, and gives its quoted name. */
  workTable(columns: TypedColumn[]): Promise<string>;
  literal(text: string): string;
  cast(value: string, type: ColumnType): string;
  /** Text in a form that is equal only to the very same text, and in one that sorts by code point. */
  exactText(value: string): string;
  orderedText(value: string): string;
  /** The column of the table, which is called `as`, has exactly this value. */
  holds(column: SpliceColumn, as: string, value: string): string;
  /** Updates the table's rows from those of a work table. */
  update(assignments: string[], from: string, on: string): string;
}

/** Where a row of a timeline is from. Of two for one key and time that tie otherwise, the greater wins. */
export const ORIGINS = {
  /** The end of a version, unless something else is known of that time. */
  end: 0,
  /** A version of the table, at the time of an earlier commit's whole list. */
  listed: 1,
  memory: 2,
  table: 3,
  /** A version of the table, at the time of a whole list that this commit brings. */
  unlisted: 4,
  staged: 5,
} as const;

/** Values by the name of the column that they go into. */
export type Values = Record<string, string | number>;

export function insertValues(table: string, values: Values, from: string): string {
  return `INSERT INTO ${table} (${Object.keys(values).join(', ')})\nSELECT ${Object.values(values).join(', ')}\nFROM ${from};`;
}

/** These columns of a work table, under their own names. */
export function valuesOf(alias: string, columns: readonly SpliceColumn[], ...others: string[]): Values {
  return Object.fromEntries(
    [...columns.map(({ work }) => work), ...others].map((name) => [name, `${alias}.${name}`]),
  );
}

export const oneIf = (condition: string): string => `CASE WHEN ${condition} THEN 1 ELSE 0 END`;

/** The phrases that a splice's statements share. */
export class SplicePhrases {
  readonly key: SpliceColumn[];

  constructor(
    readonly target: SpliceTarget,
    readonly change: Splice,
  ) {
    this.key = change.key.map((name) => this.column({ name }));
  }

  column({ name }: { name: string }): SpliceColumn {
    return findColumn(this.target.columns, name)!;
  }

  /** A work table with these columns, and then the `counters`. */
  workTable(columns: readonly SpliceColumn[], counters: string[]): Promise<string> {
    return this.target.workTable([
      ...columns.map(({ work, type }) => ({ name: work, type })),
      ...counters.map((name): TypedColumn => ({ name, type: { kind: 'bigint' } })),
    ]);
  }

  exact({ type }: TypedColumn, value: string): string {
    return isText(type) ? this.target.exactText(value) : value;
  }

  /** A list for PARTITION BY or ORDER BY. */
  exactList(alias: string, columns: readonly SpliceColumn[]): string {
    return columns.map((column) => this.exact(column, `${alias}.${column.work}`)).join(', ');
  }

  /** A list for GROUP BY, after which the key can be selected. */
  keyGroups(alias: string): string {
    const plain = this.key.map(({ work }) => `${alias}.${work}`);
    return [...new Set([...plain, ...this.key.map((column, at) => this.exact(column, plain[at]!))])].join(
      ', ',
    );
  }

  /** Two rows of lakeload's own tables have one key. `nameInA` is for the memory, whose index the plain `=` can use. */
  sameKey(a: string, b: string, nameInA = (column: SpliceColumn): string => column.work): string {
    const tests = this.key.flatMap((column) => {
      const [left, right] = [`${a}.${nameInA(column)}`, `${b}.${column.work}`];
      return [`${left} = ${right}`, `${this.exact(column, left)} = ${this.exact(column, right)}`];
    });
    return [...new Set(tests)].join(' AND ');
  }

  /** A row of the table has the key of a row of a work table. */
  holdsKey(as: string, work: string): string {
    return this.key.map((column) => this.target.holds(column, as, `${work}.${column.work}`)).join(' AND ');
  }

  /** The table's row has exactly this value, or both are NULL. */
  holdsOrBothNull(column: SpliceColumn, as: string, value: string): string {
    return `((${as}.${column.held} IS NULL AND ${value} IS NULL) OR (${this.target.holds(column, as, value)}))`;
  }

  timeLiteral(micros: number): string {
    return this.target.cast(this.target.literal(timestampText(micros)), VALID_FROM.type);
  }

  /** Not true for equal values, nor for two NULLs. */
  differ(column: SpliceColumn, a: string, b: string): string {
    const unequal = `${this.exact(column, a)} <> ${this.exact(column, b)}`;
    return `${unequal} OR (${a} IS NULL AND ${b} IS NOT NULL) OR (${a} IS NOT NULL AND ${b} IS NULL)`;
  }

  /** A column's name in the memory. */
  readonly remembered = ({ name }: { name: string }): string =>
    findColumn(this.target.memory!.columns, name)!.storedAs;
}
