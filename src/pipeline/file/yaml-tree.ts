import { EVENT_ID, getScalarValue, parseEvents, SCALAR_STYLE, YAMLException, type Event } from 'js-yaml';
import { type Origin, originOf } from './origin';
import type { Problems } from './problems';

/** Scalars stay as written: the key decides whether `007`, `no` or `NULL` is more than text. */
export interface YamlScalar extends Origin {
  kind: 'scalar';
  text: string;
  quoted: boolean;
}

export interface YamlEntry extends Origin {
  key: string;
  value: YamlNode;
}

export type YamlNode =
  | YamlScalar
  | (Origin & { kind: 'list'; items: YamlNode[] })
  | (Origin & { kind: 'map'; entries: YamlEntry[] });

/** Aliases of aliases double a file with each line. A thousand columns of five keys each take a tenth of this. */
const MOST_ALIASED_WEIGHT = 2_500_000;
/** What a key, value, list or map weighs, beside a character for each of its own. */
const NODE_WEIGHT = 16;

export function isBlank(node: YamlNode): boolean {
  return node.kind === 'scalar' && node.text === '' && !node.quoted;
}

/** The file's one document, with the line of each value. Undefined if it is not YAML. */
export function readYaml(fileText: string, file: string, problems: Problems): YamlNode | undefined {
  const text = fileText.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n');
  let events: Event[];
  try {
    events = parseEvents(text, {});
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    const line = (error.mark?.line ?? 0) + 1;
    const special = /^\s*\w+:\s+(?:[*@%`,]|["'].*["']\s*[^\s#]|[^{"'].*: |[{[].*\$\{)/.test(
      text.split('\n')[line - 1] ?? '',
    );
    const advice = special ? ' Put the whole value in quotes.' : '';
    problems.add({ file, line }, `This is not valid YAML: ${error.reason}.${advice}`);
    return undefined;
  }

  const anchors = new Map<string, { node: YamlNode; weight: number }>();
  // The weight so far of the document with its aliases written out, and of those aliases alone.
  let weight = 0;
  let aliased = 0;
  let next = 0;
  let line = 1;
  let counted = 0;
  const moveTo = (offset: number): void => {
    for (; counted < offset; counted++) if (text[counted] === '\n') line++;
  };
  const children = (): YamlNode[] => {
    const nodes: YamlNode[] = [];
    while (events[next]!.type !== EVENT_ID.POP) nodes.push(read());
    next++;
    return nodes;
  };

  function resolve(anchor: string): YamlNode | undefined {
    const found = anchors.get(anchor);
    if (!found)
      problems.add({ file, line }, `YAML reads *${anchor} as an alias. Put the whole value in quotes.`);
    weight += found?.weight ?? 0;
    aliased += found?.weight ?? 0;
    if (aliased > MOST_ALIASED_WEIGHT) {
      problems.stop(
        { file, line },
        `With *${anchor}, aliases repeat far more than a pipeline can hold. Use fewer.`,
      );
    }
    return found?.node;
  }

  function read(): YamlNode {
    const event = events[next++]!;
    if (event.type === EVENT_ID.DOCUMENT || event.type === EVENT_ID.POP)
      return children()[0] ?? blank(file, line);
    const anchor = event.anchorStart < 0 ? undefined : text.slice(event.anchorStart, event.anchorEnd);
    if (event.type === EVENT_ID.ALIAS) {
      moveTo(event.anchorStart);
      return resolve(anchor!) ?? blank(file, line);
    }
    const weightBefore = weight;
    moveTo(event.type === EVENT_ID.SCALAR ? event.valueStart : event.start);
    if (event.tagStart >= 0) {
      problems.add({ file, line }, 'YAML reads a leading ! as a tag. Put the whole value in quotes.');
    }
    const node: YamlNode =
      event.type === EVENT_ID.SCALAR
        ? {
            kind: 'scalar',
            file,
            line,
            text: getScalarValue(text, event),
            quoted: event.style !== SCALAR_STYLE.PLAIN,
          }
        : event.type === EVENT_ID.SEQUENCE
          ? { kind: 'list', file, line, items: children() }
          : { kind: 'map', file, line, entries: pairUp(children(), problems) };
    weight += NODE_WEIGHT + (node.kind === 'scalar' ? node.text.length : 0);
    if (anchor !== undefined) anchors.set(anchor, { node, weight: weight - weightBefore });
    return node;
  }

  const document = events.length > 0 ? read() : blank(file, 1);
  while (next < events.length) {
    const other = read();
    if (!isBlank(other)) problems.add(other, 'A file holds one pipeline. Give this one a file of its own.');
  }
  return document;
}

function blank(file: string, line: number): YamlScalar {
  return { kind: 'scalar', file, line, text: '', quoted: false };
}

function pairUp(nodes: YamlNode[], problems: Problems): YamlEntry[] {
  const entries = new Map<string, YamlEntry>();
  const merged: YamlEntry[] = [];
  let last: YamlNode | undefined;
  for (let at = 0; at < nodes.length; at += 2) {
    const key = nodes[at]!;
    const value = nodes[at + 1]!;
    if (key.kind !== 'scalar') {
      problems.add(key, 'A key must be a name. Put it in quotes if it holds brackets.');
    } else if (last?.kind === 'scalar' && !last.quoted && /\([^)]*$/.test(last.text) && isBlank(value)) {
      // Inside { }, YAML ends a value at a comma, so it splits `decimal(9,2)`.
      if (!/^decimal\s*\(\d+$/i.test(last.text)) {
        problems.add(key, 'Inside { }, YAML ends a value at a comma. Put the whole value in quotes.');
      }
      last.text += `,${key.text}`;
    } else if (key.text === '<<' && !key.quoted && value.kind === 'map') {
      for (const entry of value.entries) merged.push(entry);
    } else if (entries.has(key.text)) {
      problems.add(key, `"${key.text}" is already given on line ${entries.get(key.text)!.line}.`);
    } else {
      entries.set(key.text, { key: key.text, ...originOf(key), value });
      last = value;
    }
  }
  return [...merged.filter(({ key }) => !entries.has(key)), ...entries.values()];
}
