import { LakeloadError } from '../support/errors';

/** What a storage event says has happened. It is only a hint: the lake itself is asked before a load. */
export interface LakeEvent {
  /** `opened`: the file has a name, but not all of its data yet. `folder`: all that is under `name` has moved there. */
  kind: 'written' | 'opened' | 'folder';
  container: string;
  /** From the container's root. */
  name: string;
}

const SUBJECT = /^\/blobServices\/default\/containers\/([^/]+)\/blobs\/(.+)$/s;
/** The calls that finish a file. After any other, such as `SftpWrite` during an upload, more is to come. */
const FINISHING_CALLS: unknown[] = ['PutBlob', 'PutBlockList', 'CopyBlob', 'FlushWithClose', 'SftpCommit'];

/**
 * Reads a queue message from Event Grid: one event or an array, in its own schema or as CloudEvents, as JSON
 * or in base64. Events of other types are left out.
 */
export function parseLakeEvents(message: unknown): LakeEvent[] {
  return [decode(message)].flat().flatMap((event: unknown) => {
    const { eventType, type = eventType, subject, data } = (event ?? {}) as Record<string, unknown>;
    if (typeof type !== 'string') throw notAnEvent('it has no event type');
    const kind = kindOf(type, (data as { api?: unknown } | null | undefined)?.api);
    if (kind === undefined) return [];
    // The subject has the name as it is, whichever host was written to, and the destination of a rename.
    const [, container, name] = SUBJECT.exec(typeof subject === 'string' ? subject : '') ?? [];
    if (container === undefined || name === undefined) throw notAnEvent('its subject names no blob');
    return [{ kind, container, name }];
  });
}

function kindOf(type: string, api: unknown): LakeEvent['kind'] | undefined {
  switch (type) {
    case 'Microsoft.Storage.BlobCreated':
      // Storage always names the call. An event without one is from a sender who vouches for the file.
      return api === undefined || FINISHING_CALLS.includes(api) ? 'written' : 'opened';
    case 'Microsoft.Storage.BlobRenamed':
      return 'written';
    case 'Microsoft.Storage.DirectoryRenamed':
      return 'folder';
    default:
      return undefined;
  }
}

function decode(message: unknown): unknown {
  if (typeof message !== 'string' && !Buffer.isBuffer(message)) return message;
  const text = message.toString().trim();
  try {
    return JSON.parse(/^[[{]/.test(text) ? text : Buffer.from(text, 'base64').toString());
  } catch {
    throw notAnEvent('it is neither JSON nor JSON in base64');
  }
}

function notAnEvent(cause: string): LakeloadError {
  return new LakeloadError('bad_event', `A queue message is not a storage event: ${cause}.`, {
    remedy: "Send the queue nothing but the lake's Event Grid subscription.",
  });
}
