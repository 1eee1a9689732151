import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { FileResult, RunRecord } from '../../../src/runs/run-record';
import { quoteText, withDuckDb } from '../../../src/support/duckdb';
import { spawnCli } from '../../support/cli';
import { tempFolder, TestProject } from '../../support/project';

export type Content = string | Buffer;

export const times = <T>(count: number, make: (at: number) => T) =>
  Array.from({ length: count }, (_, at) => make(at));

/** A run that hangs must not outlive its test. */
const LONGEST_RUN_MS = 180_000;

const scratch = tempFolder();

export async function parquetOf(query: string, options = 'compression zstd') {
  const file = join(scratch, 'made.parquet');
  await withDuckDb((db) => db.run(`COPY (${query}) TO ${quoteText(file)} (${options})`));
  return readFileSync(file);
}

export interface Trial {
  /** The pipeline's columns, beside `id: int`. */
  columns?: string;
  /** Further keys of its source, and of the pipeline. */
  source?: string;
  more?: string;
}

/** A project that the built command loads under a 512 MB heap. Each run has a good file beside those on trial. */
export class SmallHeap {
  readonly project: TestProject;
  private runs = 0;

  constructor({ columns = '', source = '', more = '' }: Trial = {}) {
    this.project = new TestProject({
      p: `source: { path: in/**, ${source} }\ncolumns: { id: int, ${columns} }\n${more}\ntarget: { table: t, mode: append }\n`,
    });
  }

  async command(...args: string[]) {
    const { child, done } = spawnCli(['--project', this.project.dir, '--json', ...args], {
      NODE_OPTIONS: '--max-old-space-size=512',
    });
    const deadline = setTimeout(() => child.kill('SIGKILL'), LONGEST_RUN_MS);
    const { code, stdout, stderr } = await done.finally(() => clearTimeout(deadline));
    if (code !== 0 && code !== 1) throw new Error(`The process ended with ${code}: ${stderr.slice(0, 2000)}`);
    return JSON.parse(stdout || stderr);
  }

  /** What became of each file, by its name. */
  async load(files: Record<string, Content>): Promise<Record<string, FileResult>> {
    const good = `zz-good-${++this.runs}.csv`;
    for (const [name, content] of Object.entries({ ...files, [good]: 'id\n-1\n' }))
      this.project.file(`data/lake/in/${name}`, content);
    const [run]: RunRecord[] = await this.command('run');
    rmSync(join(this.project.dir, 'data', 'lake', 'in'), { recursive: true });
    expect(run.error).toBeNull();
    const { [good]: beside, ...results } = Object.fromEntries(
      run.files.map((file) => [file.path.slice('in/'.length), file]),
    );
    expect(beside).toMatchObject(loaded());
    return results;
  }

  /** One expression over the rows that the files on trial gave, in the order of their ids. */
  async values(sql: string) {
    return (await this.project.query(`select ${sql} as value from t where id >= 0 order by id`)).map(
      ({ value }) => value,
    );
  }
}

export const loaded = (rowsLoaded = 1, rowsRejected = 0) => ({
  status: 'loaded',
  error: null,
  rowsLoaded,
  rowsRejected,
});

export const refused = (words: string, code = 'limit_exceeded') => ({
  status: 'failed',
  rowsLoaded: 0,
  error: { code, message: expect.stringContaining(words), remedy: expect.any(String) },
});
