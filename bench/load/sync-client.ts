import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { Connection } from './connection.js';

/** One user's way to one canvas on one server. */
export interface Seat {
  readonly url: string;
  readonly token: string;
  readonly canvasId: string;
}

export interface Mutation {
  readonly name: 'createNode' | 'updateNode';
  readonly args: { readonly id: string; readonly [field: string]: unknown };
}

export interface PullResult {
  readonly cookie: unknown;
  readonly lastMutationIDChanges: Record<string, number>;
  readonly patch: { op: string; key?: string; value?: Record<string, unknown> }[];
}

/** The node's id is its name. */
export function create(name: string, kind: string, fields: object): Mutation {
  return { name: 'createNode', args: { id: name, name, kind, x: 0, y: 0, ...fields } };
}

export function update(id: string, fields: object): Mutation {
  return { name: 'updateNode', args: { id, ...fields } };
}

export function valueAt({ patch }: PullResult, key: string): Record<string, unknown> | undefined {
  return patch.find((operation) => operation.key === key)?.value;
}

/** Replicache's wire protocol with no local store. One request at a time. */
export class SyncClient {
  /** Names both the client and its group. */
  readonly id = randomUUID();
  lastMutationId = 0;
  private cookie: unknown = null;
  private readonly connection: Connection;

  constructor(readonly seat: Seat) {
    this.connection = new Connection(seat.url, seat.token);
  }

  async push(changes: readonly Mutation[]): Promise<void> {
    const mutations = changes.map(({ name, args }) => ({
      clientID: this.id,
      id: ++this.lastMutationId,
      name,
      args,
      timestamp: 0,
    }));
    assert.equal(await this.send('push', { pushVersion: 1, mutations }), '{}');
  }

  async pull(cookie = this.cookie): Promise<PullResult> {
    const result: PullResult = JSON.parse(await this.send('pull', { pullVersion: 1, cookie }));
    this.cookie = result.cookie;
    return result;
  }

  private send(route: string, body: object): Promise<string> {
    const text = JSON.stringify({ schemaVersion: '', clientGroupID: this.id, ...body });
    return this.connection.post(`/canvases/${this.seat.canvasId}/${route}`, text);
  }
}
