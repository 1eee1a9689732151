import type { Source } from '../../pipeline/pipeline';
import type { Layout } from '../../reading/layout';
import { placesInFile } from '../../runs/reject-place';
import { counted, listed } from '../../support/text';
import type { ChildArray } from './child-array';
import type { FileProfile } from './file-profile';
import { yamlText } from './pipeline-text';

/** What `init` has chosen one of. */
export interface Choices {
  members?: string[];
  /** Sheets, or paths of repeated elements. */
  others?: string[];
}

function ofKeys(
  source: Partial<Source>,
  layout: Layout,
  { members, others = [] }: Choices,
): (string | false | 0 | undefined)[] {
  const { encoding, fields, header, quotes, records, rowNames, sheet, skipRows, thousands } = source;
  return [
    members &&
      `source.members leaves out ${listed(members)}, which ${members.length > 1 ? 'are' : 'is'} not of the same table.`,
    sheet !== undefined &&
      `source.sheet reads ${sheet}, and not ${listed(others)}. A glob such as '*' reads several.`,
    encoding &&
      `It is not UTF-8, and reads best as ${encoding}, so source.encoding says so. Check its accents.`,
    fields &&
      'Its values stand in columns, so source.fields gives their places. Check them against what its maker states: a later value may be longer.',
    quotes === 'postgres' &&
      "It has \\N for NULL, so source.quotes reads it as PostgreSQL's text format, with its escapes.",
    rowNames &&
      'Its rows have one cell more than its header, as R writes row names, so the first is column_1. Check that.',
    header && 'It has no header, so source.header lists names. Check them.',
    skipRows &&
      `source.skip_rows skips its first ${counted(skipRows, layout.table?.sparse ? 'row' : 'line')}.`,
    thousands && 'Its commas look like thousands marks, so source.thousands says so. Check that.',
    records !== undefined &&
      `Its records are ${layout.format === 'xml' ? 'the elements at' : 'in the array'} ${records}. ` +
        'A field around them is loaded only by a column with from: _document.NAME.',
    records !== undefined &&
      others.length > 0 &&
      `It also repeats ${listed(others)}, which needs a pipeline of its own.`,
    layout.events &&
      'It is a file of Event Hubs Capture, so its records are the JSON in the bodies of its events.',
  ];
}

function ofChildArray(field: string, { path, firstKey }: ChildArray): string {
  const array = [field, ...path].join('.');
  const written = (text: string): string =>
    /^[\p{L}_][\p{L}\p{N}_.]*$/u.test(text) && text.includes('.') ? text : yamlText(text);
  return (
    `${array} holds an array of objects, and is loaded as JSON text. For a child table with a row for each, copy the ` +
    `pipeline, give it another table, add "explode: ${written(array)}" to its source, and columns such as { type: string, from: ${written(`${array}.${firstKey}`)} }.`
  );
}

function ofFields({ fields }: FileProfile): string[] {
  return [...fields.values()].flatMap(({ names: [name], unreadable, childArray }) => [
    ...(unreadable ? [`Its records will be rejected where ${name} ${unreadable}.`] : []),
    ...(childArray ? [ofChildArray(name!, childArray)] : []),
  ]);
}

/** What the user should know of the keys that `init` wrote, and of the records that will not load. */
export function initNotes(
  source: Partial<Source>,
  layout: Layout,
  choices: Choices,
  profile: FileProfile,
): string[] {
  const { broken, firstBroken } = profile;
  const places = placesInFile(firstBroken);
  const all = broken > places.length ? [...places, `${broken - places.length} more`] : places;
  return [
    ...ofKeys(source, layout, choices),
    ...ofFields(profile),
    broken > 0 &&
      `It has ${counted(broken, 'broken record')} (${listed(all, Infinity)})` +
        `${layout.events ? '' : ', so it will fail until it is fixed or max_rejects is set'}. ${firstBroken[0]!.reason}`,
  ].filter((note) => typeof note === 'string');
}
