import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';
import { appendLicences } from '../src/support/bundle-licences';
import { REPOSITORY } from './support/cli';
import { TestProject } from './support/project';

const read = (...path: string[]) => readFileSync(join(...path), 'utf8');

test("the console's page carries Preact's licence", () => {
  expect(read(REPOSITORY, 'dist/console/main.js')).toContain(
    read(REPOSITORY, 'node_modules/preact/LICENSE').trim(),
  );
});

/** A bundle of one source of our own and two files of a package that has `files`. */
function bundleWith(files: Record<string, string>) {
  const project = new TestProject();
  const folder = 'node_modules/outer/node_modules/@scope/inner';
  const manifest = '{"name":"@scope/inner","version":"1.2.3"}';
  for (const [name, text] of Object.entries({ ...files, 'package.json': manifest }))
    project.file(`${folder}/${name}`, text);
  const inputs = ['src/own.js', `${folder}/a.js`, `${folder}/lib/b.js`].map((path) => [
    join(project.dir, path).replaceAll('\\', '/'),
    {},
  ]);
  const bundle = project.file('bundle.js', 'run();');
  const outputs = { [bundle]: { inputs: Object.fromEntries(inputs) } };
  appendLicences(project.file('meta.json', JSON.stringify({ outputs })));
  return read(bundle);
}

test("a package's licence and notice go into the bundle once, as a comment", () => {
  const bundle = bundleWith({ 'LICENSE.md': 'Use lib/*/ freely.', NOTICE: 'By us.' });
  expect(bundle.match(/@scope\/inner 1\.2\.3|freely|By us/g)).toHaveLength(3);
  expect(() => new Script(bundle)).not.toThrow();
});

test('a bundled package with no licence fails the build', () => {
  expect(() => bundleWith({})).toThrow('@scope/inner is bundled');
});
