import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { valid } from 'semver';
import { FolderStore } from '../storage/folder-store';
import { LakeloadError } from '../support/errors';
import { checkFormatVersion } from '../support/format-version';

export const RECORD_FILE = 'vendor/lakeload.json';
const RECORD_FORMAT = 1;

/** What lakeload last gave a project. It is how `upgrade` tells an edited file from an old one. */
export interface ProjectRecord {
  name: string;
  version: string;
  tarball: string;
  /** The hash of each of lakeload's files, as lakeload wrote or offered it. */
  files: Record<string, string>;
}

export const PROJECT_NAME = /^[a-z\d]+(-[a-z\d]+)*$/;

const staysInside = (path: string): boolean =>
  path.split(/[/\\]/).every((name) => name !== '' && name !== '..');

export function readProjectRecord(projectDir: string): ProjectRecord | undefined {
  const file = join(projectDir, RECORD_FILE);
  if (!existsSync(file)) return undefined;
  let stored: (ProjectRecord & { formatVersion: number }) | undefined;
  try {
    stored = JSON.parse(readFileSync(file, 'utf8')) as typeof stored;
  } catch {
    // Refused below.
  }
  if (typeof stored?.formatVersion === 'number') {
    checkFormatVersion(RECORD_FILE, stored.formatVersion, RECORD_FORMAT);
    const { name, version, tarball, files } = stored;
    const pathsFit =
      /^vendor\/lakeload-[\w.+-]+\.tgz$/.test(tarball) && files && Object.keys(files).every(staysInside);
    if (pathsFit && valid(version) && PROJECT_NAME.test(name ?? '')) return { name, version, tarball, files };
  }
  throw new LakeloadError('bad_project', `${RECORD_FILE} is damaged.`, {
    kind: 'usage',
    remedy: 'Restore it from git. Or delete it and run "lakeload init --azure", which overwrites nothing.',
  });
}

export async function writeProjectRecord(projectDir: string, record: ProjectRecord): Promise<void> {
  const text = `${JSON.stringify({ formatVersion: RECORD_FORMAT, ...record }, null, 2)}\n`;
  await new FolderStore(projectDir).write(RECORD_FILE, text);
}
