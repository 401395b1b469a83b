import { once } from 'node:events';
import { Refusal } from '../../canvas/errors.js';
import { VersionNotSupported } from '../../sync/protocol.js';
import type { CanvasRoute, Exchange } from '../route.js';

/** Proxies close a response that stays silent. */
const KEEP_ALIVE_MS = 20_000;

/** Replicache reads its two protocol errors only from an answer with status 200. */
function protocolError(error: unknown): object {
  if (error instanceof VersionNotSupported) return { error: error.code, versionType: error.versionType };
  if (error instanceof Refusal && error.code === 'ClientStateNotFound') return { error: error.code };
  throw error;
}

async function push({ services, caller, canvasId, json }: Exchange): Promise<object> {
  return services.sync.push(caller, canvasId, await json()).then(() => ({}), protocolError);
}

async function pull({ services, caller, canvasId, json, response }: Exchange): Promise<object | undefined> {
  try {
    const body = Buffer.from((await services.sync.pull(caller, canvasId, await json())).text());
    response.writeHead(200, { 'content-type': 'application/json; charset=utf-8', 'content-length': body.length });
    response.end(body);
    return undefined;
  } catch (error) {
    return protocolError(error);
  }
}

async function poke({ services, canvasId, request, response, signal, stream }: Exchange): Promise<undefined> {
  const versions = stream((ended) => services.sync.pokes.subscribe(canvasId, ended));
  response.writeHead(200, {
    'content-type': 'text/event-stream',
    'cache-control': 'no-store',
    'x-accel-buffering': 'no',
  });
  const keepAlive = setInterval(() => response.writableNeedDrain || response.write(':\n\n'), KEEP_ALIVE_MS);
  try {
    if (request.method === 'HEAD') return;
    for await (const _version of versions) {
      if (!response.write('data: poke\n\n')) await once(response, 'drain', { signal });
    }
  } catch (error) {
    // The status has been sent. A caller that has lost access learns why when it connects again.
    if (!signal.aborted) throw error;
  } finally {
    clearInterval(keepAlive);
    response.end();
  }
}

// A viewer may push, so that its mutations can be rejected one by one.
export const syncRoutes: CanvasRoute[] = [
  { method: 'POST', path: 'push', role: 'VIEWER', handle: push },
  { method: 'POST', path: 'pull', role: 'VIEWER', handle: pull },
  { method: 'GET', path: 'poke', role: 'VIEWER', handle: poke },
];
