import type { Reject } from './run-record';

/** Rejects that have one column and, but for values and numbers, one reason. */
export interface RejectGroup {
  /** Null where the reason is about a whole record, or a rule. */
  column: string | null;
  /** With `…` for what differs among them. */
  reason: string;
  count: number;
  rejects: Reject[];
}

/** Further kinds of reason share one group. */
const MOST_GROUPS = 100;
const OTHERS = { column: null, parts: ['Other reasons'] };
const OF_COLUMN = /^column "(.*?)": (?:".*?" (?=is |has |does )|)(.*)$/s;
const VARYING = /("[^"]*"|\d[\d,]*)/;

/** The odd parts are those that may differ within a group. */
function split(reason: string): { column: string | null; parts: string[] } {
  const text = reason.replace(/ \(element \d+\)$/, '');
  const [, column = null, cause = text] = OF_COLUMN.exec(text) ?? [];
  const rule = /^rule ".*?": /s.exec(cause)?.[0] ?? '';
  const [first, ...rest] = cause.slice(rule.length).split(VARYING);
  return { column, parts: [rule + first, ...rest] };
}

/** The largest group first. `keeps` is asked for each reject, with its group's number by first appearance and its place there. */
export async function groupRejects(
  rejects: AsyncIterable<Reject>,
  keeps: (group: number, place: number) => boolean,
): Promise<(RejectGroup & { id: number })[]> {
  const groups = new Map<string, Omit<RejectGroup, 'reason'> & { id: number; parts: string[] }>();
  for await (const reject of rejects) {
    const own = split(reject.reason);
    const ownKey = JSON.stringify([own.column, own.parts.filter((_, at) => at % 2 === 0)]);
    const [key, { column, parts }] =
      groups.has(ownKey) || groups.size < MOST_GROUPS ? [ownKey, own] : ['', OTHERS];
    const group = groups.get(key) ?? { id: groups.size, column, parts, count: 0, rejects: [] };
    group.parts = group.parts.map((part, at) => (part === parts[at] ? part : '…'));
    if (keeps(group.id, group.count++)) group.rejects.push(reject);
    groups.set(key, group);
  }
  return [...groups.values()]
    .map(({ parts, ...group }) => ({ ...group, reason: parts.join('') }))
    .sort((a, b) => b.count - a.count);
}
