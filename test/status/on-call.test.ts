import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { REPOSITORY } from '../support/cli';
import { TestProject } from '../support/project';

const page = readFileSync(join(REPOSITORY, 'docs/on-call.md'), 'utf8');
const ORDERS =
  'source: { path: orders/** }\ncolumns: { id: int }\nmax_rejects: 3\ntarget: { table: orders, mode: append }';

let project: TestProject;
const ids = async () => (await project.query('select id from orders order by id')).map(({ id }) => id);

/** Runs the commands under a heading, and gives what they printed. */
async function follow(heading: string) {
  const commands = /```sh\n(.*?)\n```/s.exec(page.split(`## ${heading}\n`)[1])![1].split('\n');
  expect(commands.length).toBeLessThanOrEqual(2);
  const printed = [];
  for (const command of commands) {
    const { code, stdout, stderr } = await project.cli(...command.split(' ').slice(1));
    expect({ code, stderr }).toMatchObject({ code: 0 });
    printed.push(stdout);
  }
  return printed;
}

beforeEach(async () => {
  project = new TestProject({ orders: ORDERS });
  await project.drop('orders/2026-03-01.csv', 'id\n1\n2\n');
  await project.drop('orders/2026-03-02.csv', 'id\n3\nfour\nfive\nsix\n');
  await project.run();
});

test("did yesterday's file load?", async () => {
  const [printed] = await follow("Did yesterday's file load?");
  expect(printed).toMatch(/orders\/2026-03-01\.csv\W+loaded.* 2\W+0/);
  expect(printed).not.toContain('03-02.csv');
  expect((await follow('What needs attention?'))[0]).toMatch(/orders\W+ok/);
});

test('take this file out', async () => {
  const [dry] = await follow('Take this file out');
  expect(dry).toContain('Nothing was changed');
  await project.run();
  expect(await ids()).toEqual([3]);
});

test.each([false, true])(
  'get these three rejects in, where the fixed file has loaded by itself: %s',
  async (hasLoaded) => {
    await project.drop('orders/2026-03-02.csv', 'id\n3\n4\n5\n6\n');
    if (hasLoaded) await project.run();
    await follow('Get these three rejects in');
    await project.run();
    expect(await ids()).toEqual([1, 2, 3, 4, 5, 6]);
  },
);
