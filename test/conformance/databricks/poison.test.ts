import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { databricksProject } from '../../databricks/rig';
import { POISON_STEPS, plantPoison } from '../../load/poison';
import { type DatabricksApi, startDatabricksApi } from '../../support/databricks-api';
import { tempFolder } from '../../support/project';
import { startTdsServer } from '../../support/tds/tds-server';
import { DIALECT_NAMES, Rig } from '../../warehouses/tsql/rig';
import { type SparkSession, startSpark } from '../support/spark-session';

const [scripts, storage] = [tempFolder(), tempFolder()];
let spark: SparkSession;
let api: DatabricksApi;

beforeAll(async () => {
  spark = await startSpark();
  for (const name of ['lake', 'staging']) {
    mkdirSync(join(storage, name));
    await spark.run(join(__dirname, 'mount.py'), [name, pathToFileURL(join(storage, name)).href]);
  }
  api = await startDatabricksApi({
    execute({ spark_python_task: script }: any, _: unknown, files: Map<string, string>) {
      const file = join(scripts, basename(script.python_file));
      writeFileSync(file, files.get(script.python_file));
      return spark.run(file, script.parameters);
    },
  });
});
afterAll(() => Promise.all([spark?.stop(), api?.close()]));

const WAREHOUSES = ['duckdb', ...DIALECT_NAMES] as const;
const cases = ['duckdb', 'databricks']
  .flatMap((engine) =>
    WAREHOUSES.flatMap((warehouse) => POISON_STEPS.map((step) => ({ engine, warehouse, step }))),
  )
  .map((one, seed) => ({ ...one, seed }))
  // Spark is slow, so its poison in the load meets every warehouse, and that in each other step only one.
  .filter(
    ({ engine, warehouse, step }) =>
      engine === 'duckdb' ||
      step === 'load' ||
      warehouse === WAREHOUSES[POISON_STEPS.indexOf(step) % WAREHOUSES.length],
  );

test.each(cases)(
  'with $engine into $warehouse, a file that breaks the $step step fails alone',
  async ({ engine, warehouse, step, seed }) => {
    rmSync(join(storage, 'lake', 'in'), { recursive: true, force: true });
    const project = databricksProject(api, {}, { LAKELOAD_ENGINE: engine }, storage);
    const { staging } = await project.services();
    const server = warehouse === 'duckdb' ? undefined : await startTdsServer({ dialect: warehouse, staging });
    if (server) project.env.LAKELOAD_WAREHOUSE = server.connectionString;
    await plantPoison(
      project,
      step,
      seed,
      server && new Rig(server, staging),
      engine === 'duckdb' ? 6 : 2,
    ).finally(() => server?.close());
  },
);
