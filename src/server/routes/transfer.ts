import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Caller } from '../../auth/auth.js';
import type { Services } from '../../graphql/context.js';
import { openArchive, writeArchive } from '../../integrations/transfer/archive.js';
import { exportCanvas } from '../../integrations/transfer/export.js';
import { type Imported, importCanvas } from '../../integrations/transfer/import.js';
import { mustBeUser } from '../../integrations/transfer/new-canvas.js';
import { pack } from '../../integrations/transfer/pack.js';
import { unpack } from '../../integrations/transfer/unpack.js';
import { type HttpVisit, refuseMethod, sendJson } from '../exchange.js';
import type { Gateway } from '../gateway.js';
import type { CanvasRoute } from '../route.js';
import { readUpload } from './upload.js';

export const transferRoutes: CanvasRoute[] = [
  {
    method: 'GET',
    path: 'export.zip',
    role: 'VIEWER',
    async handle({ request, response, canvasId, caller, services, signal }) {
      const canvas = await exportCanvas(services, caller, canvasId);
      response.writeHead(200, {
        'content-type': 'application/zip',
        'content-disposition': 'attachment; filename="canvas.zip"',
        'cache-control': 'private, no-cache',
      });
      if (request.method !== 'HEAD') await pipeline(writeArchive(pack(canvas)), response, { end: false, signal });
      response.end();
    },
  },
];

/** A zip file's index is at its end, so the body is kept on disk before anything is read from it. */
async function importArchive(services: Services, caller: Caller, body: AsyncIterable<Buffer>): Promise<Imported> {
  const scratch = await services.frames.scratch();
  try {
    const path = join(scratch.path, 'canvas.zip');
    await writeFile(path, body);
    const archive = await openArchive(path);
    try {
      return await importCanvas(services, caller, await unpack(archive, services.settings.maxUploadBytes));
    } finally {
      archive.close();
    }
  } finally {
    await scratch.release();
  }
}

/** `POST /canvases/import`, the one route under `/canvases/` that has no canvas yet. */
export async function serveImport({ services, rateLimit }: Gateway, visit: HttpVisit): Promise<void> {
  const { request, response } = visit;
  if (request.method !== 'POST') return refuseMethod(response, 'POST');
  const caller = await rateLimit.admit(visit.authorization, request.socket.remoteAddress);
  if (caller instanceof Error) throw caller;
  mustBeUser(caller);
  sendJson(response, 200, await importArchive(services, caller, readUpload(request, services.settings.maxUploadBytes)));
}
