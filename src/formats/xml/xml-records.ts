import { FileFault } from '../../reading/file-fault';
import { MAX_ELEMENTS, MAX_RECORD_BYTES, pastLimit, TOO_LONG } from '../../reading/limits';
import { foldName, type Value } from '../../reading/records';
import type { Consumer } from '../format';
import {
  addMember,
  attributeFields,
  ElementBuilder,
  fieldName,
  type Members,
  memberValue,
  objectValue,
} from './element-values';
import { localName, type XmlHandler, XmlParser } from './xml-parser';

export function invalidXml(line: number, cause: string): FileFault {
  const remedy = cause.includes('encoding')
    ? 'Set source.encoding, for example to windows-1252.'
    : cause.includes('entity')
      ? 'Fix the file. In XML, & is written &amp;, and only &lt;, &gt;, &quot; and &apos; need no declaration.'
      : 'Fix the file, or upload the whole of it again.';
  return new FileFault('invalid_xml', `it is not well-formed XML on line ${line}.`, {
    details: [`line ${line}: ${cause}`],
    remedy,
  });
}

/** What is left of a path after an element on it: empty at its end, and undefined if the element is not on it. */
export function pathAfter(path: string, element: string): string | undefined {
  const name = [element, localName(element)].map(foldName).find((own) => `${path}.`.startsWith(`${own}.`));
  return name === undefined ? undefined : path.slice(name.length + 1);
}

/** An open element on the way to the records. */
interface Ancestor {
  name: string;
  /** What is left of the path to the records. */
  path: string;
  /** The fields that lead here from the root, each with its dot. */
  passed: string;
}

/** No opening tag has a longer name. */
const TAIL_CHARACTERS = 4096;

/** Gives the sink each element at the end of a path. */
export class XmlRecords implements XmlHandler {
  readonly parser = new XmlParser(this, invalidXml, { onText: (text) => this.keep(text) });
  records = 0;
  private readonly ancestors: Ancestor[] = [];
  private readonly ancestorsSeen = new Set<string>();
  /** The element that is being built: a record, or a wanted field outside the records. */
  private building?: { builder: ElementBuilder; outsidePaths?: string[]; start: number; line: number };
  /** How deep the parser is within an element that nobody needs. */
  private skipping = 0;
  private previous = { line: 0, nth: 0 };
  private readonly outsiders: Members = new Map();
  private outsideSize = 0;
  /** The latest text, for the records' raw text, and where in the file it starts. */
  private window = '';
  private windowStart = 0;

  constructor(
    private readonly path: string,
    private readonly consumer: Pick<Consumer, 'sink' | 'outside'>,
  ) {}

  open(name: string, attributes: Record<string, string>): void {
    if (this.building) return this.building.builder.open(name, attributes);
    const parent = this.ancestors.at(-1);
    if (this.skipping > 0) {
      if (parent && pathAfter(parent.path, name) === '')
        this.consumer.sink.remark('strayRecord', this.parser.tag.line);
      return void this.skipping++;
    }
    const path = pathAfter(parent?.path ?? foldName(this.path), name);
    const field = parent ? parent.passed + fieldName(name, parent.name) : '';
    if (path) {
      const passed = field && `${field}.`;
      this.checkOnce(passed, path);
      this.ancestors.push({ name, path, passed });
      for (const [key, value] of this.consumer.outside ? attributeFields(name, attributes) : [])
        this.keepOutsider(this.wanted(passed + key), value);
      return;
    }
    const outsidePaths = path === undefined ? (parent ? this.wanted(field) : []) : undefined;
    if (outsidePaths?.length === 0) return void this.skipping++;
    const { nameEnd, line } = this.parser.tag;
    const start = this.windowStart + this.window.lastIndexOf('<', nameEnd - this.windowStart - 1);
    this.building = { builder: new ElementBuilder(line), outsidePaths, start, line };
    this.building.builder.open(name, attributes);
  }

  text(text: string): void {
    this.building?.builder.text(text);
  }

  close(): void {
    if (this.skipping > 0) return void this.skipping--;
    if (!this.building) return void this.ancestors.pop();
    const { builder, outsidePaths, start, line } = this.building;
    const element = builder.close();
    if (!element) return;
    this.building = undefined;
    if (outsidePaths) return this.keepOutsider(outsidePaths, element.value());
    const nth = line === this.previous.line ? this.previous.nth + 1 : 0;
    this.previous = { line, nth };
    this.records++;
    const values = [...element.members.values()];
    const raw = this.window.slice(start - this.windowStart, this.parser.position - this.windowStart);
    this.consumer.sink.take({
      names: [...element.members.keys()],
      line,
      nth,
      valueAt: (index) => memberValue(values[index]!),
      raw: () => raw,
    });
  }

  end(): void {
    this.parser.end();
    this.consumer.outside?.take(objectValue(this.outsiders));
  }

  /** Only one value of an outside field is kept, so it may not lie in an element that comes again. */
  private checkOnce(passed: string, rest: string): void {
    const { outside } = this.consumer;
    if (!outside || passed === '') return;
    if (!this.ancestorsSeen.has(passed)) return void this.ancestorsSeen.add(passed);
    const root = localName(this.ancestors[0]!.name);
    if (!outside.wantsWithin(passed) && !outside.wantsWithin(`${root}.${passed}`)) return;
    const repeated = `${root}.${passed.slice(0, -1)}`;
    throw new FileFault(
      'ambiguous_records',
      `_document reads from ${repeated}, which comes again on line ${this.parser.tag.line}.`,
      {
        remedy: `Set source.records to ${repeated} and source.explode to ${rest}, and read its fields without _document.`,
      },
    );
  }

  /** A field outside the records may be named from the root's children, or with the root. */
  private wanted(path: string): string[] {
    const { outside } = this.consumer;
    if (!outside) return [];
    return outside.wants(path)
      ? [path]
      : [`${localName(this.ancestors[0]!.name)}.${path}`].filter((rooted) => outside.wants(rooted));
  }

  private keepOutsider(paths: readonly string[], value: Value | null): void {
    for (const path of paths) {
      this.outsideSize += (value?.text.length ?? 0) + MAX_RECORD_BYTES / MAX_ELEMENTS;
      if (this.outsideSize > MAX_RECORD_BYTES) throw pastLimit(this.parser.line, TOO_LONG);
      addMember(this.outsiders, path, value);
    }
  }

  private keep(text: string): void {
    const end = this.windowStart + this.window.length;
    if (this.building && end - this.building.start > MAX_RECORD_BYTES)
      throw pastLimit(this.building.line, TOO_LONG);
    // An opening tag may be under way, with attributes of any length.
    const from =
      this.building?.start ?? (this.parser.isInTag ? this.parser.tag.nameEnd : end) - TAIL_CHARACTERS;
    const dropped = Math.max(0, from - this.windowStart);
    this.window = (dropped > 0 ? this.window.slice(dropped) : this.window) + text;
    this.windowStart += dropped;
  }
}
