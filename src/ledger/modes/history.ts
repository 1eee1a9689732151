import { type Pipeline, versionTimeOf } from '../../pipeline/pipeline';
import { VALIDITY } from '../own-columns';
import type { Commit, Splice } from '../session';
import { contestOf, merge } from './merge';
import type { ModeRules } from './mode';

export function spliceOf(pipeline: Pipeline, { columns }: Pick<Commit, 'columns'>): Splice {
  const contest = contestOf(pipeline);
  const deciding = [...contest.key, ...contest.orderBy];
  const compared = columns.map(({ name }) => name).filter((name) => !deciding.includes(name));
  return { kind: 'splice', ...contest, timeColumn: versionTimeOf(pipeline.target), compared };
}

/** The table holds each version of each key. Records of one key and time are settled as in `merge`. */
export const history: ModeRules = {
  ...merge,
  ownColumns: [...VALIDITY, ...merge.ownColumns],
  change: spliceOf,
  remembers: () => true,
  // Without a time of their own, the records would come a second time, at the new arrival.
  canReload: (source, ledger, pipeline) =>
    merge.canReload(source, ledger, pipeline) &&
    (versionTimeOf(pipeline.target) !== undefined ||
      pipeline.source.fileDate !== undefined ||
      ledger.loadedAt(source.path).every(({ arrivedAt }) => arrivedAt === source.arrivedAt)),
};
