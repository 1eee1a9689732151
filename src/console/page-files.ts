import { readFile } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { join } from 'node:path';
import { packageRoot } from '../support/package-root';

export const VIEW_FILE = 'index.html';

const TYPES: Record<string, string> = {
  [VIEW_FILE]: 'text/html; charset=utf-8',
  'main.js': 'text/javascript; charset=utf-8',
  'style.css': 'text/css; charset=utf-8',
  'icon.svg': 'image/svg+xml',
};

/** The file of the page that a request is for. Every view is the one HTML file, and a program that asks for none gets none. */
export function pageFileOf({ method, headers, url = '' }: IncomingMessage): string | undefined {
  const [path = ''] = url.split('?');
  if (method !== 'GET' || /^\/api(\/|$)/.test(path)) return undefined;
  const asset = Object.keys(TYPES).find((name) => path === `/assets/${name}`);
  return asset ?? (path === '/' || headers.accept?.includes('text/html') ? VIEW_FILE : undefined);
}

export async function readPageFile(name: string): Promise<{ type: string; content: Buffer }> {
  return { type: TYPES[name]!, content: await readFile(join(packageRoot(), 'dist', 'console', name)) };
}
