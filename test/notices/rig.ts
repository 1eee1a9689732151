import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { projectOf } from '../load/rig';
import type { TestProject } from '../support/project';
import { startReceiver } from '../support/receiver';

const EVERY_EVENT = '[loaded, rejects, failed, late, recovered]';
export const notifyOn = (on = EVERY_EVENT) => `notify: [{ on: ${on}, url: '\${env:HOOK}' }]`;

/** An `append` pipeline that allows one reject, and its receiver. */
export async function notifying({ on = EVERY_EVENT, more = '' } = {}) {
  const receiver = await startReceiver();
  const keys = `max_rejects: 1\n${notifyOn(on)}\n${more}`;
  return { receiver, project: projectOf('append', { more: keys, env: { HOOK: receiver.url } }) };
}

/** The names and contents of all files in the state store. */
export function stateText(project: TestProject) {
  return readdirSync(join(project.dir, 'data/state'), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => name + readFileSync(join(parentPath, name), 'utf8'))
    .join();
}
