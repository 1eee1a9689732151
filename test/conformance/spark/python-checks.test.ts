import { spawnSync } from 'node:child_process';
import { readFileSync, readdirSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { REPOSITORY } from '../../support/cli';
import { HOW_TO_GET_SPARK } from '../support/spark-session';

const JOB = join(REPOSITORY, 'databricks');

const ALL_PYTHON = '--config pyproject.toml . ../bench ../test';

/** Runs a program of Spark's Python environment, and gives its output if it fails. */
function complaintsOf(name: string, args: string[]): string {
  const submit = process.env.LAKELOAD_SPARK_SUBMIT;
  const program = submit ? resolve(dirname(submit), name) : name;
  const env = { ...process.env, PYTHONPATH: JOB, PYTHONDONTWRITEBYTECODE: '1' };
  const { error, status, stdout, stderr } = spawnSync(program, args, { cwd: JOB, env, encoding: 'utf8' });
  if (error) throw new Error(HOW_TO_GET_SPARK, { cause: error });
  return status === 0 ? '' : stdout + stderr;
}

test.each([`ruff check ${ALL_PYTHON}`, `ruff format --check ${ALL_PYTHON}`, 'mypy'])(
  '%s passes',
  (command) => {
    const [name, ...args] = command.split(' ');
    expect(complaintsOf(name, args)).toBe('');
  },
);

test("the fast paths for JSON Lines give the exact parser's result", () => {
  expect(complaintsOf('python3', [join(__dirname, 'json-fast-paths.py')])).toBe('');
});

test('the job uses nothing that serverless compute lacks', () => {
  const lacking =
    /sparkContext|\.rdd\b|\._j[a-z]+\b|\.(?:cache|persist|checkpoint|toPandas|stop)\(|TempView|os\.environ|__file__|sys\.exit/g;
  const files = readdirSync(join(JOB, 'lakeload_job'), { recursive: true, encoding: 'utf8' }).filter((file) =>
    file.endsWith('.py'),
  );
  expect(files).toContain('main.py');
  expect(
    files.flatMap((file) => readFileSync(join(JOB, 'lakeload_job', file), 'utf8').match(lacking) ?? []),
  ).toEqual([]);
});
