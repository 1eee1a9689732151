import { type Pipeline, tableLabel } from '../pipeline/pipeline';
import { counted, listed } from '../support/text';
import type { CommitProof } from './entry';
import type { TableState } from './session';

export interface ProofCheck {
  /** The ledger has every commit that the proofs name. */
  holds: boolean;
  /** It lacks one although the table was neither dropped nor rebuilt since: it was restored from a backup. */
  wentBack: boolean;
  /** Where all hold: the one that was committed last, which proves the others. */
  newest?: CommitProof;
}

/** `state` must have the entries of the proofs' paths. */
export function checkProofs(proofs: readonly CommitProof[], state: TableState): ProofCheck {
  if (proofs.length === 0) return { holds: true, wentBack: false };
  // As they are stored, since an unload that has lapsed was committed all the same.
  const entries = state.columns ? state.entries.filter(({ status }) => status !== 'dropped') : [];
  const keyOf = ({ path, version, batchId }: Omit<CommitProof, 'rebuildId'>): string =>
    JSON.stringify([path, version, batchId]);
  const places = new Map(entries.map((entry, at) => [keyOf(entry), at]));
  const missing = proofs.filter((proof) => !places.has(keyOf(proof)));
  if (missing.length === 0) {
    const [newest] = proofs.toSorted((a, b) => places.get(keyOf(b))! - places.get(keyOf(a))!);
    return { holds: true, wentBack: false, newest };
  }
  const { record, columns } = state;
  return {
    holds: false,
    wentBack: !record || (!!columns && missing.some(({ rebuildId }) => rebuildId >= record.rebuildId)),
  };
}

/** `lacking` are the files in the lake that had loaded, and that the ledger does not have. */
export function wentBackWarning({ target }: Pipeline, lacking: readonly string[]): string {
  const again =
    lacking.length > 0
      ? ` This run takes ${counted(lacking.length, 'file')} again: ${listed(lacking, 5)}.`
      : '';
  return `The ledger of ${tableLabel(target.table)} went back: it lacks loads that had been committed, as after a restore of the warehouse.${again} Rows of files that have since been deleted or overwritten cannot come back.`;
}
