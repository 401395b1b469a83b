import type { Caller } from '../auth/auth.js';
import type { Role } from '../canvas/canvas.js';
import { Refusal } from '../canvas/errors.js';
import type { Context, Services } from './context.js';
import { createLoaders, type Loaders } from './loaders.js';
import { Meter } from './meter.js';
import type { OpenStream, Streams } from './streams.js';

/** What a transport knows of one request. */
export interface Visit {
  readonly authorization: string | undefined;
  /** The transport aborts it when the request is over. */
  readonly life: AbortController;
}

export class OperationContext implements Context {
  meter = new Meter();
  private current: Loaders | undefined;

  constructor(
    readonly services: Services,
    private readonly streams: Streams,
    private readonly visit: Visit,
  ) {}

  get signal(): AbortSignal {
    return this.visit.life.signal;
  }

  get loaders(): Loaders {
    this.current ??= createLoaders(this.services.db);
    return this.current;
  }

  forget(): void {
    this.current = undefined;
  }

  /** Asked anew each time, so that a key revoked by one field of a request is no good to the next. */
  caller(): Promise<Caller> {
    return this.services.auth.authenticate(this.visit.authorization);
  }

  async member(canvasId: string, least: Role): Promise<Caller> {
    const caller = await this.caller();
    await this.services.auth.mustHaveRole(caller, canvasId, least);
    return caller;
  }

  async admin(): Promise<Caller> {
    const caller = await this.caller();
    if (!caller.admin) throw new Refusal('FORBIDDEN', 'Only an administrator may do this.');
    return caller;
  }

  async stream<T>(canvasId: string, open: OpenStream<T>): Promise<AsyncIterable<T>> {
    return this.streams.open({ caller: await this.member(canvasId, 'VIEWER'), canvasId, life: this.visit.life }, open);
  }
}
