import { type Problem, codeOf, toProblem } from '../support/errors';
import { type BatchCommit, type Candidate, type Settled, commitBatch } from '../warehouses/commit-batch';
import { compareArrivals } from '../warehouses/ledger-rules';
import type { WarehouseSession } from '../warehouses/warehouse';

export type Refused = { candidate: Candidate; status: 'refused'; error: Problem };

/** Where a constraint of the user's table refuses the batch, halves it until the sources at fault are alone. */
export async function commitWhatFits(
  session: WarehouseSession,
  commit: BatchCommit,
): Promise<(Settled | Refused)[] | 'stale'> {
  try {
    return await commitBatch(session, commit);
  } catch (error) {
    if (codeOf(error) !== 'rows_refused' || commit.refresh) throw error;
    const candidates = commit.candidates.filter(({ staged }) => staged).sort(compareArrivals);
    if (candidates.length === 1)
      return [{ candidate: candidates[0]!, status: 'refused', error: toProblem(error) }];
    const unread = commit.candidates.filter(({ staged }) => !staged);
    const later = candidates.splice(candidates.length >> 1);
    const first = await commitWhatFits(session, { ...commit, candidates });
    if (first === 'stale') return first;
    const second = await commitWhatFits(session, { ...commit, candidates: [...later, ...unread] });
    return second === 'stale' ? second : [...first, ...second];
  }
}
