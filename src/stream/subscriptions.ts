import { DISABLED, type Pipeline } from '../pipeline/pipeline';
import { codeOf } from '../support/errors';
import { sha256 } from '../support/ids';
import type { Settings } from '../support/settings';
import { checkEntityPath } from './hub-connection';

/** One consumer group of one hub, and the pipelines that take its events. */
export interface Subscription {
  functionName: string;
  hub: string;
  consumerGroup: string;
  pipelines: Pipeline[];
}

/**
 * Pipelines that name the same hub and consumer group share a function. With one each they would share the
 * partitions and the checkpoint instead, and each would see only some of the events. For the same reason a disabled
 * pipeline's events are landed while another pipeline moves their checkpoint.
 */
export function subscriptions(
  pipelines: { names(): string[]; get(name: string): Pipeline },
  settings: Settings,
  onBroken: (error: unknown) => void,
): Subscription[] {
  const found = new Map<string, Subscription>();
  for (const name of pipelines.names()) {
    try {
      const pipeline = pipelines.get(name);
      const { stream } = pipeline.source;
      if (!stream) continue;
      checkEntityPath(settings, pipeline);
      const key = `${stream.hub}/${stream.consumerGroup}`.toLowerCase();
      const subscription = found.get(key) ?? { functionName: functionName(name), ...stream, pipelines: [] };
      subscription.pipelines.push(pipeline);
      found.set(key, subscription);
    } catch (error) {
      if (codeOf(error) !== DISABLED) onBroken(error);
    }
  }
  return [...found.values()].filter((one) => one.pipelines.some(({ disabled }) => !disabled));
}

/** A pipeline may have any file name. A function's is plain and short, and its letter case does not count. */
function functionName(pipeline: string): string {
  const plain = pipeline
    .replace(/[^\w-]/g, '_')
    .toLowerCase()
    .slice(0, 40);
  return `stream-${plain}${plain === pipeline ? '' : `-${sha256(pipeline).slice(0, 8)}`}`;
}
