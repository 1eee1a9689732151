import { copyFileSync, existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createBlobStore } from '../../dist/src/storage/azure/blob-store.js';
import { FolderStore } from '../../dist/src/storage/folder-store.js';
import { listAll } from '../../dist/src/storage/json-files.js';
import { withDuckDb } from '../../dist/src/support/duckdb.js';
import { Lake } from './lake.mjs';
import { Model } from './model.mjs';
import { digestSql, projectFiles, rowsSql } from './shapes.mjs';

/** The rows in the answer to `rowsSql`, sorted. */
export const rowsIn = (lines) => lines?.split('\n').sort() ?? [];

/** One pipeline with its lake and its table, and the model that they are checked against. */
export class Project {
  /** `dataDir` takes all that lakeload writes on this machine. With `azure`, the three stores are containers. */
  static async create({ dir, dataDir, shape, azure, random }) {
    mkdirSync(join(dataDir, 'tmp'), { recursive: true });
    for (const [path, text] of Object.entries(projectFiles(shape))) {
      mkdirSync(dirname(join(dir, path)), { recursive: true });
      writeFileSync(join(dir, path), text);
    }
    const stores = (await azure?.azurite.env()) ?? {
      LAKELOAD_LAKE: join(dir, 'lake'),
      LAKELOAD_STAGING: join(dataDir, 'staging'),
      LAKELOAD_STATE: join(dataDir, 'state'),
    };
    const settings = { get: (name) => stores[name] };
    const open = (place) => (azure ? createBlobStore(place, { settings }) : new FolderStore(place));
    const inherited = Object.entries(process.env).filter(
      ([name]) => !/^(LAKELOAD|DATABRICKS|AZURE)_/.test(name),
    );
    const proxied = Object.entries(stores).map(([name, value]) => [
      name,
      azure?.proxy.through(value) ?? value,
    ]);
    const env = {
      ...Object.fromEntries([...inherited, ...proxied]),
      LAKELOAD_WAREHOUSE: join(dataDir, 'warehouse.duckdb'),
      // So that most runs commit more than once.
      LAKELOAD_BATCH_FILES: '2',
      TMPDIR: join(dataDir, 'tmp'),
      TEMP: join(dataDir, 'tmp'),
    };
    const [store, staging] = [await open(stores.LAKELOAD_LAKE), await open(stores.LAKELOAD_STAGING)];
    const model = new Model(shape);
    const lake = new Lake({ store, shape, model, random, inAzure: !!azure });
    if (shape.exports) await lake.putUnfinished();
    return Object.assign(new Project(), { dir, env, shape, lake, staging, model, azure });
  }

  /**
   * The table's rows, and whether the last step of `after` has run on other rows than these.
   * It reads a copy: opening the warehouse itself would replay its log, which is the next run's job.
   */
  async table() {
    const copy = join(this.dir, 'copy.duckdb');
    for (const suffix of ['', '.wal']) {
      rmSync(copy + suffix, { force: true });
      const original = this.env.LAKELOAD_WAREHOUSE + suffix;
      if (existsSync(original)) copyFileSync(original, copy + suffix);
    }
    const read = async (db) => {
      const value = async (sql) => (await db.runAndReadAll(sql)).getRows()[0]?.[0];
      const has = (table) => value(`select true from duckdb_tables() where table_name = '${table}'`);
      if (!(await has('soak'))) return { rows: [], sqlIsBehind: false };
      const reported = (await has('soak_report')) && (await value('select digest from soak_report'));
      return {
        rows: rowsIn(await value(rowsSql(this.shape))),
        sqlIsBehind: reported !== (await value(digestSql(this.shape))),
      };
    };
    return withDuckDb(read, { file: copy });
  }

  /** What is in staging and in the temporary folder, hidden files and empty folders included. */
  async leftovers() {
    const within = (dir) => (existsSync(dir) ? readdirSync(dir, { recursive: true }) : []);
    const staged = this.azure
      ? (await listAll(this.staging, '')).map(({ path }) => path)
      : within(this.staging.location).filter((path) => path !== 'runs');
    return [
      ...staged.map((path) => `staging: ${path}`),
      ...within(this.env.TMPDIR).map((path) => `tmp: ${path}`),
    ];
  }
}
