import type { CallOptions } from '../support/call-options';
import { LakeloadError, codeOf } from '../support/errors';

/** What a store shows of a file's last write, apart from its version. Times are microseconds since 1970. */
export interface WriteStamp {
  /** In a folder: the modified time, which a restore keeps and a write does not. */
  modifiedAt?: number;
  /** In a container: the creation time. New metadata keeps it, but so may an upload over the blob. */
  createdAt?: number;
  /** In a container: the id that lakeload gives each blob that it writes. */
  writeId?: string;
}

export interface StoredFile {
  /** From the store's root, with `/` between names. Never encoded, never a pattern. */
  path: string;
  size: number;
  /** Differs after every write, and never comes back. New metadata or permissions can change it too. */
  version: string;
  /** Microseconds since 1970: a blob's last-modified time, or when a file came to its folder. */
  arrivedAt: number;
  /** When a folder above it was moved into place, or a link to it was made, if that was after `arrivedAt`. */
  movedAt?: number;
  stamp?: WriteStamp;
  /** A copy to this path is under way or has failed, so its bytes are not the whole file. */
  incomplete?: boolean;
  /** Why it can be listed but not opened. It may then be a folder, whose files the listing lacks. */
  unreadable?: { cause: 'name' | 'length' | 'access'; folder: boolean };
}

export interface ListOptions extends CallOptions {
  /** Any order will do in which a folder's files come together. A container then holds no page back. */
  anyOrder?: boolean;
}

export interface ReadOptions extends CallOptions {
  /** Fail with `file_changed`, at the end of the read at the latest, unless every byte is of this version. */
  ifVersion?: string;
  /** Byte offsets; `end` is exclusive. */
  start?: number;
  end?: number;
  /** The caller is done with each chunk when it asks for the next, so the store may use that memory again. */
  borrow?: boolean;
}

export interface WriteOptions extends CallOptions {
  ifAbsent?: boolean;
  ifVersion?: string;
}

export type Content = string | Uint8Array | AsyncIterable<Uint8Array>;

/** `abfss` is for Spark; `dfs` and `blob` are HTTPS URLs on that host. A folder gives a `file:` URL. */
export type UrlStyle = 'abfss' | 'dfs' | 'blob';

/** How many paths of a store are looked up side by side. */
export const LOOKUPS_AT_ONCE = 16;

/** A folder or a container: the lake, staging or the state store. Its faults are `LakeloadError`s. */
export interface Store {
  /** For messages. Holds no secret. */
  readonly location: string;
  /** Set on a store whose JSON files can all be rebuilt. A damaged one is then set aside, and this is told. */
  onDamaged?: (message: string) => void;
  /** The files whose path starts with `prefix`, a page at a time, in the order of `compareText`. */
  list(prefix: string, options?: ListOptions): AsyncIterable<StoredFile[]>;
  stat(path: string, options?: CallOptions): Promise<StoredFile | undefined>;
  /** Streams a file. Fails with `file_missing` if there is none. */
  read(path: string, options?: ReadOptions): AsyncIterable<Buffer>;
  /** A small file, with the version of just those bytes. */
  readWhole(path: string, options?: CallOptions): Promise<{ bytes: Buffer; version: string } | undefined>;
  /** Readers see all of the file or none of it. False if the condition did not hold. */
  write(path: string, content: Content, options?: WriteOptions): Promise<boolean>;
  /** A missing file is no fault. With `ifVersion`, any other version stays. */
  remove(path: string, options?: CallOptions & { ifVersion?: string }): Promise<void>;
  /** Removes a folder with all that it holds. */
  removeFolder(folder: string, options?: CallOptions): Promise<void>;
  /** Where the file is on this machine, if the store is a folder. */
  localPath(path: string): string | undefined;
  /** Percent-encoded, with no secret. */
  url(path: string, style: UrlStyle): string;
}

export function isFolderStore(store: Store): boolean {
  return store.localPath('any') !== undefined;
}

export function fileMissing(path: string): LakeloadError {
  return new LakeloadError('file_missing', `${path} is no longer there.`);
}

export function fileChanged(path: string): LakeloadError {
  return new LakeloadError('file_changed', `${path} changed while it was being read.`);
}

/** A version without the status-change time that follows `~` in a folder, and that `chmod` moves too. */
export function writeOf(version: string): string {
  return version.split('~', 1)[0]!;
}

/** The size and stamp that a folder's version spells out. Nothing for any other version. */
export function factsInVersion(version: string): { size?: number; stamp?: WriteStamp } {
  const [, size, modifiedAt] = /^\d+-(\d+)--?\d+-(-?\d+)~/.exec(version) ?? [];
  return size === undefined ? {} : { size: Number(size), stamp: { modifiedAt: Number(modifiedAt) } };
}

/** The version that was listed is no longer there to read. */
export function isFileGone(fault: unknown): boolean {
  return codeOf(fault) === 'file_changed' || codeOf(fault) === 'file_missing';
}
