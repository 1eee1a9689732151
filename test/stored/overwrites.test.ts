import { join } from 'node:path';
import { Inbox } from '../../src/intake/state/inbox';
import { countingDeaths } from '../../src/load/isolation/count-deaths';
import { noteCrash } from '../../src/load/isolation/crash-guard';
import type { Services } from '../../src/project/services';
import { filesIn, openFixture, raiseVersions, runUnderWay } from './open-fixture';

const startStep = (services: Services) => {
  const { input } = runUnderWay('v2').resume(services, 'commitBatches').due!;
  return countingDeaths('commitBatches', async () => null)(input, { services });
};

test.each<[string, string, (services: Services) => Promise<unknown>]>([
  ['noting a crash', 'state/crashes', ({ state }) => noteCrash(state, 'payments')],
  ["counting a step's start", 'staging/runs', startStep],
  ['a hold', 'state/inbox', ({ state }) => new Inbox(state, 'tickets').hold({ notes: '', stamp: '' })],
  ['lifting a hold', 'state/inbox', ({ state }) => new Inbox(state, 'tickets').release()],
])('%s refuses the file of a later version, and leaves it as it is', async (_, folder, change) => {
  const { project } = await openFixture('v2');
  raiseVersions(project, `data/${folder}`);
  const files = () => filesIn(join(project.dir, 'data', folder));
  const before = files();
  await expect(change(await project.services())).rejects.toMatchObject({ code: 'newer_format' });
  expect(files()).toEqual(before);
});
