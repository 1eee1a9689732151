import type { Api, ApiRequest, Reply, Route } from '../http/api';
import type { Uploads } from './uploads';

/** What the routes work with on this machine. */
export interface LocalApi extends Api {
  /** Whether files load by themselves in this process. */
  watching: boolean;
  uploads: Uploads;
}

export interface LocalRequest extends ApiRequest {
  abortSignal: AbortSignal;
  /** The body, for a route that `takesBytes`. */
  bytes: AsyncIterable<Buffer>;
  /** Answers with something other than JSON. The route then gives no reply. */
  send(type: string, content: AsyncIterable<Buffer>): Promise<undefined>;
}

export type LocalRoute = Route<LocalApi, LocalRequest, Reply | undefined> & { takesBytes?: true };

export const found = (body: unknown): Reply => ({ status: 200, body });
