import { WebSocket } from 'ws';
import { LIMITS } from '../graphql/guards/limits.js';
import { bodyTooLarge } from './exchange.js';

const GOING_AWAY = 1001;
const MESSAGE_TOO_BIG = 1009;
/** Past this much unsent output, nothing more is read from the client until it catches up. */
const PAUSE_BYTES = 4 * 2 ** 20;

/** One client's WebSocket, and the operations that it carries. */
export class Socket extends WebSocket {
  address: string | undefined;
  /** Of the request that opened it. */
  path = '';
  origin = '';
  /** Has answered since the last heartbeat. */
  alive = true;
  readonly lives = new Set<AbortController>();
  /** Queries and mutations that are not yet answered. */
  private busy = 0;
  private draining = false;

  /** ws closes with no reason when a message is too long, and a limit should be refused by name. */
  override close(code?: number, reason?: string | Buffer): void {
    super.close(code, reason ?? (code === MESSAGE_TOO_BIG ? bodyTooLarge().message : undefined));
  }

  /** Behind earlier output, waits until the text has left or never will. That holds back a slow subscriber's events. */
  write(text: string): Promise<void> | undefined {
    if (this.bufferedAmount > LIMITS.answerBytes) this.terminate();
    if (this.readyState !== WebSocket.OPEN) return undefined;
    if (this.bufferedAmount === 0) return void this.send(text);
    return new Promise((resolve) => {
      this.send(text, () => {
        if (this.isPaused && this.bufferedAmount <= PAUSE_BYTES) this.resume();
        resolve();
      });
      if (this.bufferedAmount > PAUSE_BYTES) this.pause();
    });
  }

  /** Keeps a draining socket open until `work` has been answered. */
  async whileBusy<T>(work: () => Promise<T>): Promise<T> {
    this.busy += 1;
    try {
      return await work();
    } finally {
      this.busy -= 1;
      if (this.draining) setImmediate(() => this.drain());
    }
  }

  /** Closes with a code on which graphql-ws clients reconnect and subscribe again. */
  drain(): void {
    this.draining = true;
    if (this.busy === 0) this.close(GOING_AWAY, 'The server is stopping.');
  }
}
