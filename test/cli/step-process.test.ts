import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { inStepProcess } from '../../src/cli/step-process';
import { Crashed } from '../../src/load/activity';
import { SCRATCH_NAME } from '../../src/storage/local-copies';
import { TestProject } from '../support/project';

test("a step's temporary files are its parent's, and go when the step crashes", async () => {
  const project = new TestProject();
  const script = project.file(
    'step.cjs',
    `const { writeFileSync } = require('node:fs');
    const file = require('node:path').join(require('node:os').tmpdir(), 'left-${process.pid}');
    writeFileSync(file, '');
    writeFileSync(__dirname + '/where', file);
    process.on('message', () => process.exit(3));`,
  );
  const step = inStepProcess([script])('readBatch', {}, { services: await project.services() });
  await expect(step).rejects.toBeInstanceOf(Crashed);
  const file = readFileSync(join(project.dir, 'where'), 'utf8');
  expect([SCRATCH_NAME.exec(basename(dirname(file)))?.[1], existsSync(file)]).toEqual([
    `${process.pid}`,
    false,
  ]);
});
