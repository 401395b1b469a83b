import { setTimeout as delay } from 'node:timers/promises';
import { createClient } from 'graphql-ws';
import WebSocket from 'ws';
import { TestUser } from '../support/user.js';
import { openReplicache } from './clients.js';
import { CHANGES, callbacks, graphql, http, POKE } from './transports.js';

/** Numbers in [0, 1) from a linear congruential generator. */
export function seededRandom(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  const next = () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
  return {
    chance: (odds) => next() < odds,
    below: (n) => Math.floor(next() * n),
    pick: (list) => list[Math.floor(next() * list.length)],
  };
}

/**
 * A stock Replicache client on a bad network, which sends each request to any server by either transport. Nothing but
 * its subscription makes it pull: `changes` for half of the clients, `poke` for the others.
 */
export class UnreliableClient {
  /** What it has done, in order, in the form of `witness`. */
  made = [];
  /** The highest mutation id that a server has answered for. */
  acknowledged = 0;
  /** What no fault excuses. */
  wrongs = [];
  #socket;
  #cookie = null;
  #online = false;

  constructor({ index, id, token, canvasId, world }) {
    Object.assign(this, { index, id, token, canvasId, world });
    this.random = seededRandom(world.seed * 1000 + index + 1);
    this.rep = openReplicache(callbacks((kind, request) => this.#send(kind, request)));
  }

  get online() {
    return this.#online;
  }

  #fault(name, odds) {
    const happens = this.world.faulty && this.random.chance(odds);
    if (happens) this.world.counts[name]++;
    return happens;
  }

  async #deliver(kind, request) {
    const user = new TestUser(this.random.pick(this.world.servers).url, this.id, this.token);
    const transport = this.random.pick([http, graphql]);
    if (this.#fault('delayed', 0.2)) await delay(this.random.below(150));
    try {
      const answer = await transport.send(user, this.canvasId, kind, request);
      if (answer.error) this.wrongs.push(answer.error);
      else if (kind === 'push') this.acknowledged = Math.max(this.acknowledged, request.mutations.at(-1).id);
      return answer;
    } catch (error) {
      if (/^(FORBIDDEN|NOT_FOUND|BAD_INPUT|CONFLICT|UNAUTHENTICATED)$/.test(error.code))
        this.wrongs.push(error.message);
      throw error;
    }
  }

  async #send(kind, request) {
    if (!this.#online) throw new Error('offline');
    this.world.counts.requests++;
    if (this.#fault('requestsDropped', 0.07)) throw new Error('dropped');
    if (this.#fault('doubled', 0.15)) {
      // The copy may arrive long after later requests.
      const copy = delay(this.random.below(2) * this.random.below(400)).then(() => this.#deliver(kind, request));
      this.world.inFlight.push(copy.catch(() => {}));
    }
    const answer = await this.#deliver(kind, request);
    if (this.#fault('answersDropped', 0.07) || !this.#online) throw new Error('dropped');
    return answer;
  }

  async #follow(socket, clientGroupID) {
    const direct = this.index % 2 === 0;
    const variables = direct
      ? { canvasId: this.canvasId, clientGroupID, cookie: this.#cookie }
      : { canvasId: this.canvasId };
    for await (const { data } of socket.iterate({ query: direct ? CHANGES : POKE, variables })) {
      if (!data) return;
      const pull = () => void this.rep.pull().catch(() => {});
      if (!direct) pull();
      else {
        const baseCookie = this.#cookie;
        this.#cookie = data.changes.cookie;
        await this.rep.poke({ baseCookie, pullResponse: data.changes }).catch(pull);
      }
    }
  }

  async goOnline() {
    this.#online = true;
    const socket = createClient({
      url: () => `${this.random.pick(this.world.servers).url.replace('http', 'ws')}/graphql`,
      webSocketImpl: WebSocket,
      connectionParams: { authorization: `Bearer ${this.token}` },
      retryAttempts: 0,
    });
    this.#socket = socket;
    const clientGroupID = await this.rep.clientGroupID;
    while (this.#socket === socket) {
      await this.#follow(socket, clientGroupID).catch(() => {});
      await delay(100);
    }
  }

  goOffline() {
    this.#online = false;
    Promise.resolve(this.#socket?.dispose()).catch(() => {});
    this.#socket = undefined;
  }
}
