import { join, posix } from 'node:path';
import { compareArrivals } from '../ledger/ledger';
import { listSources } from '../load/sources/list-sources';
import type { Pipeline } from '../pipeline/pipeline';
import { FolderStore } from '../storage/folder-store';
import type { Store } from '../storage/store';
import { CASES_FOLDER, type TestCase } from './find-cases';

/** A case goes into git. */
const MOST_BYTES = 1 << 20;

/** A first case, from the newest small file in the lake. Undefined where there is none. */
export async function startCase(
  projectDir: string,
  pipeline: Pipeline,
  lake: Store,
): Promise<TestCase | undefined> {
  if (pipeline.notebook) return undefined;
  const { sources } = await listSources(lake, pipeline);
  const source = sources
    .filter(({ size }) => size > 0 && size <= MOST_BYTES)
    .sort(compareArrivals)
    .at(-1);
  if (!source) return undefined;
  const folder = `${CASES_FOLDER}/${pipeline.name}/sample`;
  const copy = new FolderStore(join(projectDir, folder, 'lake'));
  for (const { path } of source.files) await copy.write(path, lake.read(path));
  const { marker } = pipeline.source;
  if (marker !== undefined) await copy.write(posix.join(source.path, marker), '');
  return { pipeline: pipeline.name, name: 'sample', folder, deliveries: ['lake'] };
}
