import { randomUUID } from 'node:crypto';
import type { Backend } from '../harness/millpond.js';
import { startNode } from '../harness/remote.js';
import type { Rig } from '../harness/rig.js';
import type { Seat } from '../load/sync-client.js';
import type { BaselineServer } from './baseline-server.js';

export const BASELINE = 'plain baseline';

export async function startBaseline(rig: Rig, servers = 1): Promise<Backend> {
  const database = await rig.database();
  const urls: string[] = [];
  while (urls.length < servers) {
    urls.push(await startNode<BaselineServer>(rig, 'peers/baseline-server.ts').call('serve', database));
  }
  return {
    async createCanvas(users) {
      const canvasId = randomUUID();
      const seats = Array.from({ length: users }, (_, index) => ({ url: urls[index % servers], token: '-', canvasId }));
      return seats as [Seat, ...Seat[]];
    },
  };
}
