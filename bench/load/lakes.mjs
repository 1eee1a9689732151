// The lakes that the contests read. Each is written once for a work folder.
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { writeEvents } from './events.mjs';
import { writeWorkbook } from './workbook.mjs';

export const sqlText = (text) => `'${text.replaceAll("'", "''")}'`;

async function writeParquet(file, jsonLines) {
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  await connection.run(
    `COPY (FROM read_json_auto(${sqlText(jsonLines)})) TO ${sqlText(file)} (FORMAT parquet)`,
  );
  connection.closeSync();
  instance.closeSync();
}

/** A lake of `files` files with `rows` rows each. `file` is its first. */
export async function lakeIn(work, { files = 1, ...data }) {
  const { rows, format = 'jsonl', variant = 'plain', brokenEvery = 0 } = data;
  const lake = join(work, `lake-${files}x${rows}-${format}-${variant}-${brokenEvery}`);
  const names = Array.from(
    { length: files },
    (_, no) => `${files > 5000 ? `${no % 50}/` : ''}${variant}-${no}.${format}`,
  );
  if (!existsSync(lake)) {
    const paths = names.map((name) => join(`${lake}.draft`, name));
    for (const path of paths.slice(0, 50)) mkdirSync(join(path, '..'), { recursive: true });
    if (format === 'xlsx') await writeWorkbook(paths[0], rows);
    else if (format === 'parquet') await writeParquet(paths[0], (await lakeIn(work, { rows })).file);
    else writeEvents(paths, data);
    renameSync(`${lake}.draft`, lake);
  }
  return { work, lake, file: join(lake, names[0]), format, rows: rows * files };
}
