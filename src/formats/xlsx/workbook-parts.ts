import { posix } from 'node:path';
import { damagedFile, FileFault, unsupportedFile } from '../../reading/file-fault';
import { MAX_MEMBERS } from '../../reading/limits';
import { toUtf8 } from '../../reading/text/encoding';
import { grouped } from '../../support/text';
import { ByteQueue } from '../containers/byte-queue';
import type { ZipMember } from '../containers/zip-archive';
import { SAVE_AS_XLSX } from '../signatures';
import { localName, type Shortcut, type XmlHandler, XmlParser } from '../xml/xml-parser';

export const damagedWorkbook = (cause: string): FileFault =>
  damagedFile(`it is not a sound workbook: it may be damaged (${cause}).`);

async function* inUtf8(part: ZipMember): AsyncIterable<Buffer> {
  const queue = new ByteQueue(part.read());
  async function* chunks(): AsyncIterable<Buffer, void> {
    while (!(await queue.isAtEnd())) yield (await queue.take((await queue.peek(1)).length))!;
  }
  try {
    const mark = (await queue.peek(2)).toString('latin1', 0, 2);
    yield* toUtf8(chunks(), mark === '\xff\xfe' ? 'utf-16le' : mark === '\xfe\xff' ? 'utf-16be' : 'utf-8');
  } finally {
    await queue.close();
  }
}

/** Parses one of a workbook's XML files, with a pause after each slice. */
export async function* parsePart(
  part: ZipMember,
  handler: XmlHandler,
  shortcut?: Shortcut,
): AsyncIterable<void> {
  const parser = new XmlParser(handler, () => damagedWorkbook(`${part.name} is not well-formed`), {
    shortcut,
  });
  for await (const chunk of inUtf8(part)) yield* parser.write(chunk);
  parser.end();
}

/** Gives `open` each element's name and attributes, without their prefixes. */
export async function eachElement(
  part: ZipMember,
  open: (name: string, attributes: Record<string, string>, parent?: string) => void,
): Promise<void> {
  const path: string[] = [];
  const handler: XmlHandler = {
    open(name, attributes) {
      open(
        localName(name),
        Object.fromEntries(Object.entries(attributes).map(([key, value]) => [localName(key), value])),
        path.at(-1),
      );
      path.push(localName(name));
    },
    text: () => undefined,
    close: () => void path.pop(),
  };
  for await (const _pause of parsePart(part, handler));
}

const isTrue = (flag: string | undefined): boolean => flag === '1' || flag === 'true';

export interface SheetPart {
  name: string;
  visible: boolean;
  part: ZipMember;
  /** The files of the ranges that were formatted as tables. */
  tableParts(): Promise<ZipMember[]>;
}

export interface WorkbookParts {
  /** In the order of their tabs, without those that only hold a chart. */
  sheets: SheetPart[];
  sharedStrings?: ZipMember;
  styles?: ZipMember;
  date1904: boolean;
  /** Its writer left the formulas for Excel to calculate. */
  uncalculated: boolean;
}

function checkCount(count: number): void {
  if (count <= MAX_MEMBERS) return;
  throw new FileFault(
    'limit_exceeded',
    `it has more sheets or links than the limit of ${grouped(MAX_MEMBERS)}.`,
    { remedy: 'Split the workbook.' },
  );
}

/** Finds a workbook's files by the links between them, since writers name them as they like. */
export async function workbookParts(members: readonly ZipMember[]): Promise<WorkbookParts> {
  const byName = new Map(members.map((member) => [member.name.replace(/^\//, '').toLowerCase(), member]));
  const find = (path: string): ZipMember | undefined =>
    byName.get(path.toLowerCase()) ?? byName.get(path.toLowerCase().replaceAll('%20', ' '));
  const need = (path: string): ZipMember => {
    const part = find(path);
    if (!part) throw damagedWorkbook(`${path} is missing`);
    return part;
  };

  async function linksOf(path: string): Promise<{ id?: string; kind: string; target: string }[]> {
    const folder = posix.dirname(`/${path}`);
    const part = find(posix.join(folder, '_rels', `${posix.basename(path)}.rels`).slice(1));
    const links: { id?: string; kind: string; target: string }[] = [];
    if (!part) return links;
    await eachElement(part, (name, { Id: id, Type: type = '', Target: target = '' }) => {
      if (name === 'Relationship')
        checkCount(
          links.push({
            id,
            kind: posix.basename(type),
            target: posix.resolve(folder, target.replaceAll('\\', '/')).slice(1),
          }),
        );
    });
    return links;
  }

  const main = (await linksOf('')).find(({ kind }) => kind === 'officeDocument')?.target ?? 'xl/workbook.xml';
  if (main.endsWith('.bin')) throw unsupportedFile('a binary Excel workbook (xlsb)', SAVE_AS_XLSX);
  if (/^(?:word|ppt|visio)\//.test(main))
    throw unsupportedFile(
      'an Office document other than a workbook',
      'Narrow source.path, so that it leaves the file out.',
    );
  const links = await linksOf(main);
  const linked = (wanted: string): ZipMember | undefined => {
    const link = links.find(({ kind }) => kind === wanted);
    return link ? need(link.target) : find(`xl/${wanted}.xml`);
  };
  const parts: WorkbookParts = {
    sheets: [],
    sharedStrings: linked('sharedStrings'),
    styles: linked('styles'),
    date1904: false,
    uncalculated: false,
  };
  let listed = 0;
  await eachElement(
    need(main),
    (element, { name = '', id, state = 'visible', date1904, fullCalcOnLoad }, parent) => {
      if (element === 'workbookPr' && parent === 'workbook') parts.date1904 = isTrue(date1904);
      if (element === 'calcPr') parts.uncalculated = isTrue(fullCalcOnLoad);
      if (element !== 'sheet' || parent !== 'sheets') return;
      checkCount(++listed);
      const link = links.find((one) => one.id === id);
      if (!link && id) throw damagedWorkbook('a sheet has no file');
      if (link?.kind !== 'worksheet') return;
      const tableParts = async (): Promise<ZipMember[]> => [
        ...new Set(
          (await linksOf(link.target)).flatMap(
            ({ kind, target }) => (kind === 'table' && find(target)) || [],
          ),
        ),
      ];
      parts.sheets.push({ name, visible: state === 'visible', part: need(link.target), tableParts });
    },
  );
  if (listed === 0) throw damagedWorkbook('it lists no sheet');
  if (new Set(parts.sheets.map(({ part }) => part)).size < parts.sheets.length)
    throw damagedWorkbook('two sheets share one file');
  return parts;
}
