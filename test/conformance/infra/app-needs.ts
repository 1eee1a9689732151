import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { REPOSITORY } from '../../support/cli';
import { startFunctionsHost } from '../../support/functions-host';

function sourcesUnder(folder: string) {
  const dir = join(REPOSITORY, 'src', folder);
  return readdirSync(dir, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => readFileSync(join(dir, file), 'utf8'));
}

/**
 * The names of settings that these folders of `src` spell out, apart from those read with a default beside
 * them. A name that ends in `_` starts a family of settings.
 */
export function settingsNamedIn(folders: string[]) {
  const text = folders.flatMap(sourcesUnder).join('\n');
  const namesAt = (pattern: RegExp) => [...text.matchAll(pattern)].map(([, name]) => name!);
  const defaulted = namesAt(/numberSetting\(\s*[\w.()]+,\s*'(\w+)'/g);
  const names = [
    ...namesAt(/'((?:LAKELOAD|DATABRICKS|AZURE|DEPLOYED)_\w+)'/g),
    ...namesAt(/[sS]ettings(?:\(\))?\.get\('(\w+)'\)/g),
  ];
  return [...new Set(names)].filter((name) => !defaulted.includes(name)).sort();
}

export function appFolders() {
  return readdirSync(join(REPOSITORY, 'src')).filter(
    (name) => !['cli', 'doctor', 'provision', 'cases', 'scaffold', 'index.ts'].includes(name),
  );
}

/** The triggers that the app registers under these settings. Registering reaches no service. */
export async function triggersUnder(settings: Record<string, string>) {
  const host = await startFunctionsHost({ dir: REPOSITORY, env: settings });
  await host.stop();
  return host.names.map(host.triggerOf);
}
