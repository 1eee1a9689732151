import { once } from 'node:events';
import type { Problem } from '../../support/errors';
import { printable } from '../../support/text';

export type Stream = NodeJS.WritableStream & { isTTY?: boolean; columns?: number };

const BAR_WIDTH = 24;
const REDRAW_MS = 80;

export function problemLines(problem: Problem): string[] {
  return [
    problem.message,
    ...(problem.details ?? []).map((detail) => `  ${detail}`),
    ...(problem.remedy ? [problem.remedy] : []),
  ];
}

/** JSON that is safe on a terminal too: `JSON.stringify` leaves C1 controls and direction marks as they are. */
export function jsonText(value: unknown, indent?: number): string {
  return JSON.stringify(value, null, indent).replace(/[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g, printable);
}

/** Results go to stdout and all else to stderr. Every line is made printable, so each is one argument. */
export class Output {
  private barDrawnAt = 0;

  constructor(
    /** With `--json`, stdout holds one JSON value and nothing else. */
    readonly json: boolean,
    private readonly stdout: Stream,
    private readonly stderr: Stream,
  ) {}

  /** The command's result: `value` with `--json`, else the lines. */
  result(value: unknown, lines: () => string[]): void {
    this.clearProgress();
    this.stdout.write(this.json ? `${jsonText(value, 2)}\n` : asText(lines()));
  }

  /** A result that may not fit in memory: one JSON array, or the lines of each page in turn. */
  async pages<Item>(
    pages: AsyncIterable<Item[]>,
    lines: (page: Item[], first: boolean) => string[],
    toJson: (item: Item) => string = jsonText,
  ): Promise<number> {
    let count = 0;
    for await (const page of pages) {
      if (page.length === 0) continue;
      const first = count === 0;
      const text = this.json
        ? `${first ? '[' : ','}\n  ${page.map((item) => toJson(item)).join(',\n  ')}`
        : asText(lines(page, first));
      count += page.length;
      if (!this.stdout.write(text)) await once(this.stdout, 'drain');
    }
    if (this.json) this.stdout.write(count === 0 ? '[]\n' : '\n]\n');
    return count;
  }

  /** A result that is a file's content. It stays as it is, but on a terminal. */
  async content(chunks: AsyncIterable<string>): Promise<void> {
    for await (const chunk of chunks) {
      const text = this.stdout.isTTY ? chunk.split('\n').map(printable).join('\n') : chunk;
      if (!this.stdout.write(text)) await once(this.stdout, 'drain');
    }
  }

  /** Lines of a result that `--json` has no use for. */
  text(...lines: string[]): void {
    if (!this.json) this.stdout.write(asText(lines));
  }

  note(...lines: string[]): void {
    this.clearProgress();
    this.stderr.write(asText(lines));
  }

  problem(problem: Problem): void {
    const [first, ...rest] = problemLines(problem);
    this.note(`error: ${first}`, ...rest);
  }

  /** Draws a bar, on a terminal only. `fraction` runs from 0 to 1. */
  progress(label: string, fraction: number): void {
    if (!this.stderr.isTTY || Date.now() - this.barDrawnAt < REDRAW_MS) return;
    this.barDrawnAt = Date.now();
    const share = Math.min(1, Math.max(0, fraction));
    const bar = '█'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
    const line = `${bar} ${String(Math.floor(share * 100)).padStart(3)}% ${printable(label)}`;
    this.stderr.write(`\r${line.slice(0, (this.stderr.columns || 80) - 1)}\x1b[K`);
  }

  clearProgress(): void {
    if (this.barDrawnAt > 0) this.stderr.write('\r\x1b[K');
    this.barDrawnAt = 0;
  }

  /** The terminal's width, if stdout is one. */
  get width(): number | undefined {
    return this.stdout.isTTY ? this.stdout.columns || undefined : undefined;
  }
}

function asText(lines: string[]): string {
  return lines.map((line) => `${printable(line)}\n`).join('');
}
