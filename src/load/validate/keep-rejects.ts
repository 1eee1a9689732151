import { type RejectsPlace, saveRejects } from '../../runs/rejects';
import type { Reject } from '../../runs/run-record';
import type { ActivityContext } from '../activity';
import { changedOutcome } from '../read-batch';
import { type RejectSources, SourceGone, collectRejects } from './collect-rejects';
import { tooManyRejects } from './reject-limit';
import type { ValidatedSource } from './validate-source';

const REJECTS_IN_AN_ERROR = 5;

/** Stores the rejects before any row is committed, and gives each source that has too many its error. */
export async function keepRejects(
  from: RejectSources,
  { runId, ...place }: { runId: string } & RejectsPlace,
  { services, abortSignal }: ActivityContext,
): Promise<string | undefined> {
  while (from.validated.some(({ outcome }) => outcome.rowsRejected > 0)) {
    const first = new Map(from.validated.map((owner) => [owner, [] as Reject[]]));
    let gone: ValidatedSource | undefined;
    async function* rejects(): AsyncIterable<Reject> {
      try {
        for await (const { owner, reject } of collectRejects(from, services, { abortSignal })) {
          if (first.get(owner)!.length < REJECTS_IN_AN_ERROR) first.get(owner)!.push(reject);
          yield reject;
        }
      } catch (error) {
        if (error instanceof SourceGone) gone = error.owner;
        throw error;
      }
    }
    try {
      const path = await saveRejects(services.state, runId, place, rejects());
      for (const [{ outcome }, examples] of first) {
        if (outcome.status === 'failed') outcome.error ??= tooManyRejects(from.pipeline, outcome, examples);
      }
      return path;
    } catch (error) {
      if (!gone) throw error;
      gone.outcome = changedOutcome(gone.source.path);
    }
  }
  return undefined;
}
