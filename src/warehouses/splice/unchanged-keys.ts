import { VALID_FROM, VALID_TO } from '../../ledger/own-columns';
import { EFFECTS } from '../../pipeline/staged-columns';
import { type SplicePhrases, insertValues, oneIf, valuesOf } from './splice-sql';

/**
 * The keys for which the newest snapshot only repeats the current version. They are most of a snapshot, and their
 * rows stay as they are, so they are left out of the timeline and need no ranking.
 */
export interface UnchangedKeys {
  /** A work table of the key and `source_no`. */
  table: string;
  /** It fills the table. */
  statement: string;
  /** A FROM clause with their staged rows, as `s`. */
  staged: string;
}

/** Undefined unless the commit brings one snapshot, with one row for a key, and no later one has loaded. */
export async function planUnchangedKeys(sql: SplicePhrases): Promise<UnchangedKeys | undefined> {
  const { target, change, key } = sql;
  const [list, ...later] = change.lists ?? [];
  if (!list || later.length > 0 || change.sets || target.isNew || !target.incoming) return undefined;
  const table = await sql.workTable(key, ['source_no']);
  const time = sql.timeLiteral(list.time);
  const [from, to] = [sql.column(VALID_FROM), sql.column(VALID_TO)];
  const repeats = [
    `s.effect = ${EFFECTS.row} AND s.${from.work} = ${time} AND t.${from.held} < ${time} AND t.${to.held} IS NULL`,
    ...change.compared.map((name) => {
      const column = sql.column({ name });
      return sql.holdsOrBothNull(column, 't', `s.${column.work}`);
    }),
  ];
  const isRemembered =
    target.memory &&
    `EXISTS (SELECT 1 FROM ${target.memory.table} AS m WHERE ${sql.sameKey('m', 's', sql.remembered)} AND m.${sql.remembered(from)} >= ${time})`;
  const statement = insertValues(
    table,
    { ...valuesOf('s', key), source_no: 'MIN(s.source_no)' },
    `(${target.incoming}) AS s JOIN ${target.table} AS t ON ${sql.holdsKey('t', 's')}
WHERE t.${from.held} IS NOT NULL AND (t.${to.held} IS NULL OR t.${to.held} >= ${time})${isRemembered ? ` AND NOT ${isRemembered}` : ''}
GROUP BY ${sql.keyGroups('s')} HAVING COUNT(*) = 1 AND MIN(${oneIf(repeats.join('\nAND '))}) = 1`,
  );
  return {
    table,
    statement,
    staged: `(${target.incoming}) AS s JOIN ${table} AS u ON ${sql.sameKey('u', 's')}`,
  };
}
