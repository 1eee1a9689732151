// `npm start`: loads the sample, shows the table and says what to try next.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = join(dirname(fileURLToPath(import.meta.url)), '..');

// The demo overwrites a table, so it keeps to data/ whatever the settings name.
const env = {
  ...process.env,
  LAKELOAD_LAKE: 'data/lake',
  LAKELOAD_STAGING: 'data/staging',
  LAKELOAD_STATE: 'data/state',
  LAKELOAD_WAREHOUSE: 'data/warehouse.duckdb',
  LAKELOAD_ENGINE: 'duckdb',
};

function lakeload(...args) {
  console.log(`\n$ lakeload ${args.map((arg) => (arg.includes(' ') ? `"${arg}"` : arg)).join(' ')}`);
  const cli = join(root, 'dist', 'lakeload.js');
  const { status } = spawnSync(process.execPath, [cli, ...args], { cwd: root, env, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

// In `overwrite` the newest file wins, so the sample must not arrive after a file of the user's.
const folder = join(root, 'data', 'lake', 'radio');
if (!existsSync(folder) || readdirSync(folder).length === 0) {
  lakeload('upload', 'samples/radio.jsonl', '--to', 'radio');
}
lakeload('run', 'radio');
lakeload('query', 'select * from SampleTable');

console.log(`
Try next:
  npx lakeload init your-file.csv      write a pipeline for a file of your own
  npx lakeload run                     load whatever is new in data/lake
  npx lakeload runs                    see what each run did
  npm run dev                          load files as they land, and see it all at http://127.0.0.1:7071`);
