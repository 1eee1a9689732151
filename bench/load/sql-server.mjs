// The tests' SQL Server double, in a process of its own so that its time is not lakeload's.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { build } from 'esbuild';
import { ROOT } from './contenders.mjs';

const PROGRAM = `
import { startTdsServer } from './test/support/tds/tds-server';
startTdsServer({ dialect: 'azure-sql' }).then((server) => console.log(server.connectionString));
process.stdin.on('end', () => process.exit()).resume();`;

export async function startSqlServer(work) {
  const outfile = join(work, 'sql-server.cjs');
  const stdin = { contents: PROGRAM, resolveDir: ROOT, loader: 'ts' };
  await build({ stdin, outfile, bundle: true, platform: 'node', packages: 'external', logLevel: 'error' });
  const env = { ...process.env, NODE_PATH: join(ROOT, 'node_modules') };
  const server = spawn(process.execPath, [outfile], { env, stdio: ['pipe', 'pipe', 'inherit'] });
  const [line] = await once(server.stdout, 'data');
  return { connectionString: line.toString().trim(), stop: () => server.stdin.end() };
}
