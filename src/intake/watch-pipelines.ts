import { reviewPipeline } from '../load/review-files';
import { type DeliverOptions, deliverNotices } from '../notices/deliver';
import { noticeState } from '../notices/state-notices';
import type { Services } from '../project/services';
import { pipelineStatus } from '../status/pipeline-status';
import { mapConcurrently } from '../support/map-concurrently';

const PIPELINES_AT_ONCE = 8;

/**
 * Sees to what no run would: a file that is late, a failed one that was removed, a notice that waits. Then logs each
 * pipeline's state. It opens neither engine nor warehouse.
 */
export async function watchPipelines(services: Services, options: DeliverOptions): Promise<void> {
  const faults: unknown[] = [];
  const noteFault = (error: unknown): void => void faults.push(error);
  const statuses = await mapConcurrently(services.pipelines.names(), PIPELINES_AT_ONCE, async (name) => {
    await reviewPipeline(services, name).catch(noteFault);
    await noticeState(services, name).catch(noteFault);
    return pipelineStatus(services, name).catch(noteFault);
  });
  // All at once, so that the pipelines of a receiver that hangs do not use up the time of the others.
  await Promise.all(
    statuses.map(async (status) => {
      if (!status) return;
      const { pipeline, state, lastLoadAt, filesWaiting, filesFailed, problem } = status;
      const noticesWaiting = (await deliverNotices(services, pipeline, options).catch(noteFault)) ?? 0;
      services.log({
        event: 'state',
        ...{ pipeline, state, lastLoadAt, filesWaiting, filesFailed, noticesWaiting },
        errorCode: problem?.code ?? null,
        errorMessage: problem?.message ?? null,
      });
    }),
  );
  if (faults.length > 0) throw faults[0];
}
