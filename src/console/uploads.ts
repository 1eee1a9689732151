import { mkdir, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { badRequest } from '../http/api';
import { makeScratch } from '../storage/local-copies';
import { LakeloadError } from '../support/errors';
import { randomHex } from '../support/ids';

export interface Upload {
  id: string;
  name: string;
  size: number;
}

const UPLOADS_KEPT = 10;
const LONGEST_NAME_BYTES = 255;

/** Files that were dropped on the page. They wait in a temporary folder, which no pipeline reads. */
export class Uploads {
  private folder?: Promise<string>;
  private readonly kept = new Map<string, Upload & { localPath: string }>();

  async add(name: string, bytes: AsyncIterable<Buffer>): Promise<Upload> {
    if (/^\.{0,2}$|[/\\\0]/.test(name) || Buffer.byteLength(name) > LONGEST_NAME_BYTES)
      throw badRequest(
        `"${name}" cannot be the name of a file.`,
        'Rename it, without a slash or a backslash.',
      );
    const id = randomHex(16);
    const localPath = join(await (this.folder ??= makeScratch()), id, name);
    await mkdir(dirname(localPath), { recursive: true });
    try {
      await writeFile(localPath, bytes);
    } catch (error) {
      await rm(dirname(localPath), { recursive: true, force: true });
      throw error;
    }
    const upload = { id, name, size: (await stat(localPath)).size };
    this.kept.set(id, { ...upload, localPath });
    for (const old of [...this.kept.values()].slice(0, -UPLOADS_KEPT)) {
      this.kept.delete(old.id);
      await rm(dirname(old.localPath), { recursive: true, force: true });
    }
    return upload;
  }

  get(id = ''): Upload & { localPath: string } {
    const upload = this.kept.get(id);
    if (upload) return upload;
    throw new LakeloadError('unknown_upload', 'That file is no longer here.', {
      kind: 'usage',
      remedy: 'Choose it again.',
    });
  }

  async removeAll(): Promise<void> {
    if (this.folder) await rm(await this.folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
