import { createHash } from 'node:crypto';
import type { Pipeline } from '../pipeline/pipeline';
import { RESERVED_COLUMNS } from '../pipeline/staged-columns';
import { counted, grouped } from '../support/text';
import { FileFault } from './file-fault';
import { MAX_COLUMNS } from './limits';
import { foldName } from './records';

/** SQL Server's limit, in UTF-16 units. */
export const LONGEST_NAME = 128;

/** The text columns that `new_fields: add` gives to undeclared fields. */
export class AddedColumns {
  /** Column names by the folded names of their fields, in the order of first sight. */
  private readonly columns = new Map<string, string>();
  private readonly declared: Set<string>;
  /** The names, in lower case, of all the columns that the table will have, apart from lakeload's own. */
  private readonly taken: Set<string>;

  constructor(pipeline: Pipeline, tableColumns: readonly { name: string }[] = []) {
    this.taken = new Set([...pipeline.columns, ...tableColumns].map(({ name }) => name.toLowerCase()));
    for (const name of RESERVED_COLUMNS) this.taken.delete(name);
    this.declared = new Set(pipeline.columns.map(({ name }) => foldName(name)));
  }

  get fields(): string[] {
    return [...this.columns.keys()];
  }

  get names(): string[] {
    return [...this.columns.values()];
  }

  /** Gives columns to all of the fields, or to none if the table has no room for them. */
  tryToAdd(fields: Iterable<string>): boolean {
    const fresh = new Map<string, string>();
    for (const field of fields) {
      const folded = foldName(field);
      if (!this.columns.has(folded) && !fresh.has(folded)) fresh.set(folded, this.nameFor(field));
    }
    const missing = [...fresh.values()]
      .map((name) => name.toLowerCase())
      .filter((name) => !this.taken.has(name));
    if (missing.length > 0 && this.taken.size + missing.length > MAX_COLUMNS) return false;
    for (const name of missing) this.taken.add(name);
    for (const [folded, name] of fresh) this.columns.set(folded, name);
    return true;
  }

  add(fields: Iterable<string>): void {
    if (this.tryToAdd(fields)) return;
    const message = `its new fields would take the table past the limit of ${grouped(MAX_COLUMNS)} columns.`;
    throw new FileFault('limit_exceeded', message, {
      details: [`Without this file the table has ${counted(this.taken.size, 'column')}.`],
      remedy: 'Set new_fields to ignore, and declare the columns.',
    });
  }

  namesOf(fields: ReadonlySet<string>): string[] {
    const folded = new Set([...fields].map(foldName));
    return [...this.columns].filter(([field]) => folded.has(field)).map(([, name]) => name);
  }

  /** The name depends on the field alone, so that it is the same however the files fall into batches. */
  private nameFor(field: string): string {
    const name = field.trim().normalize();
    const safe = /^[^_\p{C}][^\p{C}]*$/u.test(name) && name.length <= LONGEST_NAME;
    if (safe && !this.declared.has(foldName(name))) return name;
    const stem = name.replace(/[^A-Za-z0-9]+/g, '_').replace(/^_|_$/g, '') || 'field';
    const digest = createHash('sha256').update(foldName(field)).digest('hex').slice(0, 8);
    return `${stem.slice(0, LONGEST_NAME - digest.length - 1)}_${digest}`;
  }
}
