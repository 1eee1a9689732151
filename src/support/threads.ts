import { once } from 'node:events';
import type { Worker } from 'node:worker_threads';

/** A thread's next message. It fails if the thread does, or ends without one. */
export async function nextMessage<Message>(thread: Worker): Promise<Message> {
  const ended = new AbortController();
  const onExit = (): void => ended.abort();
  thread.once('exit', onExit);
  try {
    return ((await once(thread, 'message', { signal: ended.signal })) as [Message])[0];
  } catch (error) {
    throw ended.signal.aborted && (error as Error).name === 'AbortError'
      ? new Error("One of lakeload's threads ended without an answer.")
      : error;
  } finally {
    thread.off('exit', onExit);
  }
}
