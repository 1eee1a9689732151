import { execFileSync } from 'node:child_process';
import { copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BUILT_CLI } from '../support/cli';
import { tempFolder } from '../support/project';

const node = (...args: string[]) => execFileSync(process.execPath, args, { encoding: 'utf8' });

test.each<[string, (dist: string) => void, string]>([
  ['as it was built', () => {}, 'built'],
  ['whose cache is missing', (dist) => rmSync(join(dist, 'command.cache')), 'built'],
  [
    'whose cache is damaged',
    (dist) =>
      writeFileSync(join(dist, 'command.cache'), readFileSync(join(dist, 'command.cache')).fill(0, 80)),
    'built',
  ],
  [
    'that was edited since',
    (dist) => writeFileSync(join(dist, 'command.js'), 'console.log("fixed")'),
    'fixed',
  ],
])('the command runs a bundle %s', (_, change, printed) => {
  const dist = tempFolder();
  copyFileSync(BUILT_CLI, join(dist, 'lakeload.js'));
  writeFileSync(join(dist, 'command.js'), 'console.log("built")');
  const library = join(BUILT_CLI, '..', 'src', 'cli', 'launch', 'code-cache.js');
  node('-e', 'require(process.argv[1]).writeCodeCache(process.argv[2])', library, dist);
  change(dist);
  expect(node(join(dist, 'lakeload.js'))).toBe(`${printed}\n`);
});
