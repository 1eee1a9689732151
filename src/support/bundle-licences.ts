// For the build. A bundle that holds another package's code must carry its licence, and so must every copy that a
// browser is sent, so the text goes into the bundle itself.
import { appendFileSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';

/** What esbuild writes with `--metafile`. Its paths start at the working folder. */
interface Metafile {
  outputs: Record<string, { inputs: Record<string, unknown> }>;
}

const PACKAGE_FOLDER = /^(?:.*\/)?node_modules\/(?:@[^/]+\/)?[^/]+/;
const LICENCE_FILE = /^(licen[cs]e|copying|notice)/i;

/** Ends each bundle with the licences of the packages in it, and removes the metafile. */
export function appendLicences(metafile: string): void {
  const { outputs } = JSON.parse(readFileSync(metafile, 'utf8')) as Metafile;
  for (const [bundle, { inputs }] of Object.entries(outputs)) {
    const folders = new Set(Object.keys(inputs).flatMap((path) => PACKAGE_FOLDER.exec(path)?.[0] ?? []));
    for (const folder of [...folders].sort()) appendFileSync(bundle, licenceComment(folder));
  }
  rmSync(metafile);
}

function licenceComment(folder: string): string {
  const read = (file: string): string => readFileSync(join(folder, file), 'utf8').trim();
  const { name, version } = JSON.parse(read('package.json')) as { name: string; version: string };
  const files = readdirSync(folder).filter((file) => LICENCE_FILE.test(file));
  if (files.length === 0) throw new Error(`${name} is bundled, but ${folder} has no licence file.`);
  const text = files.map(read).join('\n\n').replaceAll('*/', '* /');
  return `\n/*! This file includes ${name} ${version}.\n\n${text}\n*/\n`;
}
