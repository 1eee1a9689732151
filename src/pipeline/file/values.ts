import { checkFileDatePattern } from '../file-date';
import { createRequire } from 'node:module';
import { parseCellRange } from '../cell-range';
import { DEFAULT_STRING_LENGTH } from '../column-type';
import { parseType, TYPE_NAMES } from '../parse-type';
import { type FixedField, HEX, type Pipeline, type TableName, type Target } from '../pipeline';
import { checkTimeFormat, EPOCH_SHIFTS } from '../time-pattern';
import { canonicalZone } from '../time-zone';
import { didYouMean, Mistake } from './problems';
import { scalar, type JsonSchema } from './shapes';

/** The longest name that SQL Server takes. */
const LONGEST_NAME = 128;
const COMMON_ENCODINGS = ['utf-8', 'utf-16le', 'utf-16be', 'windows-1252', 'iso-8859-1', 'shift_jis'];

/** Editors offer the examples, and accept whatever matches the pattern. */
export function suggesting(examples: string[], pattern = '.'): JsonSchema {
  return { type: 'string', pattern, examples };
}

export function checkName(name: string): string {
  if (name === '' || name !== name.trim())
    throw new Mistake('a name cannot be empty, or start or end with a space.');
  if (/\p{Cc}/u.test(name) || !name.isWellFormed())
    throw new Mistake('a name cannot hold a control character.');
  if (name.length > LONGEST_NAME) throw new Mistake(`a name has at most ${LONGEST_NAME} characters.`);
  return name;
}

export const columnType = scalar(
  suggesting(
    [...TYPE_NAMES, `string(${DEFAULT_STRING_LENGTH})`, 'decimal(18,2)'],
    `^(${TYPE_NAMES.join('|')}|string\\(\\d+\\)|decimal\\(\\d+(, ?\\d+)?\\))$`,
  ),
  parseType,
);

export const valueFormat = scalar(suggesting([...EPOCH_SHIFTS.keys(), 'dd.MM.yyyy', HEX]), (format) =>
  format === HEX ? format : checkTimeFormat(format),
);

export const timeZone = scalar(suggesting(['Europe/Berlin', 'America/New_York']), (name) => {
  const zone = canonicalZone(name);
  if (zone) return zone;
  throw new Mistake(`"${name}" is not a time zone such as Europe/Berlin.`);
});

export const cellRange = scalar(suggesting(['A5:F15', 'A5:F'], ':'), parseCellRange);

export const characterRange = scalar(
  { anyOf: [{ type: 'integer', minimum: 1 }, suggesting(['1-8'], '^\\d+( ?- ?\\d*)?$')] },
  (value): Omit<FixedField, 'name'> => {
    const [, start, dash, end] = /^([1-9]\d{0,6}) *(?:(-) *(\d{0,7}))?$/.exec(value) ?? [];
    const [first, last] = [Number(start), !dash ? Number(start) : end ? Number(end) : undefined];
    if (first <= (last ?? Infinity)) return { first, last };
    throw new Mistake(`must be its first and last character, counted from 1, such as 9-13, not "${value}".`);
  },
);

export const lakeGlob = scalar(suggesting(['sales/**', 'sales/*.csv']), (path) => {
  const names = path.split('/');
  if (/^(\/|\\\\|[a-z]:[\\/]|\w+:\/\/)/i.test(path) || /(^|[/{,])(\\?\.){2}($|[/\\,}])/.test(path)) {
    throw new Mistake(`"${path}" leaves the lake. Give a path from the lake's root, such as sales/**.`);
  }
  if (path.endsWith('/')) throw new Mistake(`"${path}" names a folder. Write ${path}** for its files.`);
  if (names.some((name) => name === '' || name === '.'))
    throw new Mistake(`"${path}" has an empty or "." part.`);
  if (/\\(?![*?[\]{}()!,])|\\\*\*/.test(path)) throw new Mistake('put / between folders, not a backslash.');
  if (/\p{Cc}/u.test(path)) throw new Mistake('a path cannot hold a control character.');
  const bare = path.replace(/\\./g, '');
  if (/\[[^\]]*$/.test(bare) || bare.split('{').length !== bare.split('}').length) {
    throw new Mistake(
      `a bracket in "${path}" is not closed. Put a backslash before one that is part of a name.`,
    );
  }
  return path;
});

export const markerName = scalar(suggesting(['_SUCCESS'], '^[^/*?]+$'), (name) => {
  if (!/^[^/\\*?]+$/.test(name)) throw new Mistake('must be the name of a file, such as _SUCCESS.');
  return name;
});

export const encoding = scalar(suggesting(COMMON_ENCODINGS), (name) => {
  if (COMMON_ENCODINGS.includes(name.toLowerCase())) return name;
  // Loaded only here, to keep its tables off the start-up path.
  const iconv = createRequire(__filename)('iconv-lite') as { encodingExists(name: string): boolean };
  if (iconv.encodingExists(name) && !/^(hex|base64)$/i.test(name)) return name;
  throw new Mistake(`unknown encoding "${name}".${didYouMean(name, COMMON_ENCODINGS)}`);
});

export const delimiter = scalar(suggesting([',', ';', '|', 'tab']), (value) => {
  if (value === 'tab' || value === '\\t') return '\t';
  if (/^(?:comma|semicolon|pipe|space|TAB|Tab|\\[xu0]\w+)$/.test(value))
    throw new Mistake(
      `"${value}" would be taken letter by letter. Write the character itself, in double quotes.`,
    );
  if (/^[^"\r\n]{1,16}$/.test(value) && value.isWellFormed()) return value;
  throw new Mistake('must be up to 16 characters other than a quote or a line end, or the word tab.');
});

const THOUSANDS = [',', '.', ' ', "'", '\u00a0', '\u202f', '\u2019'];
export const thousands = scalar({ enum: THOUSANDS }, (value) => {
  if (THOUSANDS.includes(value)) return value;
  throw new Mistake('must be a comma, a point, a space or an apostrophe, in quotes.');
});

export const anyText = scalar({ type: ['string', 'number', 'boolean', 'null'] }, (value) => value);

export const rejectLimit = scalar(
  { anyOf: [{ type: 'integer', minimum: 0 }, suggesting(['1%'], '^\\d+(\\.\\d+)? ?%$')] },
  (value): Pipeline['maxRejects'] => {
    if (/^\d{1,15}$/.test(value)) return { count: Number(value) };
    const percent = Number(/^(\d+(?:\.\d+)?) ?%$/.exec(value)?.[1]);
    if (percent <= 100) return { percent };
    throw new Mistake(`must be a count such as 10, or a share up to 100% such as 0.5%, not "${value}".`);
  },
);

export const share = scalar(suggesting(['20%'], '^\\d+(\\.\\d+)? ?%$'), (value): number => {
  const percent = Number(/^(\d+(?:\.\d+)?) ?%$/.exec(value)?.[1]);
  if (percent <= 100) return percent;
  throw new Mistake(`must be a share up to 100%, such as 20%, not "${value}".`);
});

export const fileDate = scalar({ type: 'string', minLength: 1 }, checkFileDatePattern);

const NAME_PART = String.raw`(\[[^\]]+\]|"[^"]+"|[^.]+)`;
export const tableName = scalar({ type: 'string', minLength: 1 }, (value): TableName => {
  const parts = new RegExp(`^(?:${NAME_PART}\\.)??${NAME_PART}$`).exec(value)?.slice(1);
  if (!parts) throw new Mistake(`must be a name or schema.name, not "${value}".`);
  const [schema, name] = parts.map((part) => part && checkName(part.replace(/^\[(.*)\]$|^"(.*)"$/, '$1$2')));
  if (/^(lakeload|sys|information_schema)$/i.test(schema ?? '')) {
    throw new Mistake(`the schema "${schema}" is reserved. Choose another.`);
  }
  if (name!.startsWith('#')) throw new Mistake('a name that starts with # would be a temporary table.');
  return schema ? { schema, name: name! } : { name: name! };
});

export const distribution = scalar(
  suggesting(['round_robin', 'replicate', 'hash(id)'], '^(round_robin|replicate|hash\\(.+\\))$'),
  (value): NonNullable<Target['distribution']> => {
    if (value === 'round_robin' || value === 'replicate') return { kind: value };
    const column = /^hash\s*\((.+)\)$/i.exec(value)?.[1]?.trim();
    if (column) return { kind: 'hash', column };
    throw new Mistake(`must be round_robin, replicate or hash(column), not "${value}".`);
  },
);

export const tableIndex = scalar(
  suggesting(['columnstore', 'heap', 'clustered(id)'], '^(columnstore|heap|clustered\\(.+\\))$'),
  (value): NonNullable<Target['index']> => {
    if (value === 'columnstore' || value === 'heap') return { kind: value };
    const names = /^clustered\s*\((.+)\)$/i.exec(value)?.[1];
    if (names) return { kind: 'clustered', columns: names.split(',').map((name) => name.trim()) };
    throw new Mistake(`must be columnstore, heap or clustered(column, ...), not "${value}".`);
  },
);

export const notebookPath = scalar(suggesting(['/Workspace/Shared/transform'], '^/'), (path) => {
  if (path.startsWith('/')) return path;
  throw new Mistake('must be a path in the Databricks workspace, such as /Workspace/Shared/transform.');
});
