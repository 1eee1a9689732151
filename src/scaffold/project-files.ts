import type { OwnPackage } from './own-package';
import { SCHEMA_FILE } from './start-project';

export const ENTRY_FILES = {
  commonjs: 'src/functions/lakeload.js',
  module: 'src/functions/lakeload.js',
  typescript: 'src/functions/lakeload.ts',
};
export type EntryKind = keyof typeof ENTRY_FILES;

/** `init` wrote this file before projects kept a record of lakeload's files. These are its hashes. */
export const UNRECORDED_FILES: Record<string, string[]> = {
  [SCHEMA_FILE]: ['6481e245998031f99178e06d69f50159ba083a09e82ecb5a51b29cee1ec6f54a'],
};

function template(own: OwnPackage, file: string, projectName: string): string {
  return own.read(`templates/${file}`).replaceAll('PROJECT-NAME', projectName);
}

/** The files that `upgrade` keeps up to date, by their path in the project. */
export function ownedFiles(own: OwnPackage, projectName: string): Map<string, string> {
  const asTheyAre = ['host.json', SCHEMA_FILE, ...own.paths.filter((path) => path.startsWith('infra/'))];
  return new Map([
    ['.funcignore', template(own, 'funcignore', projectName)],
    ['.github/workflows/lakeload.yml', template(own, 'workflow.yml', projectName)],
    ['azure.yaml', template(own, 'azure.yaml', projectName)],
    ...asTheyAre.map((path): [string, string] => [path, own.read(path)]),
  ]);
}

/** The files that are the user's once they are written. */
export function starterFiles(own: OwnPackage, projectName: string, entry: EntryKind): Map<string, string> {
  return new Map([
    ['README.md', template(own, 'project-readme.md', projectName)],
    [ENTRY_FILES[entry], template(own, entry === 'commonjs' ? 'entry.cjs' : 'entry.mjs', projectName)],
  ]);
}
