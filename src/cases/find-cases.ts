import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { compareText, listed } from '../support/text';
import { badCase } from './bad-case';
import { EXPECTED_FILES } from './expected-files';

export const CASES_FOLDER = 'tests';
const OTHER_TABLE = /^expected\.(.+)\.csv$/;
const DELIVERY = /^lake(?:-(\d+))?$/;

/** A folder `tests/PIPELINE/CASE`. */
export interface TestCase {
  pipeline: string;
  name: string;
  /** From the project's root. */
  folder: string;
  /** The folders `lake`, `lake-2` and so on, in the order in which their files arrive. */
  deliveries: string[];
}

/** The case's files `expected.TABLE.csv`, each with its table as `name` or `schema.name`. */
export function otherTablesOf(projectDir: string, { folder }: TestCase): { file: string; table: string }[] {
  return readdirSync(join(projectDir, folder))
    .sort(compareText)
    .flatMap((file) => {
      const table = OTHER_TABLE.exec(file)?.[1];
      return table === undefined ? [] : { file, table };
    });
}

function foldersIn(dir: string): string[] {
  const isFolder = (path: string): boolean =>
    statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
  if (!isFolder(dir)) return [];
  return readdirSync(dir)
    .filter((name) => !name.startsWith('.') && isFolder(join(dir, name)))
    .sort(compareText);
}

/** Whatever looks like a case, so that one with a misspelt folder is not passed over. Other tests may live beside them. */
export function findCases(projectDir: string, pipelines: readonly string[]): TestCase[] {
  return foldersIn(join(projectDir, CASES_FOLDER)).flatMap((pipeline) => {
    const parent = `${CASES_FOLDER}/${pipeline}`;
    const names = foldersIn(join(projectDir, parent));
    return names.flatMap((name) => {
      const folder = `${parent}/${name}`;
      const numberOf = (delivery: string): number => Number(DELIVERY.exec(delivery)![1] ?? 1);
      const deliveries = foldersIn(join(projectDir, folder))
        .filter((child) => DELIVERY.test(child))
        .sort((a, b) => numberOf(a) - numberOf(b));
      const isCase =
        pipelines.includes(pipeline) ||
        deliveries.length > 0 ||
        existsSync(join(projectDir, folder, EXPECTED_FILES.table));
      return isCase ? [{ pipeline, name, folder, deliveries }] : [];
    });
  });
}

/** Refuses a case of which some part would be passed over. */
export function checkLayout(projectDir: string, { pipeline, name, folder, deliveries }: TestCase): void {
  if (DELIVERY.test(name) && deliveries.length === 0)
    throw badCase(
      `${folder} is in no case.`,
      `Move it to ${CASES_FOLDER}/${pipeline}/CASE/${name}, with a name for CASE.`,
    );
  const expected: string[] = Object.values(EXPECTED_FILES);
  const isKnown = (child: string): boolean =>
    deliveries.includes(child) ||
    ((expected.includes(child) || OTHER_TABLE.test(child)) &&
      statSync(join(projectDir, folder, child)).isFile());
  const odd = readdirSync(join(projectDir, folder)).find(
    (child) => /^(lake|expected)/i.test(child) && !isKnown(child),
  );
  if (odd !== undefined)
    throw badCase(
      `${folder}/${odd} is not part of a case.`,
      `A case has the folders lake, lake-2 and so on, and the files ${listed([...expected, 'expected.TABLE.csv'])}.`,
    );
  if (deliveries.length === 0)
    throw badCase(
      `${folder} has no folder "lake".`,
      `Put the case's files into ${folder}/lake, as they would be in the lake.`,
    );
}
