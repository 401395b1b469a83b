import { type Caller, type Guest, isGuest } from '../auth/auth.js';
import { isGuestToken, tokenIn } from '../auth/bearer.js';
import type { Role } from '../canvas/canvas.js';
import { Refusal } from '../canvas/errors.js';
import type { Context, Services } from './context.js';
import type { CostMeter } from './guards/cost-meter.js';
import type { OpenStream, Streams } from './guards/streams.js';
import { guestReader, type Reader } from './links/reader.js';
import { createLoaders, type Loaders } from './loaders.js';

/** What a transport knows of one request. */
export interface Visit {
  readonly authorization: string | undefined;
  /** The server's address as the caller reached it. */
  readonly origin?: string;
  /** The transport aborts it when the request is over. */
  readonly life: AbortController;
}

export class OperationContext implements Context {
  /** Set before each execution, of which a subscription has one for each event. */
  meter!: CostMeter;
  private current: Loaders | undefined;
  private guestToken: boolean | undefined;

  constructor(
    readonly services: Services,
    private readonly streams: Streams,
    private readonly visit: Visit,
  ) {}

  get signal(): AbortSignal {
    return this.visit.life.signal;
  }

  get origin(): string {
    return this.visit.origin ?? '';
  }

  /** The token has the form of a guest's, valid or not. */
  get seemsGuest(): boolean {
    this.guestToken ??= isGuestToken(tokenIn(this.visit.authorization));
    return this.guestToken;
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

  readonly guest = async (): Promise<Guest | null> => {
    const who = this.seemsGuest ? await this.services.auth.identify(this.visit.authorization) : await this.caller();
    return isGuest(who) ? who : null;
  };

  readonly reader = async (canvasId: string): Promise<Reader> => {
    const who = await this.mustBeReader(canvasId);
    return isGuest(who) ? guestReader(this.services.engine, who.bounds) : this.services.engine;
  };

  readonly readerStream = async <T>(
    canvasId: string,
    open: (signal: AbortSignal) => AsyncIterable<T>,
  ): Promise<AsyncIterable<T>> =>
    this.streams.open({ caller: await this.mustBeReader(canvasId), canvasId, life: this.visit.life }, open);

  private async mustBeReader(canvasId: string): Promise<Caller | Guest> {
    const who = await this.services.auth.identify(this.visit.authorization);
    await this.services.auth.mustBeReader(who, canvasId);
    return who;
  }
}
