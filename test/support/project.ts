import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { CliHost } from '../../src/cli/run-cli';
import { createServices } from '../../src/project/create-services';
import { loadSettings } from '../../src/project/load-settings';
import type { Services } from '../../src/project/services';
import type { RunRecord } from '../../src/runs/run-record';
import { cli } from './cli';

const folders: string[] = [];
afterAll(() => {
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
});

/** A new folder, with a space in its name, that goes when the test file ends. */
export function tempFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'lakeload test-')));
  folders.push(folder);
  return folder;
}

const noSignIn = () => Promise.reject(new Error('This test injected no credential.'));

/** A project in a folder of its own. `pipelines` maps names to YAML; `env` holds its settings. */
export class TestProject {
  readonly dir = tempFolder();

  constructor(
    pipelines: Record<string, string> = {},
    readonly env: Record<string, string> = {},
    readonly overrides: Partial<Services> = {},
  ) {
    for (const [name, text] of Object.entries(pipelines)) this.pipeline(name, text);
  }

  /** Writes a file within the project, and gives its full path. */
  file(path: string, content: string | Uint8Array) {
    const file = join(this.dir, path);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, content);
    return file;
  }

  pipeline(name: string, text: string) {
    this.file(`pipelines/${name}.yaml`, text);
  }

  services(overrides: Partial<Services> = {}) {
    const settings = loadSettings(this.dir, this.env);
    return createServices(settings, { credential: noSignIn, ...this.overrides, ...overrides });
  }

  /** Puts a file into the lake. In a folder lake it arrives later than any before it. */
  async drop(path: string, content: string | Uint8Array) {
    await new Promise((resolve) => setTimeout(resolve, 12));
    await (await this.services()).lake.write(path, content);
  }

  cli(...args: string[]) {
    return this.cliWith({}, ...args);
  }

  cliWith(host: Partial<CliHost>, ...args: string[]) {
    return cli(['--project', this.dir, ...args], {
      ...host,
      env: this.env,
      services: { credential: noSignIn, ...this.overrides, ...host.services },
    });
  }

  /** What a command prints with `--json`, whatever its exit code. */
  async json(...args: string[]) {
    const { stdout, stderr } = await this.cli('--json', ...args);
    if (stdout === '') throw new Error(`lakeload ${args.join(' ')} printed no JSON: ${stderr}`);
    return JSON.parse(stdout);
  }

  /** `lakeload run`, and its first run record. */
  async run(...args: string[]): Promise<RunRecord> {
    return (await this.json('run', ...args))[0];
  }

  query(sql: string): Promise<Record<string, any>[]> {
    return this.json('query', sql);
  }
}
