import assert from 'node:assert/strict';
import { EventEmitter, once } from 'node:events';
import { openAsBlob } from 'node:fs';
import { join } from 'node:path';
import { COLUMNS, type Event, STORES, selectEvents, TILES, VIEWS } from '../cases/events.js';
import type { Millpond } from '../harness/millpond.js';
import { type Remote, startNode } from '../harness/remote.js';
import type { Rig } from '../harness/rig.js';
import type { BareReader } from '../peers/bare-reader.js';
import { Connection } from './connection.js';
import { subscribe } from './subscribe.js';
import { create, type Seat, SyncClient } from './sync-client.js';

const WATCH = `subscription ($canvasId: ID!) {
  watchResults(canvasId: $canvasId, nodeIds: ${JSON.stringify(Object.keys(TILES))}) {
    nodeId error { message } dataframe { rows(limit: 1000) } } }`;

type Result = { nodeId: string; error: { message: string } | null; dataframe: { rows: unknown[] } };
type Totals = { n: number; amount: string };

/** The dashboard of events.ts with one subscriber, and beside it the same tables in a bare DuckDB's memory. */
export class Dashboard {
  /** When each state arrived, with its count of rows. */
  readonly arrivals: { at: number; n: number }[] = [];
  private readonly tiles = new Map<string, unknown[]>();
  private readonly events = new EventEmitter();
  private readonly connection: Connection;

  private constructor(
    readonly seat: Seat,
    readonly bare: Remote<BareReader>,
  ) {
    this.connection = this.connect();
  }

  static async open(rig: Rig, millpond: Millpond, rows: number): Promise<Dashboard> {
    const [seat] = await millpond.createCanvas(1);
    const dashboard = new Dashboard(seat, startNode<BareReader>(rig, 'peers/bare-reader.ts'));
    const path = join(rig.folder(), 'events.parquet');
    await dashboard.bare.call('read', [
      `CREATE TABLE events AS ${selectEvents(`FROM range(${rows})`)}`,
      `CREATE TABLE stores AS ${STORES}`,
      ...Object.entries(VIEWS).map(([name, query]) => `CREATE VIEW ${name} AS ${query}`),
      `COPY events TO '${path}'`,
    ]);

    const client = new SyncClient(seat);
    await client.push([create('events', 'TABLE', { code: COLUMNS })]);
    const headers = { authorization: `Bearer ${seat.token}`, 'content-type': 'application/vnd.apache.parquet' };
    const loaded = await fetch(seat.url + dashboard.path, { method: 'POST', headers, body: await openAsBlob(path) });
    assert.equal(loaded.status, 200, await loaded.text());
    const nodes = Object.entries({ stores: STORES, ...VIEWS, ...TILES });
    await client.push(nodes.map(([name, code]) => create(name, 'SQL', { code })));
    const fail = (error: Error): void =>
      void (dashboard.events.listenerCount('error') && dashboard.events.emit('error', error));
    dashboard.hear(await subscribe(seat, WATCH, '', { hear: (message) => dashboard.hear(message), fail }));
    return dashboard;
  }

  get path(): string {
    return `/canvases/${this.seat.canvasId}/nodes/events/rows`;
  }

  get totals(): Totals {
    return this.tiles.get('totals')?.[0] as Totals;
  }

  connect(): Connection {
    return new Connection(this.seat.url, this.seat.token);
  }

  /** What a subscriber holds is from one state, so it has every tile once it has the totals. */
  async until(holds: (totals: Totals) => boolean): Promise<void> {
    while (!holds(this.totals)) await once(this.events, 'state');
  }

  /** The milliseconds from sending the rows until the subscriber has their effect. */
  async write(rows: readonly Event[]): Promise<number> {
    const [before, body] = [this.totals, JSON.stringify(rows)];
    const started = performance.now();
    await Promise.all([this.connection.post(this.path, body), this.until((totals) => totals !== before)]);
    return performance.now() - started;
  }

  /** Has the bare DuckDB run the tiles' queries, and compares. Gives the time that they took. */
  async check(): Promise<number> {
    const [ms, results] = await this.bare.call('read', Object.values(TILES));
    // DuckDB's own JSON has a BIGINT as text.
    const print = (rows: unknown): string =>
      JSON.stringify(rows, (name, value) => (name === 'id' ? Number(value) : value));
    for (const [at, name] of Object.keys(TILES).entries())
      assert.equal(print(this.tiles.get(name)), print(results[at]), name);
    return ms;
  }

  private hear(message: Buffer): void {
    // The server ends the subscription when it stops.
    if (message.includes('"type":"complete"')) return;
    const results: Result[] | undefined = JSON.parse(message.toString()).payload?.data?.watchResults;
    assert(results && !results.some(({ error }) => error), `The subscription was answered: ${message}`);
    for (const { nodeId, dataframe } of results) this.tiles.set(nodeId, dataframe.rows);
    this.arrivals.push({ at: performance.now(), n: this.totals.n });
    this.events.emit('state');
  }
}
