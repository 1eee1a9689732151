import { existsSync, lstatSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sha256 } from '../support/ids';
import { UNRECORDED_FILES } from './project-files';
import { writeIfAbsent } from './start-project';

export const NEW_VERSION_SUFFIX = '.lakeload-new';

/**
 * - `edited`: the user's edits stay, and lakeload has nothing newer.
 * - `conflict`: the user's edits stay, and lakeload's version waits beside the file.
 * - `missing`: the user has deleted it, and it stays so.
 * - `removed`: lakeload no longer has it. `obsolete` is the same, but it stays for its edits.
 */
export type FileFate =
  'created' | 'updated' | 'unchanged' | 'edited' | 'conflict' | 'missing' | 'removed' | 'obsolete';

export interface FileReport {
  path: string;
  status: FileFate;
}

/** Git may change line ends at checkout, which is no edit. */
export function hashOfText(text: string): string {
  return sha256(text.replaceAll('\r\n', '\n'));
}

/** Undefined where nothing is there. What is not a file matches no hash. */
function hashOfFile(file: string): string | undefined {
  if (!lstatSync(file, { throwIfNoEntry: false })) return undefined;
  return statSync(file, { throwIfNoEntry: false })?.isFile() ? hashOfText(readFileSync(file, 'utf8')) : '';
}

/** Brings lakeload's files up to `wanted`, but for those that differ from what `recorded` says lakeload wrote. */
export function syncFiles(
  projectDir: string,
  wanted: ReadonlyMap<string, string>,
  recorded: Record<string, string>,
  { restore }: { restore: boolean },
): FileReport[] {
  function sync(path: string, text: string): FileFate {
    const file = join(projectDir, path);
    const beside = file + NEW_VERSION_SUFFIX;
    const [found, was, now] = [hashOfFile(file), recorded[path], hashOfText(text)];
    const unedited = found === was || UNRECORDED_FILES[path]?.includes(found ?? '');
    if (found === undefined && was !== undefined && !restore) return 'missing';
    if (found !== undefined && found !== now && !unedited) {
      // Deleting lakeload's version is how the user says that it is merged.
      if (now === was && !existsSync(beside)) return 'edited';
      if (now !== was) writeFileSync(beside, text);
      return 'conflict';
    }
    rmSync(beside, { force: true });
    if (found === now) return 'unchanged';
    if (writeIfAbsent(file, text)) return 'created';
    writeFileSync(file, text);
    return 'updated';
  }

  function retire(path: string): FileReport[] {
    const found = hashOfFile(join(projectDir, path));
    if (found === undefined) return [];
    if (found !== recorded[path]) return [{ path, status: 'obsolete' }];
    rmSync(join(projectDir, path));
    return [{ path, status: 'removed' }];
  }

  return [
    ...[...wanted].map(([path, text]) => ({ path, status: sync(path, text) })),
    ...Object.keys(recorded).flatMap((path) => (wanted.has(path) ? [] : retire(path))),
  ];
}
