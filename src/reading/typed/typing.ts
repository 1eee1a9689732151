import { mkdir, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { Store } from '../../storage/store';
import { sumOf } from '../../support/collections';
import { packageRoot } from '../../support/package-root';
import { nextMessage } from '../../support/threads';
import { MB } from '../limits';
import type { TypedPart } from '../plain-form';
import type { Casts } from './casts';
import { type TypedLines, typeLines } from './type-lines';

/** A thread takes as long to start as so many bytes take to type. */
const BYTES_WORTH_A_THREAD = 16 * MB;
/** A smaller part is typed whole or not at all, so that a small file's rows stay in their order. */
const BYTES_WORTH_SPLITTING = 2 * MB;

/** Stages one batch's typed parts. Its staging is a folder. It takes one call of `type` at a time. */
export class Typing {
  private filesNamed = 0;
  private thread: Worker | undefined = undefined;

  constructor(
    readonly casts: Casts,
    private readonly staging: Store,
    private readonly folder: string,
  ) {}

  /** A new file's path in staging, and on this machine. */
  async newFile(): Promise<{ path: string; local: string }> {
    const path = `${this.folder}/typed-${String(this.filesNamed++).padStart(5, '0')}.parquet`;
    const local = this.staging.localPath(path)!;
    await mkdir(dirname(local), { recursive: true });
    return { path, local };
  }

  /** Stages the lines that it can prove, and gives back the others. */
  async type(chunks: Uint8Array[]): Promise<{ typed?: TypedPart; left: Uint8Array[] }> {
    const size = sumOf(chunks, ({ length }) => length);
    const { path, local } = await this.newFile();
    const { rows, left } =
      size < BYTES_WORTH_A_THREAD && !this.thread
        ? typeLines(chunks, this.casts, local)
        : await this.onThread(chunks, this.casts, local);
    if (rows.length > 0 && (left.length === 0 || size >= BYTES_WORTH_SPLITTING))
      return { typed: { path, rows }, left };
    await rm(local, { force: true });
    return { left: chunks };
  }

  close(): void {
    void this.thread?.terminate();
  }

  private async onThread(...request: Parameters<typeof typeLines>): Promise<TypedLines> {
    this.thread ??= new Worker(join(packageRoot(), 'dist/src/reading/typed/typing-thread.js'), {
      execArgv: [],
    });
    this.thread.postMessage(request);
    return nextMessage(this.thread);
  }
}
