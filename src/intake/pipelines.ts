import type { Pipeline } from '../pipeline/pipeline';
import type { Services } from '../project/services';
import { messageOf } from '../support/errors';
import { sha256 } from '../support/ids';

export interface PipelineState {
  /** Undefined while its file is broken. A run reports why. */
  pipeline?: Pipeline;
  /** Differs once the file has been edited to mean something else. */
  stamp: string;
}

export function pipelineState({ pipelines }: Services, name: string): PipelineState {
  try {
    const pipeline = pipelines.get(name);
    return { pipeline, stamp: pipeline.fingerprint };
  } catch (error) {
    return { stamp: sha256(messageOf(error)) };
  }
}

/** One pipeline's fault does not keep the others waiting: the first is thrown when all have had their turn. */
export async function forEachPipeline(
  names: readonly string[],
  work: (name: string) => Promise<void>,
): Promise<void> {
  const faults: unknown[] = [];
  for (const name of names) await work(name).catch((error: unknown) => faults.push(error));
  if (faults.length > 0) throw faults[0];
}
