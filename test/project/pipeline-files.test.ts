import fs from 'node:fs';
import { join } from 'node:path';
import { loadSettings } from '../../src/project/load-settings';
import { PipelineFiles } from '../../src/project/pipeline-files';
import { TestProject } from '../support/project';

const yaml = (table: string, column = 'id') =>
  `source: { path: 'in/**' }\ncolumns: { ${column}: int }\ntarget: { table: ${table}, mode: append }\n`;

/** 30 lines, each of which has the one before it twice. */
const doubling = (first: string, next: (alias: string) => string) =>
  `a0: &a0 ${first}\n${Array.from({ length: 30 }, (_, at) => `a${at + 1}: &a${at + 1} ${next(`*a${at}`)}\n`).join('')}`;

/** Makes every file look as if it had been written a while ago. */
const later = () => jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 60_000);

const pipelinesIn = (dir: string) => new PipelineFiles(loadSettings(dir, {}));

afterEach(() => jest.restoreAllMocks());

describe('a broken file breaks its own pipeline alone', () => {
  const written = (text: string) => (path: string) => fs.writeFileSync(path, text);
  const cases: [string, (path: string) => void, RegExp][] = [
    [
      'doubling merge keys',
      written(doubling('{ x: 1 }', (a) => `{ <<: ${a}, <<: ${a} }`)),
      /line \d+: .* aliases repeat/,
    ],
    ['doubling lists', written(doubling('[x]', (a) => `[${a}, ${a}]`)), /line \d+: .* aliases repeat/],
    [
      'one long text, often',
      written(`a: &a ${'x'.repeat(100_000)}\nb: [${'*a, '.repeat(99)}]`),
      /line 2: .* aliases repeat/,
    ],
    ['deep lists', written(`a: ${'['.repeat(50_000)}`), /line 1: This is not valid YAML/],
    ['a deep expression', written(`${yaml('t')}where: ${'('.repeat(50_000)}id`), /line 4: where/],
    ['a large file', written('#'.repeat(2 ** 20 + 1)), /larger than the limit of 1 MB/],
    ['a folder', (path) => fs.mkdirSync(path), /it is a folder/],
  ];
  if (process.platform !== 'win32') {
    cases.push([
      'a dangling link',
      (path) => fs.symlinkSync('gone', path),
      /link to a file that does not exist/,
    ]);
    cases.push(['a link to itself', (path) => fs.symlinkSync('bad.yaml', path), /leads back to itself/]);
  }

  test.each(cases)('%s', (_, make, message) => {
    const { dir } = new TestProject({ good: yaml('good') });
    make(join(dir, 'pipelines', 'bad.yaml'));
    const pipelines = pipelinesIn(dir);
    expect(pipelines.get('good').target.table.name).toBe('good');
    expect(() => pipelines.get('bad')).toThrow(message);
    expect(() => pipelines.get('bad')).toThrow(/^pipelines\/bad\.yaml/);
  });

  test('one that cannot be read, until it can', () => {
    const pipelines = pipelinesIn(new TestProject({ bad: yaml('bad'), good: yaml('good') }).dir);
    later();
    const { readFileSync } = fs;
    const denied = jest.spyOn(fs, 'readFileSync').mockImplementation((path, options) => {
      if (String(path).endsWith('bad.yaml')) throw Object.assign(new Error('no'), { code: 'EACCES' });
      return readFileSync(path, options);
    });
    expect(pipelines.get('good').name).toBe('good');
    expect(() => pipelines.get('bad')).toThrow('pipelines/bad.yaml cannot be read: permission is denied.');
    denied.mockRestore();
    expect(pipelines.get('bad').name).toBe('bad');
  });
});

test('a thousand columns may share their keys through an alias', () => {
  const columns = Array.from({ length: 999 }, (_, at) => `  c${at}: { <<: *day, from: field_${at} }\n`).join(
    '',
  );
  const first = 'day: &day { type: date, format: dd/MM/yyyy, required: false, optional: true }';
  const wide = yaml('t').replace('{ id: int }', `\n  ${first}\n${columns}`);
  expect(pipelinesIn(new TestProject({ wide }).dir).get('wide').columns).toHaveLength(1000);
});

test('a look at unchanged files takes one stat for each, and reads none', () => {
  const names = Array.from({ length: 30 }, (_, at) => `p${at}`);
  const pipelines = pipelinesIn(
    new TestProject(Object.fromEntries(names.map((name) => [name, yaml(name)]))).dir,
  );
  later();
  jest.spyOn(performance, 'now').mockReturnValue(0);
  const look = () => pipelines.names().map((name) => pipelines.get(name));
  const first = look();
  const calls = [jest.spyOn(fs, 'statSync'), jest.spyOn(fs, 'readFileSync'), jest.spyOn(fs, 'readdirSync')];
  expect(look()).toEqual(first);
  expect(calls.map(({ mock }) => mock.calls.length)).toEqual([30, 0, 1]);
});

test('an edit is noticed, even one that leaves the size and the times as they were', () => {
  const project = new TestProject({ a: yaml('a', 'x') });
  const pipelines = pipelinesIn(project.dir);
  const stats = fs.statSync(join(project.dir, 'pipelines', 'a.yaml'));
  jest.spyOn(Date, 'now').mockReturnValue(stats.ctimeMs + 1500);
  const frozen = jest.spyOn(fs, 'statSync').mockReturnValue(stats);
  expect(pipelines.get('a').columns[0].name).toBe('x');
  project.pipeline('a', yaml('a', 'y'));
  expect(pipelines.get('a').columns[0].name).toBe('y');
  frozen.mockRestore();
  later();
  pipelines.get('a');
  project.pipeline('a', yaml('a', 'zz'));
  expect(pipelines.get('a').columns[0].name).toBe('zz');
});

test('two pipelines are refused for as long as they share a table', async () => {
  const project = new TestProject({ a: yaml('one'), b: yaml('two') });
  const pipelines = pipelinesIn(project.dir);
  const clock = jest.spyOn(performance, 'now').mockReturnValue(0);
  pipelines.get('a');
  project.pipeline('b', yaml('ONE'));
  expect(pipelines.names()).toEqual(['a', 'b']);
  expect(() => pipelines.get('a')).toThrow('pipelines/a.yaml and pipelines/b.yaml both load one.');
  await Promise.resolve();
  fs.rmSync(join(project.dir, 'pipelines', 'b.yaml'));
  expect(pipelines.get('a').name).toBe('a');
  expect(() => pipelines.get('b')).toThrow('There is no pipeline "b"');

  project.pipeline('c', yaml('one'));
  clock.mockReturnValue(1001);
  expect(() => pipelines.get('a')).toThrow('pipelines/a.yaml and pipelines/c.yaml both load one.');
});
