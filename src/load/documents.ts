import type { BatchReading } from '../reading/reading';
import type { FileResult } from '../runs/run-record';
import { readJson, writeJson } from '../storage/json-files';
import type { Store } from '../storage/store';
import { LakeloadError } from '../support/errors';
import { checkFormatVersion } from '../support/format-version';
import { randomHex } from '../support/ids';
import type { Candidate } from '../warehouses/commit-batch';
import type { StagedRows } from '../warehouses/warehouse';
import type { PlannedBatch } from './plan/plan';

/** Of all that the steps of a run leave for each other in staging. */
const DOCUMENT_FORMAT = 1;

/** What `readBatch` leaves. */
export interface ReadDocument extends PlannedBatch {
  batch: number;
  /** Undefined where the engine reads the lake itself. */
  reading?: BatchReading;
  /** By source. Anything but `transform` has been settled by the reading. */
  fates: SourceFate[];
}

export type SourceFate =
  | { next: 'transform' | 'repeated'; hash?: string }
  | { next: 'changed' | 'empty' }
  | { next: 'failed'; error: NonNullable<FileResult['error']> };

/** What `stageBatch` leaves. */
export interface StagedDocument {
  batch: number;
  rows: StagedRows;
  /** Each with its result, were it to load in full. */
  candidates: (Candidate & { size: number; result: FileResult })[];
  /** The sources that will not be offered to the ledger. */
  failed: string[];
  empty: string[];
}

/** A name that no other try of the same step uses. */
export const uniqueName = (name: string): string => `${name}-${randomHex(8)}`;

export async function saveDocument(staging: Store, path: string, content: object): Promise<string> {
  await writeJson(staging, path, { formatVersion: DOCUMENT_FORMAT, ...content });
  return path;
}

export async function findDocument<Content>(staging: Store, path: string): Promise<Content | undefined> {
  const document = await readJson<Content & { formatVersion: number }>(staging, path);
  if (document) checkFormatVersion(path, document.formatVersion, DOCUMENT_FORMAT);
  return document;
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
