import { spawnCli } from '../support/cli';
import { TestProject } from '../support/project';
import { pipeline } from './rig';

test('doctor --live stops and drops its scratch tables when its reader leaves', async () => {
  const project = new TestProject({ sales: pipeline() });
  const { child, written, done } = spawnCli(['--project', project.dir, 'doctor', '--live']);
  // The second line of that check follows the first trial's table.
  child.stdout.on('data', () => written.stdout.match(/^ok +live /gm)?.[1] && child.stdout.destroy());

  expect(await done).toMatchObject({ code: 0, stderr: '' });
  expect(written.stdout).not.toContain('scratch table');
  const scratch = "select table_name from information_schema.tables where table_name like '%live%'";
  expect(await project.query(scratch)).toEqual([]);
});
