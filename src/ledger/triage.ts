import { fileDateOf } from '../pipeline/file-date';
import type { Pipeline } from '../pipeline/pipeline';
import type { Problem } from '../support/errors';
import { decideEach } from './decide';
import { skipLaterCopies } from './duplicates';
import type { LakeSource } from './entry';
import { exportObstacle, hasLaterPart, strayPartProblem } from './exports';
import type { Ledger } from './ledger';
import { checkMinRows } from './min-rows';
import { rulesOf } from './modes';
import { type SourceOutcome, outcomeOf } from './outcome';

export interface TriageRequest {
  pipeline: Pipeline;
  /** As they are in the lake now. */
  sources: readonly LakeSource[];
  /** All that was listed, of which `sources` may be a part. */
  listed: readonly LakeSource[];
  ledger: Ledger;
  /** Microseconds since 1970. */
  now: number;
  /** Why no engine can take a source, if none can. */
  engineProblem: (source: LakeSource) => Problem | undefined;
}

export interface Triage {
  /** The ledger has them. */
  known: LakeSource[];
  /** Empty, failed or waiting. They get no ledger entry. */
  unloadable: { source: LakeSource; outcome: SourceOutcome }[];
  /** New versions of what the ledger has. They get an entry, and change no row. */
  repeats: LakeSource[];
  /** Where only the newest loads: those that are older than it. They get an entry without being read. */
  unread: LakeSource[];
  /** In the order in which to read them: oldest first, or newest first where only the newest loads. */
  work: LakeSource[];
}

/** Sorts a listing by what the ledger says. This only saves work: the commit decides again. */
export function triage({ pipeline, sources, listed, ledger, now, engineProblem }: TriageRequest): Triage {
  const rules = rulesOf(pipeline.target);
  const sorted: Triage = { known: [], unloadable: [], repeats: [], unread: [], work: [] };
  const fresh: LakeSource[] = [];
  for (const source of sources) (ledger.find(source) ? sorted.known : fresh).push(source);

  const versions = new Map(fresh.map(({ path, version }) => [path, version]));
  const lake = { now, versionAt: (path: string) => versions.get(path) };
  const decisions = decideEach(pipeline, fresh, ledger, lake);
  // A copy of another new source is recorded only with it. Where just the newest is read, it must not be that one.
  const together = rules.newestOnly ? skipLaterCopies(pipeline, decisions) : decisions;
  for (const [at, { arrival, status }] of decisions.entries()) {
    const { source, path, sameWrite } = arrival;
    const isRepeat = status === 'repeated' || status === 'unloaded';
    const stop = (outcome: SourceOutcome): void => void sorted.unloadable.push({ source, outcome });
    // An export without a hash is taken for the same if its size is, and no part is newer than its entry.
    const isSame =
      isRepeat ||
      (sameWrite && (sameWrite.sameBytes || sameWrite.certain || !hasLaterPart(source, sameWrite.entry)));
    const obstacle = isSame ? undefined : exportObstacle(pipeline, source, ledger, listed);
    const error = unreadableProblem(source) ?? strayPartProblem(pipeline, source) ?? engineProblem(source);
    const empty = outcomeOf(path, 'empty');
    const undated = obstacle ? undefined : fileDateProblem(pipeline, path);
    if (obstacle) stop(obstacle);
    else if (undated) stop(outcomeOf(path, 'failed', { error: undated }));
    else if (source.size === 0 && !error) stop(status === 'loaded' ? checkMinRows(pipeline, empty) : empty);
    else if (
      (isRepeat || (status !== 'loaded' && rules.newestOnly)) &&
      source.version !== '' &&
      !source.reload
    )
      sorted[isRepeat ? 'repeats' : 'unread'].push(source);
    else if (error) stop(outcomeOf(path, 'failed', { error }));
    else sorted[together[at]!.status === status ? 'work' : 'unread'].push(source);
  }
  if (rules.newestOnly) sorted.work.reverse();
  return sorted;
}

const UNREADABLE = {
  name: { why: 'its name is not UTF-8', remedy: 'Rename it.' },
  length: {
    why: 'its path is too long for this system',
    remedy: 'Move it up, or shorten the names above it.',
  },
  access: { why: 'access is denied', remedy: 'Give this user access to it, or leave it out of source.path.' },
};

function unreadableProblem({ files }: LakeSource): Problem | undefined {
  const file = files.find(({ unreadable }) => unreadable);
  if (!file) return undefined;
  const { why, remedy } = UNREADABLE[file.unreadable!.cause];
  return { code: 'unreadable', message: `${file.path} cannot be opened: ${why}.`, remedy };
}

function fileDateProblem(pipeline: Pipeline, path: string): Problem | undefined {
  const { fileDate } = pipeline.source;
  if (fileDate === undefined || fileDateOf(pipeline, path) !== undefined) return undefined;
  return {
    code: 'no_file_date',
    message: `${path} has no date of the form ${fileDate} in its path.`,
    remedy: 'Rename it, fix source.file_date, or leave it out of source.path.',
  };
}
