import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { Refusal } from '../canvas/errors.js';
import type { HttpVisit } from './exchange.js';

const FOLDER = new URL('../../dist/web/', import.meta.url);

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.txt': 'text/plain; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.ico': 'image/x-icon',
  '.woff2': 'font/woff2',
};

const POLICY = [
  "default-src 'self'",
  "style-src 'self' 'unsafe-inline'",
  "img-src 'self' data: blob:",
  "object-src 'none'",
  "base-uri 'none'",
  "form-action 'self'",
  "frame-ancestors 'none'",
].join('; ');

export async function serveWebPage({ response }: HttpVisit, path: string): Promise<void> {
  const name = path === '/' ? '/index.html' : path;
  const type = TYPES[extname(name)];
  // No part may start with a dot, so none can lead out of the folder.
  const body =
    type && /^(\/[\w-][\w.-]*)+$/.test(name) && (await readFile(new URL(`.${name}`, FOLDER)).catch(() => null));
  if (!body) throw new Refusal('NOT_FOUND', 'There is no such route.');
  response.writeHead(200, { 'content-type': type, 'content-security-policy': POLICY, 'cache-control': 'no-cache' });
  response.end(body);
}
