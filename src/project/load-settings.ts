import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseEnv } from 'node:util';
import { LakeloadError, codeOf } from '../support/errors';
import { isSecretName, rememberSecret } from '../support/secrets';
import type { Environment, Settings } from '../support/settings';

function readIfThere(file: string): string | undefined {
  try {
    const bytes = readFileSync(file);
    // Windows PowerShell's `>` writes UTF-16.
    return new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8').decode(bytes);
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'EISDIR'].includes(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}

function envFile(file: string): Environment {
  return parseEnv(readIfThere(file) ?? '');
}

function localSettings(file: string): Environment {
  const text = readIfThere(file);
  if (text === undefined) return {};
  try {
    const { Values: values = {} } = JSON.parse(text) as {
      Values?: Record<string, string | number | boolean>;
    };
    return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, String(value)]));
  } catch {
    // The parser's own message would quote the file, secrets and all.
    throw new LakeloadError('bad_settings', `${file} is not valid JSON.`, {
      kind: 'usage',
      remedy: 'Fix it, so that it has the form { "Values": { "NAME": "value" } }.',
    });
  }
}

/** The environment wins over `.env`, and that over `local.settings.json`. */
export function loadSettings(projectDir: string, env: Environment = process.env): Settings {
  const dir = resolve(projectDir);
  const layers = [env, envFile(join(dir, '.env')), localSettings(join(dir, 'local.settings.json'))];
  // Azure sets these, and Core Tools does not.
  return {
    ...layeredSettings(dir, layers),
    inAzure: Boolean(env.WEBSITE_INSTANCE_ID || env.WEBSITE_SITE_NAME),
  };
}

/** Each layer wins over the next. */
export function layeredSettings(projectDir: string, layers: Environment[]): Settings {
  return { projectDir, inAzure: false, get: (name) => cleaned(name, firstIn(layers, name)) };
}

/** Each of these files wins over the next, and the last over `settings`. */
export function withEnvFiles(settings: Settings, files: readonly string[]): Settings {
  const layers = files.map(envFile);
  return { ...settings, get: (name) => cleaned(name, firstIn(layers, name) ?? settings.get(name)) };
}

function firstIn(layers: Environment[], name: string): string | undefined {
  // A pipeline may ask for any name, `constructor` too.
  return layers.map((layer) => layer[name]).find((found) => typeof found === 'string');
}

function cleaned(name: string, value: string | undefined): string | undefined {
  const trimmed = value?.trim() || undefined;
  if (trimmed && isSecretName(name)) rememberSecret(trimmed);
  return trimmed;
}
