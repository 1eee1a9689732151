import type { Pipeline } from '../pipeline/pipeline';
import { checkFormatVersion } from '../support/format-version';

/** The files of one hour of one partition, which are numbered without gaps. */
export interface ChainId {
  /** The pipeline's source folder. Empty, or ends in `/`. */
  folder: string;
  hub: string;
  partition: string;
  /** The start of the hour, in milliseconds since 1970. */
  hour: number;
}

/** What a landed file's name says. */
export interface Link {
  index: number;
  /** The latest enqueued time in all earlier files of the chain. The first file has none. */
  after?: number;
}

const LANDED_PATH =
  /(?:^|\/)[^/]+\/[^/]+\/(\d{4}-\d\d-\d\d)\/(\d\d)h-(\d{7,})(?:-after-(\d\d)m(\d\d\.\d{3})s)?\.v1\.jsonl$/;

/** Whether lakeload wrote this file from events, so that each of its lines stands or falls alone. */
export function isLandedFile(pipeline: Pipeline, path: string): boolean {
  return pipeline.source.stream !== undefined && LANDED_PATH.test(path);
}

/** `plays/hub/0/2025-06-01/08h-` */
export function chainPrefix({ folder, hub, partition, hour }: ChainId): string {
  return hourPrefix(`${folder}${hub}/${partition}/`, hour);
}

/** What the names of a partition's files start with, in the hour that has this time. */
export function hourPrefix(partitionFolder: string, time: number): string {
  const text = new Date(time).toISOString();
  return `${partitionFolder}${text.slice(0, 10)}/${text.slice(11, 13)}h-`;
}

/** `plays/hub/0/`, for a landed file. */
export function partitionFolderOf(path: string): string | undefined {
  return LANDED_PATH.test(path) ? path.replace(/[^/]+\/[^/]+$/, '') : undefined;
}

/** `plays/hub/0/2025-06-01/08h-0000002-after-15m00.250s.v1.jsonl` */
export function landedPath(chain: ChainId, { index, after }: Link): string {
  const time = after === undefined ? undefined : new Date(after).toISOString();
  const suffix = time ? `-after-${time.slice(14, 16)}m${time.slice(17, 23)}s` : '';
  return `${chainPrefix(chain)}${String(index).padStart(7, '0')}${suffix}.v1.jsonl`;
}

/** Passed over, a file that a later release landed would have its events landed again. */
export function checkLandedFormat(path: string): void {
  const version = /\.v(\d+)\.jsonl$/.exec(path)?.[1];
  if (version !== undefined) checkFormatVersion(path, Number(version), 1);
}

export function linkOf(path: string): Link | undefined {
  const [, date, hour, index, minute, second] = LANDED_PATH.exec(path) ?? [];
  if (index === undefined) return undefined;
  return {
    index: Number(index),
    after: minute ? Date.parse(`${date}T${hour}:${minute}:${second}Z`) : undefined,
  };
}
