import { writeFile } from 'node:fs/promises';
import type { NodeResult } from '../../src/canvas/result.js';
import type { Millpond } from '../harness/millpond.js';
import { followChanges } from './subscribe.js';
import { type Mutation, type PullResult, type Seat, SyncClient } from './sync-client.js';

/** A new canvas in AUTO mode, as an open page sees it: edits are pushed, and results arrive through `changes`. */
export class LiveCanvas {
  private readonly results = new Map<string, NodeResult>();
  private readonly unsettled = new Set<string>();
  private readonly client: SyncClient;
  private confirmed = 0;
  private waiting: { resolve(): void; reject(error: Error): void } | undefined;

  private constructor(readonly seat: Seat) {
    this.client = new SyncClient(seat);
  }

  static async create(millpond: Millpond): Promise<LiveCanvas> {
    const [seat] = await millpond.createCanvas(1);
    const canvas = new LiveCanvas(seat);
    await followChanges(seat, canvas.client.id, {
      hear: (result) => canvas.hear(result),
      fail: (error) => canvas.waiting?.reject(error),
    });
    return canvas;
  }

  /** Pushes, and waits until the client holds its mutations and every node is up to date. Gives the number of runs. */
  async settle(mutations: readonly Mutation[]): Promise<number> {
    const before = this.runs();
    const settled = new Promise<void>((resolve, reject) => {
      this.waiting = { resolve, reject };
    });
    await Promise.all([this.client.push(mutations), settled]);
    return this.runs() - before;
  }

  runCount(nodeId: string): number {
    return this.results.get(nodeId)?.runCount ?? 0;
  }

  dataframeId(nodeId: string): string {
    const id = this.results.get(nodeId)?.dataframe?.id;
    if (!id) throw new Error(`${nodeId} has no dataframe.`);
    return id;
  }

  /** Gives the file's id. */
  async upload(name: string, body: Blob): Promise<string> {
    return (await (await this.fetch(`files?name=${name}`, { method: 'POST', body })).json()).id;
  }

  async download(nodeId: string, path: string): Promise<void> {
    const response = await this.fetch(`nodes/${nodeId}/data.parquet`);
    await writeFile(path, Buffer.from(await response.arrayBuffer()));
  }

  private async fetch(path: string, init?: RequestInit): Promise<Response> {
    const { url, canvasId, token } = this.seat;
    const headers = { authorization: `Bearer ${token}` };
    const response = await fetch(`${url}/canvases/${canvasId}/${path}`, { ...init, headers });
    if (!response.ok) throw new Error(`${path} was answered ${response.status}: ${await response.text()}`);
    return response;
  }

  private runs(): number {
    let runs = 0;
    for (const { runCount } of this.results.values()) runs += runCount;
    return runs;
  }

  /** An edit and the dirt that it makes commit together, so a confirmed edit with no dirt left has settled. */
  private hear({ patch, lastMutationIDChanges }: PullResult): void {
    for (const { key = '', value } of patch) {
      if (key.startsWith('rejection/')) throw new Error(`A mutation was rejected: ${value?.message}`);
      if (!key.startsWith('result/')) continue;
      const id = key.slice('result/'.length);
      const result = value as NodeResult;
      if (result.status === 'ERROR') throw new Error(`${id} failed: ${result.error?.message}`);
      this.results.set(id, result);
      if (result.status === 'SUCCESS' && result.freshness === 'CLEAN') this.unsettled.delete(id);
      else this.unsettled.add(id);
    }
    this.confirmed = lastMutationIDChanges[this.client.id] ?? this.confirmed;
    if (this.confirmed === this.client.lastMutationId && this.unsettled.size === 0) this.waiting?.resolve();
  }
}
