import type { Caller } from '../auth/auth.js';
import type { Role } from '../canvas/canvas.js';
import { Refusal } from '../canvas/errors.js';
import type { Context, Services } from './context.js';
import { createLoaders, type Loaders } from './loaders.js';
import type { OpenStream, Streams } from './streams.js';

/** What a transport knows of one request. */
export interface Visit {
  readonly authorization: string | undefined;
  readonly life: AbortController;
}

export function createContext(services: Services, streams: Streams, visit: Visit): Context {
  let loaders: Loaders | undefined;
  const caller = (): Promise<Caller> => services.auth.authenticate(visit.authorization);

  async function member(canvasId: string, least: Role): Promise<Caller> {
    const found = await caller();
    await services.auth.mustHaveRole(found, canvasId, least);
    return found;
  }

  function forget(): void {
    loaders = undefined;
  }

  return {
    services,
    get signal() {
      return visit.life.signal;
    },
    get loaders() {
      loaders ??= createLoaders(services.db);
      return loaders;
    },
    set loaders(fresh) {
      loaders = fresh;
    },
    forget,
    caller,
    member,
    async admin() {
      const found = await caller();
      if (!found.admin) throw new Refusal('FORBIDDEN', 'Only an administrator may do this.');
      return found;
    },
    async stream<T>(canvasId: string, open: OpenStream<T>) {
      return streams.open({ caller: await member(canvasId, 'VIEWER'), canvasId, life: visit.life }, open, forget);
    },
  };
}
