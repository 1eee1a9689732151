import { saveRejects } from '../../runs/rejects';
import type { Reject } from '../../runs/run-record';
import type { ActivityContext } from '../activity';
import { type RejectSources, SourceGone, collectRejects } from './collect-rejects';
import { type Verdict, changedVerdict, tooManyRejects } from './validate-source';

const REJECTS_IN_AN_ERROR = 5;

/** Stores the rejects before any row is committed, and completes the verdicts with what they show. */
export async function keepRejects(
  from: RejectSources,
  { runId, ...place }: { runId: string; round: number; batch: number },
  { services, abortSignal }: ActivityContext,
): Promise<string | undefined> {
  while (from.verdicts.some(({ result }) => result.rowsRejected > 0)) {
    const first = new Map(from.verdicts.map((verdict) => [verdict, [] as Reject[]]));
    let gone: Verdict | undefined;
    async function* rejects(): AsyncIterable<Reject> {
      try {
        for await (const { verdict, reject } of collectRejects(from, services, { abortSignal })) {
          if (first.get(verdict)!.length < REJECTS_IN_AN_ERROR) first.get(verdict)!.push(reject);
          yield reject;
        }
      } catch (error) {
        if (error instanceof SourceGone) gone = error.verdict;
        throw error;
      }
    }
    try {
      const path = await saveRejects(services.state, runId, place, rejects());
      for (const [{ outcome, result }, examples] of first) {
        if (outcome === 'too-many-rejects') result.error = tooManyRejects(from.pipeline, result, examples);
      }
      return path;
    } catch (error) {
      if (!gone) throw error;
      Object.assign(gone, changedVerdict(gone.source));
    }
  }
  return undefined;
}
