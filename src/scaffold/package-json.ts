import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import picomatch from 'picomatch';
import { LakeloadError } from '../support/errors';
import type { OwnPackage } from './own-package';
import { ENTRY_FILES, type EntryKind } from './project-files';
import type { FileReport } from './sync-files';

interface Manifest {
  name?: string;
  private?: boolean;
  type?: string;
  main?: string;
  scripts?: Record<string, string>;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
  peerDependencies?: Record<string, string>;
}

const FILE = 'package.json';
const MAIN = 'src/functions/*.js';
/** Where the usual tsconfig.json files put the entry. */
const BUILT_ENTRIES = ['dist/src/functions/lakeload.js', 'dist/functions/lakeload.js'];

/** A project's `package.json`. It is the user's: lakeload sets its own line, and else only fills gaps. */
export class PackageJson {
  private readonly path: string;
  private readonly text?: string;
  private readonly manifest: Manifest;

  constructor(private readonly projectDir: string) {
    this.path = join(projectDir, FILE);
    this.text = existsSync(this.path) ? readFileSync(this.path, 'utf8').replace(/^\uFEFF/, '') : undefined;
    this.manifest = parseManifest(this.text ?? '{}');
    if (this.manifest.name !== 'lakeload') return;
    throw new LakeloadError(
      'bad_project',
      `The package in ${projectDir} is named lakeload, so it cannot depend on lakeload.`,
      {
        kind: 'usage',
        remedy: 'Name a folder of your own with --project, or rename the package.',
      },
    );
  }

  get entry(): EntryKind {
    const isBuilt =
      existsSync(join(this.projectDir, 'tsconfig.json')) && BUILT_ENTRIES.some((path) => this.loads(path));
    return isBuilt ? 'typescript' : this.manifest.type === 'module' ? 'module' : 'commonjs';
  }

  get loadsEntry(): boolean {
    return this.entry === 'typescript' || this.loads(ENTRY_FILES[this.entry]);
  }

  private loads(path: string): boolean {
    const { main } = this.manifest;
    return Boolean(main) && picomatch(main!.replace(/^\.\//, ''))(path);
  }

  /** Gives it what a Functions app needs. What `npm init` writes by default counts as a gap. */
  makeApp(name: string, own: OwnPackage): void {
    const { manifest } = this;
    if (manifest.name === undefined) Object.assign(manifest, { name, private: manifest.private ?? true });
    if (!manifest.main || (manifest.main === 'index.js' && !existsSync(join(this.projectDir, manifest.main))))
      manifest.main = MAIN;
    const scripts = (manifest.scripts ??= {});
    if (!scripts.test || scripts.test.includes('no test specified')) scripts.test = 'lakeload test';
    // Azure's remote build runs this last. Left to itself, it deploys the dev dependencies too.
    scripts['build:azure'] ??= 'npm prune --omit=dev --ignore-scripts --no-audit --no-fund';
    (manifest.dependencies ??= {})['@azure/functions'] ??= own.manifest.dependencies['@azure/functions']!;
  }

  /** Never by the bare name: whoever took it in a registry would be installed. */
  dependOn({ tarball }: OwnPackage): void {
    (this.manifest.dependencies ??= {}).lakeload = `file:${tarball}`;
    delete this.manifest.devDependencies?.lakeload;
    delete this.manifest.optionalDependencies?.lakeload;
    delete this.manifest.peerDependencies?.lakeload;
  }

  /** Keeps the file's indentation and line ends. */
  save(): FileReport {
    const { text, manifest } = this;
    if (text !== undefined && JSON.stringify(JSON.parse(text)) === JSON.stringify(manifest))
      return { path: FILE, status: 'unchanged' };
    const json = `${JSON.stringify(manifest, null, /^[ \t]+/m.exec(text ?? '')?.[0] ?? 2)}\n`;
    writeFileSync(this.path, text?.includes('\r\n') ? json.replaceAll('\n', '\r\n') : json);
    return { path: FILE, status: text === undefined ? 'created' : 'updated' };
  }
}

function parseManifest(text: string): Manifest {
  try {
    const manifest = JSON.parse(text) as unknown;
    if (typeof manifest === 'object' && manifest !== null && !Array.isArray(manifest)) return manifest;
  } catch {
    // Refused below.
  }
  throw new LakeloadError('bad_project', `${FILE} is not a JSON object.`, {
    kind: 'usage',
    remedy: 'Fix it.',
  });
}
