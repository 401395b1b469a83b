import type { IncomingMessage } from 'node:http';
import { Refusal } from '../../canvas/errors.js';
import { saveUpload } from '../../kinds/file/upload.js';
import type { CanvasRoute } from '../route.js';

function checkSize(bytes: number, limit: number): void {
  if (bytes > limit) throw new Refusal('LIMIT_EXCEEDED', `The file is over the limit of ${limit} bytes for an upload.`);
}

async function* readBody(request: IncomingMessage, limit: number): AsyncIterable<Buffer> {
  let bytes = 0;
  // Destroying the request would close the socket before the refusal is sent.
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    bytes += chunk.length;
    checkSize(bytes, limit);
    yield chunk;
  }
  if (bytes === 0) throw new Refusal('BAD_INPUT', 'The file is empty. Send its bytes as the body of the request.');
}

/** A request's body as a file. What its headers show to be wrong is refused at once. */
export function readUpload(request: IncomingMessage, limit: number): AsyncIterable<Buffer> {
  checkSize(Number(request.headers['content-length'] ?? 0), limit);
  if (request.headers['content-type']?.startsWith('multipart/')) {
    throw new Refusal('BAD_INPUT', 'Send the file itself as the body (curl --data-binary @FILE), not a form.');
  }
  return readBody(request, limit);
}

export const uploadRoutes: CanvasRoute[] = [
  {
    method: 'POST',
    path: 'files',
    role: 'EDITOR',
    async handle({ request, query, canvasId, services }) {
      const bytes = readUpload(request, services.settings.maxUploadBytes);
      return { id: await saveUpload(services, canvasId, query.get('name') ?? '', bytes) };
    },
  },
];
