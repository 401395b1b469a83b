import assert from 'node:assert/strict';
import { atMost, type Measure } from '../harness/measure.js';
import { gql, Millpond } from '../harness/millpond.js';
import { startNode } from '../harness/remote.js';
import type { Rig } from '../harness/rig.js';
import type { Crowd } from '../load/crowd.js';
import { create, type Seat, SyncClient, update } from '../load/sync-client.js';
import type { BareWs } from '../peers/bare-ws.js';

const USERS = 50;
const ROWS = 1000;
const CHANGED = 617;

const TABLE = `SELECT i::INT AS id, 'Store ' || i % 37 AS store, DATE '2024-01-01' + i::INT AS day,
    (i * 7 % 1000)::INT AS units, if(i = ${CHANGED}, $n::INT, 0) AS x
  FROM range(${ROWS}) AS t (i)`;

const WATCH_ROWS = `subscription ($canvasId: ID!) {
  watchRows(canvasId: $canvasId, nodeId: "sales", limit: ${ROWS}) {
    columns { name type } rowCount error { message } splices { at remove insert } } }`;

const STEPS = 'query ($id: ID!) { canvas(id: $id) { refreshes(first: 1) { steps { nodeId finishedAt } } } }';
const PAGE = `query ($id: ID!) { canvas(id: $id) { watchNode: node(id: "sales") { dataframe { rows(limit: ${ROWS}) } } } }`;

type Steps = { canvas: { refreshes: { steps: { nodeId: string; finishedAt: string }[] }[] } };

/** When the table's last run ended, just before its commit. */
async function readyAt(seat: Seat): Promise<number> {
  const { canvas } = await gql<Steps>(seat, STEPS, { id: seat.canvasId });
  return Date.parse(canvas.refreshes[0]?.steps.find(({ nodeId }) => nodeId === 'sales')?.finishedAt ?? '');
}

function checkMessage(message: string, x: number): void {
  const row = { id: CHANGED, store: 'Store 25', day: '2025-09-09', units: 319, x };
  assert.deepEqual(JSON.parse(message).payload.data.watchRows.splices, [{ at: CHANGED, remove: 1, insert: [row] }]);
}

export async function watch(rig: Rig): Promise<Measure[]> {
  const size = rig.size(5000, 200);
  const millpond = await Millpond.start(rig);
  const seats = await millpond.createCanvas(USERS);
  const [owner] = seats;
  await new SyncClient(owner).push([create('n', 'INPUT', { value: 0 }), create('sales', 'SQL', { code: TABLE })]);

  async function gather(at: [Seat, ...Seat[]]): Promise<() => Promise<Awaited<ReturnType<Crowd['tell']>>>> {
    const crowd = startNode<Crowd>(rig, 'load/crowd.ts');
    await crowd.call('join', at, size, WATCH_ROWS);
    let x = 0;
    return async () => {
      // The bare server takes the value from `x`.
      const told = await crowd.call('tell', update('n', { value: ++x, x }));
      checkMessage(told.message, x);
      return told;
    };
  }

  const tellOurs = await gather(seats);
  const { message } = await tellOurs();
  const url = await startNode<BareWs>(rig, 'peers/bare-ws.ts').call('serve', message);
  const tellBare = await gather([{ url, token: '-', canvasId: '-' }]);
  await tellBare();

  const whole: number[] = [];
  const { ours, reference } = await rig.rounds(15, {
    async ours(round) {
      const { ms, at } = await tellOurs();
      if (round > 0) whole.push(ms);
      return at - (await readyAt(owner));
    },
    reference: async () => (await tellBare()).ms,
  });

  // The payload of one message of `watchNode`, which sends one more for each change of status.
  const resent = JSON.stringify({ data: (await gql<{ canvas: unknown }>(owner, PAGE, { id: owner.canvasId })).canvas });
  const bytes = { ours: [Buffer.byteLength(message)], reference: [Buffer.byteLength(resent)] };
  return [
    { what: 'one row to all', unit: 'ms', ours, against: 'bare ws', reference, target: atMost(2) },
    { what: 'with the edit and the run', unit: 'ms', ours: whole, against: 'bare ws', reference },
    { what: 'the message', unit: 'bytes', ...bytes, against: 'watchNode', target: atMost(1 / 50) },
  ];
}
