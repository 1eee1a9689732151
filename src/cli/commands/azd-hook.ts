import type { AzdHook } from '../../provision/hook-names';
import { hookSettings } from '../../provision/hook-settings';
import { postDown } from '../../provision/post-down';
import { postProvision } from '../../provision/post-provision';
import { noteProvisioned, preDeploy, preProvision } from '../../provision/provision-needs';
import type { CommandContext, ExitCode } from '../command';

/** azd runs these around the template, with its environment as the process's. */
export async function azdHook(
  hook: AzdHook,
  { settings: own, env, output }: CommandContext,
): Promise<ExitCode> {
  const settings = hookSettings(own.projectDir, env);
  const say = (line: string): void => output.text(line);
  switch (hook) {
    case 'preprovision':
      await preProvision(settings, env, say);
      return 0;
    case 'postprovision':
      await noteProvisioned(settings, env);
      return (await postProvision(settings, say)) ? 0 : 1;
    case 'predeploy':
      preDeploy(settings);
      return 0;
    case 'postdown':
      await postDown(settings, say);
      return 0;
  }
}
