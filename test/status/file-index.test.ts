import { listFiles } from '../../src/status/list-files';
import { putUnrecorded } from '../../src/status/unrecorded-files';
import { FolderStore } from '../../src/storage/folder-store';
import { tempFolder } from '../support/project';

test('writers that split the same pages lose no file, and pages of the list have each once, newest first', async () => {
  const state = new FolderStore(tempFolder());
  const pathOf = (at: number) => `in/${String((at * 7919) % 6000).padStart(4, '0')}-Ü"`;
  await Promise.all(
    [0, 1, 2, 3].map(async (writer) => {
      for (let from = writer * 1500; from < (writer + 1) * 1500; from += 300) {
        const times = Array.from({ length: 300 }, (_, at) => from + at);
        await putUnrecorded(
          state,
          'p',
          times.map((at) => [pathOf(at), { status: 'empty', version: '1', arrivedAt: 0, at }]),
        );
      }
    }),
  );
  const listed: string[] = [];
  for (
    let page = await listFiles(state, 'p', { limit: 700 });
    ;
    page = await listFiles(state, 'p', { limit: 700, after: page.next })
  ) {
    listed.push(...page.files.map(({ path }) => path));
    if (!page.next) break;
  }
  expect(listed).toEqual(Array.from({ length: 6000 }, (_, at) => pathOf(5999 - at)));
  expect((await listFiles(state, 'p', { limit: 9, search: 'IN/4242-ü"' })).files).toHaveLength(1);
});
