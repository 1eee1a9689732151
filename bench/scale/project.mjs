// A throw-away project, and the built command run on it.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const CLI = fileURLToPath(new URL('../../dist/lakeload.js', import.meta.url));
const REPORT_USAGE = fileURLToPath(new URL('../load/report-usage.cjs', import.meta.url));
export const ENV = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(LAKELOAD|DATABRICKS|AZURE)_/.test(name)),
);

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** A row of the results, for two times that may differ by a factor of `most`. */
export function ratioRow(work, seconds, baseSeconds, most) {
  const shown = (time) => (time < 0.1 ? `${(time * 1000).toFixed(1)} ms` : `${time.toFixed(2)} s`);
  const ratio = seconds / baseSeconds;
  const figure = `${shown(seconds)} against ${shown(baseSeconds)}: ${ratio.toFixed(2)} times`;
  return { work, figure, target: `${most} times`, met: ratio <= most };
}

export class BenchProject {
  dir = mkdtempSync(join(tmpdir(), 'lakeload-bench-'));

  /** The pipeline reads the lake folder of its name into the table of its name. */
  pipeline(name, source = {}) {
    const pipeline = { source: { path: `${name}/**`, ...source }, columns: { n: 'int' } };
    this.file(
      `pipelines/${name}.yaml`,
      JSON.stringify({ ...pipeline, target: { table: name, mode: 'append' } }),
    );
    return this;
  }

  file(path, content) {
    mkdirSync(dirname(join(this.dir, path)), { recursive: true });
    writeFileSync(join(this.dir, path), content);
  }

  drop(path) {
    this.file(`data/lake/${path}`, '{"n":1}\n');
  }

  /** What a command prints, how long it takes and its peak memory. */
  lakeload(...args) {
    const start = performance.now();
    const { status, output } = spawnSync(
      process.execPath,
      ['-r', REPORT_USAGE, CLI, '--project', this.dir, '--json', ...args],
      {
        env: ENV,
        stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
        encoding: 'utf8',
        maxBuffer: 1 << 30,
      },
    );
    if (status !== 0) throw new Error(`lakeload ${args.join(' ')} failed: ${output[2].slice(-2000)}`);
    return {
      seconds: (performance.now() - start) / 1000,
      bytes: JSON.parse(output[3]).bytes,
      printed: JSON.parse(output[1]),
    };
  }

  async services() {
    const { createServices } = await import('../../dist/src/project/create-services.js');
    const { loadSettings } = await import('../../dist/src/project/load-settings.js');
    return createServices(loadSettings(this.dir, {}));
  }

  remove() {
    rmSync(this.dir, { recursive: true, force: true });
  }
}

/** `serve` on a free port, once it listens. */
export async function startServe(dir) {
  const child = spawn(process.execPath, [CLI, '--project', dir, '--json', 'serve', '--port', '0'], {
    env: ENV,
  });
  const closed = once(child, 'close');
  let log = '';
  child.stderr.setEncoding('utf8').on('data', (text) => (log += text));
  const [printed] = await Promise.race([once(child.stdout, 'data'), closed]);
  if (child.exitCode !== null) throw new Error(`serve ended: ${log}`);
  return { url: JSON.parse(printed).url, log: () => log, stop: () => (child.kill(), closed) };
}

/** Runs `work` with so many new projects. */
export async function withProjects(count, work) {
  const projects = Array.from({ length: count }, () => new BenchProject());
  try {
    return await work(...projects);
  } finally {
    for (const project of projects) project.remove();
  }
}
