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

export const uploadRoutes: CanvasRoute[] = [
  {
    method: 'POST',
    path: 'files',
    role: 'EDITOR',
    async handle({ request, query, canvasId, services }) {
      const limit = services.settings.maxUploadBytes;
      checkSize(Number(request.headers['content-length'] ?? 0), limit);
      if (request.headers['content-type']?.startsWith('multipart/')) {
        throw new Refusal('BAD_INPUT', 'Send the file itself as the body (curl --data-binary @FILE), not a form.');
      }
      return { id: await saveUpload(services, canvasId, query.get('name') ?? '', readBody(request, limit)) };
    },
  },
];
