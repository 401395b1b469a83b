import type { Caller } from '../auth/auth.js';
import type { Role } from '../canvas/canvas.js';
import { Refusal } from '../canvas/errors.js';
import type { Context, Services } from './context.js';
import type { CostMeter } from './guards/cost-meter.js';
import type { OpenStream, Streams } from './guards/streams.js';
import { createLoaders, type Loaders } from './loaders.js';

/** What a transport knows of one request. */
export interface Visit {
  readonly authorization: string | undefined;
  /** The transport aborts it when the request is over. */
  readonly life: AbortController;
}

export class OperationContext implements Context {
  /** Set before each execution, of which a subscription has one for each event. */
  meter!: CostMeter;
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

  // The rest are properties, not methods, so that resolvers may destructure them.

  readonly forget = (): void => {
    this.current = undefined;
  };

  /** Asked anew each time, so that a key revoked during a request is no good to its next field. */
  readonly caller = (): Promise<Caller> => this.services.auth.authenticate(this.visit.authorization);

  readonly member = async (canvasId: string, least: Role): Promise<Caller> => {
    const caller = await this.caller();
    await this.services.auth.mustHaveRole(caller, canvasId, least);
    return caller;
  };

  readonly writer = async (canvasId: string, nodeId: string): Promise<Caller> => {
    const caller = await this.services.auth.authenticate(this.visit.authorization, { writesRows: true });
    await this.services.auth.mustBeWriter(caller, canvasId, nodeId);
    return caller;
  };

  readonly admin = async (): Promise<Caller> => {
    const caller = await this.caller();
    if (!caller.admin) throw new Refusal('FORBIDDEN', 'Only an administrator may do this.');
    return caller;
  };

  readonly stream = async <T>(canvasId: string, open: OpenStream<T>): Promise<AsyncIterable<T>> =>
    this.streams.open({ caller: await this.member(canvasId, 'VIEWER'), canvasId, life: this.visit.life }, open);
}
