import type { PullResponseV1 } from 'replicache';
import { Refusal } from '../canvas/errors.js';
import type { Json } from '../canvas/json.js';
import type { Api } from './api.js';
import { Changes } from './generated/operations.js';
import type { Replica } from './replica.js';

export interface FollowerEvents {
  onCaughtUp(): void;
  onUnreachable(): void;
  onRefusal(refusal: Refusal): void;
}

const RESTART_AFTER_MS = 200;

/**
 * Keeps a replica up to date. It applies the `changes` stream, and pulls whenever the stream breaks or does not fit.
 * As a broken stream is retried for ever, a network that lets no WebSocket through gets polling.
 */
export class Follower {
  /** Replicache refuses overlapping syncs, so changes and pulls take turns. */
  #turn: Promise<void> = Promise.resolve();
  #pullWaiting = false;
  #streaming = false;
  #stopped = false;
  #endStream = () => {};

  constructor(
    private readonly api: Api,
    private readonly canvasId: string,
    private readonly replica: Replica,
    private readonly events: FollowerEvents,
  ) {
    this.#stream();
  }

  #stream(): void {
    let live = true;
    let base: Json = null;

    const getVariables = async () => {
      await this.#turn;
      const position = await this.replica.getPosition();
      base = position.cookie;
      return { canvasId: this.canvasId, ...position };
    };

    const restart = () => {
      if (!live) return;
      this.#endStream();
      this.pullUnlessStreaming();
      const timer = setTimeout(() => this.#stream(), RESTART_AFTER_MS);
      this.#endStream = () => clearTimeout(timer);
    };

    const unsubscribe = this.api.subscribe(Changes, getVariables, {
      onData: ({ changes }) => {
        const baseCookie = base;
        base = changes.cookie;
        this.#streaming = true;
        const apply = async () => {
          if (!live) return;
          await this.replica.apply(baseCookie, changes as PullResponseV1);
          this.events.onCaughtUp();
        };
        // It does not fit when another tab has moved the shared copy on.
        this.#turn = this.#turn.then(apply).catch(restart);
      },
      onInterrupt: () => {
        this.#streaming = false;
        this.pullUnlessStreaming();
      },
      // A pull lets Replicache itself see that its client group is gone.
      onRefusal: (refusal) => (refusal.code === 'ClientStateNotFound' ? restart() : this.events.onRefusal(refusal)),
    });

    this.#endStream = () => {
      live = false;
      this.#streaming = false;
      unsubscribe();
    };
  }

  pullUnlessStreaming(): void {
    if (this.#streaming || this.#pullWaiting) return;
    this.#pullWaiting = true;
    this.#turn = this.#turn.then(async () => {
      this.#pullWaiting = false;
      if (this.#stopped) return;
      try {
        await this.replica.pull();
        if (!this.#stopped) this.events.onCaughtUp();
      } catch (error) {
        if (this.#stopped) return;
        if (error instanceof Refusal && error.code !== 'LIMIT_EXCEEDED') this.events.onRefusal(error);
        else this.events.onUnreachable();
      }
    });
  }

  stop(): void {
    this.#stopped = true;
    this.#endStream();
  }
}
