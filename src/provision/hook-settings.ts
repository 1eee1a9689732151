import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { layeredSettings } from '../project/load-settings';
import { LakeloadError } from '../support/errors';
import { packageRoot } from '../support/package-root';
import { listed } from '../support/text';
import type { Environment, Settings } from '../support/settings';

const PARAMETERS_FILE = 'infra/main.parameters.json';

/**
 * The settings that the deployed app will have: the template's `settings`, over azd's environment. Not the
 * project's own, since `.env` may describe some other deployment.
 */
export function hookSettings(projectDir: string, env: Environment): Settings {
  return layeredSettings(projectDir, [templateSettings(projectDir, env), env]);
}

/** An upgrade keeps a parameters file that was edited. A newer choice, such as a private network, would go unheeded. */
export function checkChoicesReachTemplate(settings: Settings): void {
  const file = join(settings.projectDir, PARAMETERS_FILE);
  if (!existsSync(file)) return;
  const own = join(packageRoot(), PARAMETERS_FILE);
  const { parameters } = JSON.parse(readFileSync(own, 'utf8')) as {
    parameters: Record<string, { value: unknown }>;
  };
  const text = readFileSync(file, 'utf8');
  const unheeded = Object.entries(parameters)
    .filter(([name]) => !text.includes(`"${name}"`))
    .flatMap(([, { value }]) => /DEPLOY_\w+/.exec(JSON.stringify(value))?.[0] ?? [])
    .filter((choice) => settings.get(choice) !== undefined);
  if (unheeded.length === 0) return;
  throw new LakeloadError(
    'bad_settings',
    `${PARAMETERS_FILE} does not hand ${listed(unheeded)} to the template.`,
    {
      kind: 'usage',
      remedy: `Merge ${PARAMETERS_FILE}.lakeload-new into it, or copy the missing lines from ${own}.`,
    },
  );
}

function templateSettings(projectDir: string, env: Environment): Environment {
  const file = join(projectDir, PARAMETERS_FILE);
  if (!existsSync(file)) return {};
  try {
    const { parameters } = JSON.parse(readFileSync(file, 'utf8').replace(/^\uFEFF/, '')) as {
      parameters: { settings?: { value: Record<string, string> | string } };
    };
    const written = parameters.settings?.value ?? {};
    // As azd fills in `${NAME}` and `${NAME=default}`.
    const filledIn = (text: string): string =>
      text.replace(
        /\$\{(\w+)(?:(?:=|:=|:-)([^}]*))?\}/g,
        (_, name: string, fallback?: string) => env[name] || (fallback ?? ''),
      );
    if (typeof written === 'string') return JSON.parse(filledIn(written) || '{}') as Environment;
    return Object.fromEntries(
      Object.entries(written).map(([name, value]) => [name, filledIn(String(value))]),
    );
  } catch {
    // The parser's own message would quote the file.
    throw new LakeloadError('bad_settings', `${PARAMETERS_FILE} is not a valid parameters file.`, {
      kind: 'usage',
      remedy: 'Fix its JSON.',
    });
  }
}
