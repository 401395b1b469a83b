import { get } from 'node:http';
import WebSocket from 'ws';
import { type PullResult, type Seat, SyncClient } from './sync-client.js';

export interface Listener<Event> {
  hear(event: Event): void;
  /** Also called when the server stops. */
  fail(error: Error): void;
}

export const CHANGES = `subscription ($canvasId: ID!, $group: ID) {
  changes(canvasId: $canvasId, clientGroupID: $group) { cookie lastMutationIDChanges patch } }`;

export function resultIn(message: Buffer): PullResult {
  const changes = JSON.parse(message.toString()).payload?.data?.changes;
  if (!changes) throw new Error(`The subscription was answered: ${message}`);
  return changes;
}

/** Subscribes on a graphql-ws socket of its own. Gives the first message, and hears the later ones unparsed. */
export async function subscribe(seat: Seat, query: string, group: string, listener: Listener<Buffer>): Promise<Buffer> {
  const socket = new WebSocket(`${seat.url.replace('http', 'ws')}/graphql`, 'graphql-transport-ws', {
    perMessageDeflate: false,
  });
  const send = (message: object): void => socket.send(JSON.stringify(message));
  const first = await new Promise<Buffer>((resolve, reject) => {
    const fail = (error: Error): void => {
      reject(error);
      listener.fail(error);
    };
    socket.on('error', fail).on('close', (code) => fail(new Error(`The subscription's socket closed with ${code}.`)));
    socket.once('open', () => send({ type: 'connection_init', payload: { authorization: `Bearer ${seat.token}` } }));
    socket.once('message', () => {
      send({ id: '1', type: 'subscribe', payload: { query, variables: { canvasId: seat.canvasId, group } } });
      socket.once('message', (message: Buffer) => {
        socket.on('message', listener.hear);
        resolve(message);
      });
    });
  });
  if (!first.includes('"payload":{"data":{')) throw new Error(`The subscription was answered: ${first}`);
  return first;
}

/** Subscribes to `changes`, with every result parsed. */
export async function followChanges(seat: Seat, group: string, { hear, fail }: Listener<PullResult>): Promise<void> {
  function parse(message: Buffer): void {
    try {
      hear(resultIn(message));
    } catch (error) {
      fail(error as Error);
    }
  }
  hear(resultIn(await subscribe(seat, CHANGES, group, { hear: parse, fail })));
}

/** Pulls after each poke. As in Replicache, pokes that arrive during a pull lead to one more. */
export async function followPokes(seat: Seat, { hear, fail }: Listener<PullResult>): Promise<void> {
  const client = new SyncClient(seat);
  hear(await client.pull());
  let poked = false;
  let pulling = false;

  async function catchUp(): Promise<void> {
    poked = true;
    if (pulling) return;
    pulling = true;
    while (poked) {
      poked = false;
      hear(await client.pull());
    }
    pulling = false;
  }

  await new Promise((resolve, reject) => {
    const headers = { authorization: `Bearer ${seat.token}` };
    get(`${seat.url}/canvases/${seat.canvasId}/poke`, { headers, agent: false }, (response) => {
      if (response.statusCode !== 200) reject(new Error(`The poke route answered ${response.statusCode}.`));
      response.on('error', fail).once('data', resolve);
      response.on('data', (chunk: Buffer) => chunk.includes('poke') && catchUp().catch(fail));
    }).on('error', reject);
  });
}
