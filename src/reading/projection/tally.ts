import { MAX_COLUMNS } from '../limits';
import type { Remark } from '../records';
import { addEvidence, type SpellingEvidence, noEvidence } from '../values/evidence';

/** What the scan of a block or of a whole file saw. */
export interface Tally {
  /** Those in the plain form and those rejected. */
  records: number;
  rejected: number;
  /** Those of the rejected that are ambiguous, and may load once the rest of the file proves their spelling. */
  undecided: number;
  /** The line of the last record in the plain form. */
  lastLine: number;
  /** No line of the plain form is longer, in bytes. */
  longestLine: number;
  /** Some field of the plain form holds an escape. */
  escapes: boolean;
  /** Whether some record has each input's field. */
  found: boolean[];
  evidence: SpellingEvidence[];
  /** Field names, for messages. */
  fields: Set<string>;
  undeclared: Set<string>;
  remarks: Partial<Record<Remark, { count: number; firstLine: number; lastLine: number }>>;
}

export function emptyTally(inputs: number): Tally {
  return {
    records: 0,
    rejected: 0,
    undecided: 0,
    lastLine: 0,
    longestLine: 0,
    escapes: false,
    found: Array.from({ length: inputs }, () => false),
    evidence: Array.from({ length: inputs }, noEvidence),
    fields: new Set(),
    undeclared: new Set(),
    remarks: {},
  };
}

/** Stops well past the limit on columns, so that a file with endless new keys cannot fill the memory. */
export function addNames(set: Set<string>, names: Iterable<string>): void {
  for (const name of names) if (set.size < 4 * MAX_COLUMNS) set.add(name);
}

export function addRemark(
  tally: Tally,
  remark: Remark,
  firstLine: number,
  lastLine: number,
  count: number,
): void {
  const known = tally.remarks[remark] ?? { count: 0, firstLine };
  tally.remarks[remark] = { count: known.count + count, firstLine: known.firstLine, lastLine };
}

/** Adds the tally of the next block. */
export function addTally(total: Tally, next: Tally): void {
  total.records += next.records;
  total.rejected += next.rejected;
  total.undecided += next.undecided;
  total.lastLine = Math.max(total.lastLine, next.lastLine);
  total.longestLine = Math.max(total.longestLine, next.longestLine);
  total.escapes ||= next.escapes;
  next.found.forEach((found, input) => (total.found[input] ||= found));
  next.evidence.forEach((evidence, input) => addEvidence(total.evidence[input]!, evidence));
  addNames(total.fields, next.fields);
  addNames(total.undeclared, next.undeclared);
  for (const [remark, { firstLine, lastLine, count }] of Object.entries(next.remarks)) {
    addRemark(total, remark as Remark, firstLine, lastLine, count);
  }
}
