import { readStamped, writeJson } from '../storage/json-files';
import type { Store } from '../storage/store';
import { LakeloadError } from '../support/errors';
import { randomHex } from '../support/ids';

/** Of all that the steps of a run leave for each other in staging. */
const DOCUMENT_FORMAT = 2;

/** A name that no other try of the same step uses. */
export const uniqueName = (name: string): string => `${name}-${randomHex(8)}`;

export async function saveDocument(staging: Store, path: string, content: object): Promise<string> {
  await writeJson(staging, path, { ...content, formatVersion: DOCUMENT_FORMAT });
  return path;
}

export function findDocument<Content>(staging: Store, path: string): Promise<Content | undefined> {
  return readStamped<Content>(staging, path, DOCUMENT_FORMAT);
}

export async function loadDocument<Content>(staging: Store, path: string): Promise<Content> {
  const document = await findDocument<Content>(staging, path);
  if (!document) {
    throw new LakeloadError(
      'staging_lost',
      `${path} has gone from staging (${staging.location}) during the run.`,
      {
        remedy: 'Run again. Keep clean-up jobs away from staging files that are less than a few days old.',
      },
    );
  }
  return document;
}
