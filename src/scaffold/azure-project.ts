import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { gt } from 'semver';
import { LakeloadError } from '../support/errors';
import { OwnPackage } from './own-package';
import { PackageJson } from './package-json';
import { ENTRY_FILES, ownedFiles, starterFiles } from './project-files';
import {
  PROJECT_NAME,
  type ProjectRecord,
  RECORD_FILE,
  readProjectRecord,
  writeProjectRecord,
} from './project-record';
import { GIT_IGNORED, addLines, writeIfAbsent } from './start-project';
import { type FileReport, hashOfText, syncFiles } from './sync-files';

/** Leaves room for a stage's name within the 64 characters of an azd environment's. */
const LONGEST_NAME = 40;
const GIT_LINES = {
  // Many a .gitignore has `vendor/` or `*.tgz`, and no clone can install without the tarball.
  '.gitignore': [...GIT_IGNORED, '.azure/', 'local.settings.json', '!/vendor/', '!/vendor/lakeload*'],
  // A case's files must reach the reader with the line ends that they have.
  '.gitattributes': ['/tests/** -text'],
};

export interface ProjectReport {
  project: string;
  name: string;
  /** Of the lakeload that the project depends on now, and did before. */
  version: string;
  previousVersion: string | null;
  files: FileReport[];
  warnings: string[];
}

/** Makes a folder a Functions app that depends on this lakeload. In one that is, it only restores missing files. */
export async function makeAzureProject(projectDir: string, askedName?: string): Promise<ProjectReport> {
  const [own, packageJson, record] = [
    new OwnPackage(),
    new PackageJson(projectDir),
    readProjectRecord(projectDir),
  ];
  const name = projectName(projectDir, askedName, record);
  if (record && record.tarball !== own.tarball) {
    const warning = `The project has another build of lakeload, ${record.version}. "lakeload upgrade" gives it this one.`;
    const { version } = record;
    return { project: projectDir, name, version, previousVersion: version, files: [], warnings: [warning] };
  }
  mkdirSync(join(projectDir, 'pipelines'), { recursive: true });
  const files: FileReport[] = [];
  const warnings: string[] = [];
  const write = (path: string, text: string): void => {
    if (writeIfAbsent(join(projectDir, path), text)) files.push({ path, status: 'created' });
  };
  // Git ignores this one, so a clone lacks it.
  write('local.settings.json', own.read('local.settings.json'));
  if (!record || !existsSync(join(projectDir, 'package.json'))) packageJson.makeApp(name, own);
  if (!record) {
    for (const [path, text] of starterFiles(own, name, packageJson.entry)) write(path, text);
    for (const [path, lines] of Object.entries(GIT_LINES)) {
      const status = existsSync(join(projectDir, path)) ? 'updated' : 'created';
      if (addLines(join(projectDir, path), lines)) files.push({ path, status });
    }
    if (!packageJson.loadsEntry) {
      warnings.push(
        `"main" in package.json does not load ${ENTRY_FILES.commonjs}. Make it do so, or call registerLakeload() from a file that it loads.`,
      );
    }
    const repository = repositoryAbove(projectDir);
    if (repository !== undefined)
      warnings.push(
        `GitHub reads workflows only in ${join(repository, '.github')}. Move this project's there, and give it this folder as its working directory.`,
      );
  }
  const report = await install(projectDir, { own, packageJson, record, name, restore: true });
  return { ...report, files: [...files, ...report.files], warnings };
}

/** Gives a project this lakeload and its files. */
export function upgradeProject(projectDir: string): Promise<ProjectReport> {
  const [own, record] = [new OwnPackage(), readProjectRecord(projectDir)];
  if (!record) {
    throw new LakeloadError(
      'bad_project',
      `${projectDir} has no ${RECORD_FILE}, so it does not depend on lakeload.`,
      {
        kind: 'usage',
        remedy: 'Name the project with --project, or make this folder one with "lakeload init --azure".',
      },
    );
  }
  if (gt(record.version, own.manifest.version)) {
    throw new LakeloadError(
      'newer_project',
      `The project has lakeload ${record.version}, and this is ${own.manifest.version}.`,
      {
        kind: 'usage',
        remedy: 'Run "upgrade" from the newer package. An older one may not open what the newer has stored.',
      },
    );
  }
  const packageJson = new PackageJson(projectDir);
  return install(projectDir, { own, packageJson, record, name: record.name, restore: false });
}

interface Installation {
  own: OwnPackage;
  packageJson: PackageJson;
  record?: ProjectRecord;
  name: string;
  /** Whether files that the user has deleted come back. */
  restore: boolean;
}

/** The record is written last, so that a run that was cut short is finished by the next. */
async function install(projectDir: string, installation: Installation): Promise<ProjectReport> {
  const { own, packageJson, record, name, restore } = installation;
  const { tarball, manifest } = own;
  const files: FileReport[] = [
    { path: tarball, status: (await own.packInto(projectDir)) ? 'created' : 'unchanged' },
  ];
  const wanted = ownedFiles(own, name);
  files.push(...syncFiles(projectDir, wanted, record?.files ?? {}, { restore }));
  packageJson.dependOn(own);
  files.push(packageJson.save());
  if (record && record.tarball !== tarball && existsSync(join(projectDir, record.tarball))) {
    rmSync(join(projectDir, record.tarball));
    files.push({ path: record.tarball, status: 'removed' });
  }
  const hashes = Object.fromEntries([...wanted].map(([path, text]) => [path, hashOfText(text)]));
  const next: ProjectRecord = { name, version: manifest.version, tarball, files: hashes };
  if (JSON.stringify(next) !== JSON.stringify(record)) await writeProjectRecord(projectDir, next);
  const previousVersion = record?.version ?? null;
  return { project: projectDir, name, version: manifest.version, previousVersion, files, warnings: [] };
}

/** The root of the git repository that the folder is a part of, if that is not the folder itself. */
function repositoryAbove(projectDir: string): string | undefined {
  let dir = projectDir;
  while (!existsSync(join(dir, '.git')) && dirname(dir) !== dir) dir = dirname(dir);
  return dir !== projectDir && existsSync(join(dir, '.git')) ? dir : undefined;
}

/** It names the package and the azd environments, so it stays once it is chosen. */
function projectName(projectDir: string, asked: string | undefined, record?: ProjectRecord): string {
  const refuse = (message: string, remedy: string): LakeloadError =>
    new LakeloadError('bad_usage', message, { kind: 'usage', remedy });
  if (record && asked !== undefined && asked !== record.name)
    throw refuse(`The project is named ${record.name} already.`, 'Leave out --name.');
  if (
    asked !== undefined &&
    (!PROJECT_NAME.test(asked) || asked.length > LONGEST_NAME || asked === 'lakeload')
  ) {
    throw refuse(
      `"${asked}" cannot name a project.`,
      `Use up to ${LONGEST_NAME} lower-case letters and digits, with hyphens between them, and not "lakeload".`,
    );
  }
  const words = basename(projectDir)
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .slice(0, LONGEST_NAME)
    .match(/[a-z\d]+/g);
  const ofFolder = words?.join('-') ?? 'lakeload';
  return record?.name ?? asked ?? (ofFolder === 'lakeload' ? 'lakeload-project' : ofFolder);
}
