import { type Client, createClient } from 'graphql-ws/client';
import { Refusal } from '../canvas/errors.js';
import { errorOfGraphQL } from './failures.js';
import { type ApiOptions, getToken, resolveRoute } from './http.js';

export interface Observer<Data> {
  onData(data: Data): void;
  /** The server refused the subscription, which is now over. */
  onRefusal?(refusal: Refusal): void;
  /** The connection broke, or the server is at a limit. The subscription starts again by itself. */
  onInterrupt?(cause: unknown): void;
  /** For a subscription that has an end. Without this, one that the server completes starts again. */
  onComplete?(): void;
}

const PING_EVERY_MS = 10_000;
const ANSWER_WITHIN_MS = 10_000;
const FIRST_RETRY_MS = 250;
const SLOWEST_RETRY_MS = 5000;

async function importNodeWebSocket(): Promise<unknown> {
  const { default: NodeWebSocket } = await import('ws');
  return class extends NodeWebSocket {
    constructor(url: string, protocol: string) {
      super(url, protocol);
      // Hanging up while connecting emits an error after graphql-ws has stopped listening, which would end the process.
      this.on('error', () => {});
    }
  };
}

/** A client that connects on demand, never retries by itself, and hangs up on a silent server. */
async function createSocketClient(options: ApiOptions): Promise<Client> {
  let silence: ReturnType<typeof setTimeout> | undefined;
  const heard = () => clearTimeout(silence);
  const expectAnswer = () => {
    heard();
    silence = setTimeout(() => client.terminate(), ANSWER_WITHIN_MS);
  };

  const client = createClient({
    url: resolveRoute(options, 'graphql').href.replace(/^http/, 'ws'),
    webSocketImpl: globalThis.WebSocket ?? (await importNodeWebSocket()),
    connectionParams: async () => ({ authorization: `Bearer ${await getToken(options)}` }),
    retryAttempts: 0,
    keepAlive: PING_EVERY_MS,
    on: {
      connecting: expectAnswer,
      ping: (received) => (received ? undefined : expectAnswer()),
      message: heard,
      closed: heard,
      error: heard,
    },
  });
  return client;
}

/** Subscriptions that share one WebSocket, and start again when it breaks. */
export class Socket {
  readonly #options: ApiOptions;
  readonly #subscriptions = new Set<() => void>();
  #client: Promise<Client> | undefined;

  constructor(options: ApiOptions) {
    this.#options = options;
    // A socket can outlive the network by many seconds, so take the browser's word for it.
    globalThis.addEventListener?.('offline', this.#hangUp);
  }

  readonly #hangUp = (): void => void this.#client?.then((client) => client.terminate());

  subscribe<Data>(query: string, getVariables: () => Promise<object>, observer: Observer<Data>): () => void {
    let delay = FIRST_RETRY_MS;
    let renewed = false;
    let retry: ReturnType<typeof setTimeout> | undefined;
    let endAttempt = () => {};

    const stop = () => {
      this.#subscriptions.delete(stop);
      clearTimeout(retry);
      endAttempt();
    };

    const recover = (error: unknown) => {
      endAttempt();
      const code = error instanceof Refusal ? error.code : null;
      if (code === 'UNAUTHENTICATED' && typeof this.#options.token === 'function' && !renewed) {
        // A connection keeps the token that it began with.
        renewed = true;
        this.#hangUp();
      } else if (error instanceof Refusal && code !== 'LIMIT_EXCEEDED') {
        stop();
        return observer.onRefusal?.(error);
      }
      // The jitter keeps a restarted server from meeting all of its clients at once.
      retry = setTimeout(attempt, delay * (0.5 + Math.random() / 2));
      delay = Math.min(delay * 2, SLOWEST_RETRY_MS);
      observer.onInterrupt?.(error);
    };

    const attempt = async () => {
      let live = true;
      let unsubscribe: (() => void) | undefined;
      endAttempt = () => {
        live = false;
        unsubscribe?.();
      };
      const fail = (cause?: unknown) => {
        if (live) recover(Array.isArray(cause) ? errorOfGraphQL(cause) : cause);
      };
      try {
        this.#client ??= createSocketClient(this.#options);
        const [client, variables] = await Promise.all([this.#client, getVariables()]);
        if (!live) return;
        unsubscribe = client.subscribe<Data>(
          { query, variables: { ...variables } },
          {
            next({ data, errors }) {
              if (errors?.length) return fail(errors);
              delay = FIRST_RETRY_MS;
              renewed = false;
              if (live && data) observer.onData(data);
            },
            error: fail,
            complete() {
              if (!live || !observer.onComplete) return fail();
              stop();
              observer.onComplete();
            },
          },
        );
      } catch (error) {
        fail(error);
      }
    };

    this.#subscriptions.add(stop);
    void attempt();
    return stop;
  }

  close(): void {
    globalThis.removeEventListener?.('offline', this.#hangUp);
    for (const stop of this.#subscriptions) stop();
    // Disposing waits for a connection in progress, and fails with it.
    this.#client?.then((client) => client.dispose()).catch(() => {});
    this.#client = undefined;
  }
}
