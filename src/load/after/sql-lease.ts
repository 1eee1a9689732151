import type { Services } from '../../project/services';
import { withLease } from '../../storage/lease';

/**
 * Runs `work` while no other run of the project runs its SQL, or else names the run that does. Two of the same
 * "delete, then insert" side by side would double rows, and Synapse and Fabric have no lock that a session can hold.
 */
export async function withSqlLease<T>(
  { state, settings }: Services,
  runId: string,
  work: () => Promise<T>,
): Promise<T | { heldBy: string }> {
  const ending = await withLease(state, 'sql-lease.json', { runId, inAzure: settings.inAzure }, work);
  return 'result' in ending ? ending.result : { heldBy: ending.heldBy.runId! };
}
