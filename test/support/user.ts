import { createClient } from 'graphql-ws';
import WebSocket from 'ws';

function toError(errors) {
  return Object.assign(new Error(errors[0].message), { code: errors[0].extensions?.code, errors });
}

function dataOf({ data, errors }) {
  if (errors) throw toError(errors);
  return data;
}

/** Someone calling a server with a token, or with none. */
export class TestUser {
  #client;

  constructor(
    readonly url: string,
    readonly id: string,
    readonly token?: string,
  ) {}

  get headers(): Record<string, string> {
    return this.token ? { authorization: `Bearer ${this.token}` } : {};
  }

  /** The graphql-ws client that all of this user's subscriptions share. It does not reconnect. */
  get socket() {
    this.#client ??= createClient({
      url: `${this.url.replace('http', 'ws')}/graphql`,
      webSocketImpl: WebSocket,
      connectionParams: this.headers,
      retryAttempts: 0,
    });
    return this.#client;
  }

  fetch(path: string, init: RequestInit = {}) {
    return fetch(this.url + path, { ...init, headers: { ...this.headers, ...init.headers } });
  }

  /** The whole answer, errors and all. */
  async request(query: string, variables?: object) {
    const headers = { 'content-type': 'application/json' };
    return (
      await this.fetch('/graphql', { method: 'POST', headers, body: JSON.stringify({ query, variables }) })
    ).json();
  }

  /** The data, or an error with `code`. */
  async gql(query: string, variables?: object) {
    return dataOf(await this.request(query, variables));
  }

  /** Yields each event's data, and throws as `gql` does. Subscribes at once, not on the first read. */
  subscribe(query: string, variables?: object) {
    const results = this.socket.iterate({ query, variables });
    return {
      async next() {
        const step = await results.next().catch((error) => {
          throw Array.isArray(error) ? toError(error) : error;
        });
        return step.done ? step : { done: false, value: dataOf(step.value) };
      },
      return: () => results.return(),
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  async close() {
    await Promise.resolve(this.#client?.dispose()).catch(() => {});
  }
}

/** Makes the users of one server, and closes their sockets. */
export function testUsers(url: string, sign) {
  const users: TestUser[] = [];
  function withToken(token?: string, id = '') {
    users.push(new TestUser(url, id, token));
    return users.at(-1);
  }
  return {
    withToken,
    user: async (id: string, options?: { admin?: boolean; expiresInSeconds?: number }) =>
      withToken(await sign(id, options), id),
    closeUsers: () => Promise.all(users.map((user) => user.close())),
  };
}
