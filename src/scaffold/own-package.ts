import { createHash } from 'node:crypto';
import { readFileSync, readdirSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import { gunzipSync } from 'node:zlib';
import picomatch from 'picomatch';
import { create } from 'tar';
import { FolderStore } from '../storage/folder-store';
import { withScratch } from '../storage/local-copies';
import { ownManifest, packageRoot } from '../support/package-root';
import { compareText } from '../support/text';
import { writeIfAbsent } from './start-project';

/** npm packs these whatever `files` says. */
const ALWAYS_PACKED = ['package.json', 'README.md', 'LICENSE'];

/** The lakeload that is running, be it installed or a checkout. */
export class OwnPackage {
  readonly root = packageRoot();
  readonly manifest = ownManifest();
  /** What `npm pack` would take, with `/` between names. */
  readonly paths = [...ALWAYS_PACKED, ...this.manifest.files]
    .flatMap((entry) => this.matching(entry))
    .sort(compareText);
  /** Named after its content: npm would keep an installed package whose path and version are the same. */
  readonly tarball = `vendor/lakeload-${this.manifest.version}-${this.digest()}.tgz`;

  read(path: string): string {
    return this.bytesOf(path).toString();
  }

  /** Writes `tarball` into a project. False if it was there, and whole. */
  async packInto(projectDir: string): Promise<boolean> {
    if (this.isWhole(join(projectDir, this.tarball))) return false;
    return withScratch((scratch) => {
      for (const path of this.paths) writeIfAbsent(join(scratch, 'package', path), this.bytesOf(path));
      const options = { cwd: scratch, gzip: true, portable: true, mtime: new Date(0) };
      const entries = this.paths.map((path) => `package/${path}`);
      return new FolderStore(projectDir).write(this.tarball, create(options, entries));
    });
  }

  private isWhole(tarball: string): boolean {
    try {
      // This checks gzip's length and checksum.
      return gunzipSync(readFileSync(tarball)).length > 0;
    } catch {
      return false;
    }
  }

  private bytesOf(path: string): Buffer {
    if (path !== 'package.json') return readFileSync(join(this.root, path));
    // It is built already, and npm warns of a package with a `prepare` script.
    const built = { ...this.manifest, scripts: undefined, devDependencies: undefined };
    return Buffer.from(`${JSON.stringify(built, null, 2)}\n`);
  }

  private matching(entry: string): string[] {
    const { base, isGlob } = picomatch.scan(entry);
    if (!statSync(join(this.root, base)).isDirectory()) return [entry];
    const matches = picomatch(isGlob ? entry : `${entry}/**`);
    return readdirSync(join(this.root, base), { recursive: true, encoding: 'utf8' })
      .map((name) => `${base}/${name.replaceAll(sep, '/')}`)
      .filter((path) => matches(path) && statSync(join(this.root, path)).isFile());
  }

  private digest(): string {
    const hash = createHash('sha256');
    for (const path of this.paths) hash.update(`${path}\0`).update(this.bytesOf(path)).update('\0');
    return hash.digest('hex').slice(0, 10);
  }
}
