import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { MODES } from '../src/pipeline/pipeline';
import { REPOSITORY } from './support/cli';

function sourcesIn(folder: string) {
  return readdirSync(join(REPOSITORY, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => ({ name, text: readFileSync(join(REPOSITORY, folder, name), 'utf8') }));
}

test('no warehouse names a mode', () => {
  // A call such as `text.replace(` is none.
  const mode = new RegExp(`\\.mode\\b|rulesOf|(?<!\\.)\\b(${MODES.join('|')})\\b`);
  const sources = sourcesIn('src/warehouses');
  expect(sources.length).toBeGreaterThan(20);
  expect(
    sources.flatMap(({ name, text }) => (mode.test(name + text) ? [name, mode.exec(name + text)![0]] : [])),
  ).toEqual([]);
});

test('an exported name has one meaning', () => {
  const names = sourcesIn('src')
    // The kernel is a program of its own, in AssemblyScript.
    .filter(({ name }) => !name.includes('kernel'))
    .flatMap(({ text }) => [
      ...text.matchAll(/^export (?:async )?(?:type|interface|class|function\*?|const) (\w+)/gm),
    ])
    .map(([, name]) => name);
  const twice = names.filter((name, at) => names.indexOf(name) !== at);
  // These mean the same for DuckDB and for T-SQL.
  expect(twice.sort()).toEqual(['quoteName', 'quoteText']);
});
