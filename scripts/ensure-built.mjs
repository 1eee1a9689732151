// Installs and builds, where that is needed, so that `npm start` and `npm test` work on a fresh clone.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = join(dirname(fileURLToPath(import.meta.url)), '..');
const stamp = join(root, 'dist', '.built');

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function step(label, command, args, options = {}) {
  console.error(label);
  // All output goes to stderr, since npm reads the stdout of `npm pack`.
  const { status } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], ...options });
  if (status !== 0) process.exit(status ?? 1);
}

const compiler = join(root, 'node_modules', 'typescript', 'bin', 'tsc');
// npm calls this after its own install, which may have left out the compiler on purpose.
const afterInstall = process.env.npm_lifecycle_event === 'prepare';
if (afterInstall && !existsSync(compiler)) process.exit(0);
const installedAt = changedAt(join(root, 'node_modules', '.package-lock.json'));
const outdated = !existsSync(compiler) || changedAt(join(root, 'package-lock.json')) > installedAt + 5000;
if (outdated && !afterInstall) {
  // On Windows npm is a batch file, which only a shell can start.
  const install = 'npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error';
  step('Installing packages...', install, [], { shell: true });
}

const sources = readdirSync(join(root, 'src'), { recursive: true }).map((name) => join('src', name));
const inputs = [...sources, 'src', 'tsconfig.json', 'package-lock.json'];
if (inputs.some((path) => changedAt(join(root, path)) > changedAt(stamp))) {
  // All of dist/src goes into the package, so no file may outlive its source.
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  step('Building...', 'npm run --silent build', [], { shell: true });
  chmodSync(join(root, 'dist', 'lakeload.js'), 0o755);
  writeFileSync(stamp, '');
}
