import { isText } from '../../pipeline/expressions/type-rules';
import type { Format, Source } from '../../pipeline/pipeline';
import { counted } from '../../support/text';
import { FastCheck } from '../fast/fast-check';
import type { FileBytes } from '../file-bytes';
import { FileFault } from '../file-fault';
import { type FileSummary, NO_OUTPUT, readFile } from '../read-file';
import { sniffLayout } from '../sniff-layout';
import { warningsFor } from '../warnings';
import { chooseType, type FileSpelling, fileSpelling, type TypeChoice } from './choose-types';
import { columnNamesFor } from './column-names';
import { headerKeys } from './source-keys';
import { FileProfile } from './file-profile';

export interface InferredColumn extends TypeChoice {
  name: string;
  from: string;
  optional: boolean;
}

export interface Inference {
  format: Format;
  records: number;
  source: Partial<Source>;
  columns: InferredColumn[];
  /** What the user should know or check. */
  notes: string[];
}

const NOTHING_TO_LEARN = 'Give init a file with a header or at least one record.';
const UNPROVED_HEADER =
  'Its first row is taken for the header, which a table of text alone cannot prove. ' +
  'If that row is data, list names in source.header.';
const COMMAS_TWICE =
  'Values such as "1,5" are taken for numbers with a decimal comma. If they are lists, make their columns strings.';
const ONE_RECORD =
  'It is read as one record of nested values. If one of them is the array of records, name it in ' +
  'source.records. From pandas, write with orient="records".';

async function settle(
  bytes: FileBytes,
  source: Partial<Source>,
): Promise<FileSummary & { survey: FileProfile }> {
  const projection = { source, inputs: [], added: [], newFields: 'ignore' as const };
  const summary = await readFile({ bytes, fileNo: 0, projection, check: new FastCheck(), output: NO_OUTPUT });
  if (!summary) throw new FileFault('empty_file', 'it is empty.', { remedy: NOTHING_TO_LEARN });
  return { ...summary, survey: await FileProfile.of(bytes, summary.layout) };
}

function unlessFileFault(error: unknown): undefined {
  if (error instanceof FileFault) return undefined;
  throw error;
}

function columnsOf(survey: FileProfile, spelling: FileSpelling, notes: string[]): InferredColumn[] {
  const columns = [...survey.fields.values()].flatMap((field) => {
    const twins = survey.twins.has(field);
    const names = [...field.names].slice(0, twins ? undefined : 1);
    if (names[0]!.trim() === '' || field.hasBinary) {
      const what = field.hasBinary ? `${names[0]} holds bytes that are not text` : 'A field has no name';
      notes.push(`${what}, so it has no column and is not loaded.`);
      return [];
    }
    const choice = chooseType(field, spelling, twins ? undefined : survey.storedTypes.get(field));
    return names.map((from) => ({
      ...choice,
      from,
      optional: field.records < survey.records * names.length,
    }));
  });
  const names = columnNamesFor(columns.map(({ from }) => from));
  return columns.map((column, index) => ({ ...column, name: names[index]! }));
}

/** Reads all of a file, and gives the source keys and the columns that load it with nothing lost. */
export async function inferPipeline(bytes: FileBytes): Promise<Inference> {
  const sniffed = await sniffLayout(bytes, { source: {}, inputs: [] });
  const source = sniffed.layout ? headerKeys(sniffed) : {};
  let settled = await settle(bytes, source);
  if (settled.layout.csv && settled.survey.broken > 0) {
    const asSpark = await settle(bytes, { ...source, quotes: 'backslash' }).catch(unlessFileFault);
    if (asSpark?.survey.broken === 0) [settled, source.quotes] = [asSpark, 'backslash'];
  }
  const skipFooter = settled.layout.csv && settled.survey.footer.lines(settled.layout.csv.delimiter);
  if (skipFooter) settled = await settle(bytes, Object.assign(source, { skipFooter }));
  const { layout, survey } = settled;
  const spelling = fileSpelling([...survey.fields.values()], layout.csv?.delimiter);

  // A leading `$` is the document's root, so a key such as .NET's `$values` needs one more.
  if (layout.records !== undefined) source.records = layout.records.replace(/^\$/, '$$.$$');
  if (spelling.markAssumed) source.thousands = ',';
  else if (layout.csv && needsMark(survey, spelling)) source.decimal = spelling.mark;
  const notes = [...warningsFor(settled, { source, inputs: [] }), ...notesOn(source, survey)];
  const columns = columnsOf(survey, { ...spelling, quotesAll: survey.quotesAll }, notes);
  if (columns.length === 0) {
    const { firstBroken } = survey;
    throw new FileFault('empty_file', 'it has no fields to make columns of.', {
      details: firstBroken && [`line ${firstBroken.line}: ${firstBroken.reason}`],
      remedy: NOTHING_TO_LEARN,
    });
  }
  if (source.decimal === ',' && layout.csv?.delimiter === ',') notes.push(COMMAS_TWICE);
  if (survey.records === 1 && [...survey.fields.values()].every(({ hasNested }) => hasNested))
    notes.push(ONE_RECORD);
  const allWords = columns.every(({ type, advice }) => isText(type) && !advice);
  if (layout.csv && !source.header && allWords && survey.records > 0) notes.push(UNPROVED_HEADER);
  for (const { name, advice } of columns) if (advice) notes.push(`${name} is kept as text. ${advice}`);
  return { format: layout.format, records: survey.records, source, columns, notes };
}

/** Written down, the mark also settles a later file that proves nothing by itself. */
function needsMark({ fields }: FileProfile, { mark }: FileSpelling): boolean {
  const hasCommas = [...fields.values()].some(
    ({ numbers, openNumbers }) => numbers['.'] && openNumbers.example !== '',
  );
  return mark === ',' || (mark === '.' && hasCommas);
}

function notesOn(
  { header, skipRows, skipFooter, thousands, records }: Partial<Source>,
  survey: FileProfile,
): string[] {
  const { broken, firstBroken } = survey;
  return [
    header && 'It has no header that names each column once, so source.header lists names. Check them.',
    skipRows && `source.skip_rows skips its first ${counted(skipRows, 'line')}.`,
    skipFooter &&
      `source.skip_footer skips its last ${counted(skipFooter, 'line')}, in every file of the pipeline.`,
    thousands && 'Its commas look like thousands marks, so source.thousands says so. Check that.',
    records !== undefined &&
      `Its records are in the array ${records}; the fields around that array are not loaded.`,
    firstBroken &&
      `It has ${counted(broken, 'broken record')}, so it will fail until it is mended or max_rejects is set. ` +
        `Line ${firstBroken.line}: ${firstBroken.reason}`,
  ].filter((note) => typeof note === 'string');
}
