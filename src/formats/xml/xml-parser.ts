import { SaxesParser } from 'saxes';
import type { FileFault } from '../../reading/file-fault';
import {
  MAX_DEPTH,
  MAX_FIELDS,
  MAX_RECORD_BYTES,
  MB,
  pastLimit,
  TOO_DEEP,
  TOO_LONG,
  TOO_WIDE,
} from '../../reading/limits';
import { countLineEnds } from '../../reading/text/byte-text';
import { declareEntities } from './entities';

export interface XmlHandler {
  /** Names are as written, with their prefixes. */
  open(name: string, attributes: Record<string, string>): void;
  text(text: string): void;
  close(name: string): void;
}

/** Reads the commonest spelling of one element far faster than saxes, which goes by the character. */
export interface Shortcut {
  /** The element's closing tag. It is tried only straight after one. */
  closer: string;
  /** Tells its handler of the well-formed element at `at`, and gives its end. Else it tells nothing, and gives `at`. */
  take(text: string, at: number): number;
}

export interface XmlOptions {
  /** Gets each piece of decoded text before it is parsed. */
  onText?: (text: string) => void;
  /** Lines and positions leave out what it takes. */
  shortcut?: Shortcut;
}

/** saxes adds these by computed names, of which so many make V8 slow down every access to the parser. */
const HANDLERS = Object.fromEntries(
  ['error', 'doctype', 'openTagStart', 'attribute', 'openTag', 'closeTag', 'text', 'cdata'].map((event) => [
    `${event}Handler`,
    undefined,
  ]),
);

const SLICE_BYTES = 64 * 1024;

export const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

/** Parses UTF-8 as it comes, within the limits on a record. Whatever is not well-formed fails. */
export class XmlParser {
  private readonly saxes = Object.assign(new SaxesParser({ xmlns: false, position: true }), HANDLERS);
  private readonly decoder = new TextDecoder('utf-8', { fatal: true });
  private depth = 0;
  private attributes = 0;
  private events = 0;
  /** How much has been written since the last event. */
  private pending = 0;
  /** How many characters saxes has been given, and where among them an element last closed. */
  private written = 0;
  private closedAt = -1;
  private started = false;
  private blankLines = 0;
  /** Where the name of the last opening tag ends, among the characters that were given to `onText`, and its line. */
  readonly tag = { nameEnd: 0, line: 1 };
  /** That tag has not ended yet. */
  isInTag = false;

  constructor(
    handler: XmlHandler,
    private readonly invalid: (line: number, cause: string) => FileFault,
    private readonly options: XmlOptions = {},
  ) {
    const { saxes } = this;
    saxes.on('error', ({ message }) => {
      throw invalid(this.line, message.replace(/^\d+:\d+: |\.$/g, ''));
    });
    saxes.on('doctype', (doctype) => declareEntities(doctype, saxes.ENTITIES, () => saxes.position));
    saxes.on('opentagstart', () => {
      this.attributes = 0;
      this.isInTag = true;
      this.tag.nameEnd = saxes.position;
      // The character after the name has been read, and may be a line end.
      this.tag.line = this.line - (saxes.column === 0 ? 1 : 0);
    });
    saxes.on('attribute', () => {
      if (++this.attributes > MAX_FIELDS) throw pastLimit(this.line, TOO_WIDE);
    });
    saxes.on('opentag', ({ name, attributes }) => {
      if (++this.depth > MAX_DEPTH) throw pastLimit(this.line, TOO_DEEP);
      this.events++;
      this.isInTag = false;
      handler.open(name, attributes);
    });
    saxes.on('closetag', ({ name }) => {
      this.depth--;
      this.closedAt = saxes.position;
      this.events++;
      handler.close(name);
    });
    saxes.on('text', (text) => handler.text(text));
    saxes.on('cdata', (text) => handler.text(text));
  }

  get line(): number {
    return this.saxes.line + this.blankLines;
  }

  get position(): number {
    return this.saxes.position;
  }

  /** Parses the bytes, and pauses after each slice of them. */
  *write(bytes: Buffer): Iterable<void> {
    for (let at = 0; at < bytes.length; at += SLICE_BYTES) {
      const slice = bytes.subarray(at, at + SLICE_BYTES);
      const { events, pending } = this;
      const text = this.withoutLeadingSpace(this.decode(slice));
      this.options.onText?.(text);
      this.parse(text);
      this.pending = this.events === events ? pending + slice.length : 0;
      if (this.pending > MAX_RECORD_BYTES) throw pastLimit(this.tag.line, TOO_LONG);
      // saxes joins a long text from a piece for each entity, which would fill the heap. Reading it makes V8 merge them.
      if (Math.floor(this.pending / MB) > Math.floor(pending / MB))
        /^/.test((this.saxes as unknown as { text: string }).text);
      yield;
    }
  }

  end(): void {
    this.decode();
    if (this.depth > 0) throw this.invalid(this.line, 'it is cut off');
    this.saxes.close();
  }

  private parse(text: string): void {
    const { shortcut } = this.options;
    if (!shortcut) return void this.saxes.write(text);
    for (let at = 0; at < text.length;) {
      const isBetweenElements = this.depth > 0 && this.closedAt === this.written;
      let end = isBetweenElements ? shortcut.take(text, at) : at;
      if (end > at) this.events++;
      else {
        const closer = text.indexOf(shortcut.closer, at);
        end = closer < 0 ? text.length : closer + shortcut.closer.length;
        this.written += end - at;
        this.saxes.write(text.slice(at, end));
      }
      at = end;
    }
  }

  private decode(slice?: Buffer): string {
    try {
      return this.decoder.decode(slice, { stream: slice !== undefined });
    } catch {
      const sound =
        slice
          ?.toString()
          .replace(/^\ufffd+/, '')
          .split('\ufffd', 1)[0] ?? '';
      throw this.invalid(this.line + countLineEnds(sound), 'its bytes are not valid in its encoding');
    }
  }

  /** Templates often leave a blank line above the declaration. */
  private withoutLeadingSpace(text: string): string {
    if (this.started) return text;
    const rest = text.replace(/^[ \t\r\n]+/, '');
    this.blankLines += countLineEnds(text.slice(0, text.length - rest.length));
    this.started = rest !== '';
    return rest;
  }
}
