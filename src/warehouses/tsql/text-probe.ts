import { type Commit, replacingEntries } from '../../ledger/session';
import { LakeloadError } from '../../support/errors';
import { widestType } from './column-types';
import type { Sql } from './connection';
import { quoteText } from './quote';
import { SqlRefusal } from './sql-errors';

/** What a commit asks of the server's comparisons of text. */
export type TextNeed = 'equality' | 'order';

/** Each is the lesser and the greater by code point. A collation, or padding with spaces, would say otherwise. */
const PAIRS = [
  ['', ' '],
  ['a', 'a '],
  ['a', 'a\t'],
  ['A', 'a'],
  ['B', 'a'],
  ['e', '\u00e9'],
];

export function textNeedOf(commit: Commit): TextNeed | undefined {
  const { change } = commit;
  if (change.kind !== 'insert') return 'order';
  return replacingEntries(commit, change).length > 0 ? 'equality' : undefined;
}

/**
 * Refuses a server on which the dialect's comparisons are not exact. On one where `NCHAR(0)` is NULL, for example,
 * an upsert would fold all text keys into one row with no error.
 */
export async function requireExactText(sql: Sql, need: TextNeed): Promise<void> {
  const { dialect } = sql;
  const type = widestType(dialect, { kind: 'string', length: 9 });
  const tests = PAIRS.flatMap((pair) => {
    const [lesser, greater] = pair.map((text) => `CAST(${quoteText(text)} AS ${type})`) as [string, string];
    return [
      `${dialect.exactText(greater)} = ${dialect.exactText(greater)}`,
      `${dialect.exactText(lesser)} <> ${dialect.exactText(greater)}`,
      ...(need === 'order' ? [`${dialect.orderedText(lesser)} < ${dialect.orderedText(greater)}`] : []),
    ];
  });
  let details: string[] | undefined;
  try {
    const [rows] = await sql.run(`SELECT CASE WHEN ${tests.join(' AND ')} THEN 1 ELSE 0 END AS is_exact;`);
    if (rows![0]!.is_exact === 1) return;
  } catch (error) {
    if (!(error instanceof SqlRefusal) || error.code !== 'warehouse_failed') throw error;
    details = error.details;
  }
  throw new LakeloadError(
    'warehouse_inexact_text',
    `The warehouse ${sql.location} does not compare text exactly, so it would mix up keys or files.`,
    {
      kind: 'usage',
      details,
      remedy:
        'Only a mode that compares no text can load there. For the others use Synapse, Fabric, Azure SQL, or SQL Server 2019 or later.',
    },
  );
}
