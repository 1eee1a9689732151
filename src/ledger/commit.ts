import { randomHex } from '../support/ids';
import type { Batch, BatchReport } from './batch';
import { filterFor } from './duplicates';
import { rulesOf } from './modes';
import { contestedPaths } from './ordering';
import { ledgerFor, planCommit } from './plan-commit';
import { repairNeedsWholeLedger } from './repair';
import type { LedgerSession } from './session';
import { passesMaxShrink } from './shrink';

/**
 * Commits those of a batch's sources that the ledger still calls for. It is safe to repeat, and beside any other
 * commit: see README.md in this folder. All that it decides, it decides in pure functions.
 */
export async function commitBatch(session: LedgerSession, batch: Batch): Promise<BatchReport> {
  const { pipeline, candidates, repair } = batch;
  const { slotOf, wholeLists } = rulesOf(pipeline.target);
  // A filter finds the source that arrived last, which need not be the one with the latest date.
  const needsAll =
    batch.refresh ??
    wholeLists ??
    ((slotOf && pipeline.source.fileDate) || (repair && repairNeedsWholeLedger(pipeline)));
  for (;;) {
    const filter = needsAll
      ? {}
      : repair?.action === 'unload'
        ? { paths: repair.paths }
        : filterFor(pipeline, candidates);
    const state = await session.inspect(pipeline.target.table, filter);
    const ledger = ledgerFor(batch, state);
    if (!ledger) return { outcomes: [], stale: true, warnings: [], proofs: [] };

    // Asked after the ledger was read, so the lake's answer is no older than any entry.
    const contested = contestedPaths(candidates, ledger);
    const inLake = contested.length > 0 ? await batch.versionsInLake(contested) : undefined;
    const lake = { now: Date.now() * 1000, versionAt: (path: string) => inLake?.get(path) };
    const { commit, report } = planCommit(batch, { state, ledger, lake, revision: randomHex(32) });
    if (!commit) return report({ rowsLoaded: [], rowsDeleted: [] });
    if (!(await passesMaxShrink(batch, { session, commit, state }))) continue;
    const result = await session.commit(commit);
    if (result.outcome === 'committed') return report(result);
  }
}
