import assert from 'node:assert/strict';
import { atMost, type Measure } from '../harness/measure.js';
import { Millpond } from '../harness/millpond.js';
import { startNode } from '../harness/remote.js';
import type { Rig } from '../harness/rig.js';
import { Dashboard } from '../load/dashboard.js';
import type { Perspective } from '../peers/perspective.js';
import { eventOf, eventsFrom, ROWS_IN_WRITE, SOLD_IN_WRITE, selectEvents } from './events.js';

const SMALL_ROWS = 100_000;
/** The first write builds the pieces, and the next few start the processes that a wave uses. */
const WARMING_WRITES = 25;

/** Appends to a dashboard and to the bare DuckDB beside it, of which only the former is timed. */
function appender(dashboard: Dashboard, size: number): () => Promise<number> {
  let next = size;
  return async () => {
    const first = next;
    next += ROWS_IN_WRITE;
    await dashboard.bare.call('read', [`INSERT INTO events ${selectEvents(`FROM range(${first}, ${next})`)}`]);
    return dashboard.write(eventsFrom(first));
  };
}

export async function stream(rig: Rig): Promise<Measure[]> {
  const size = rig.size(10_000_000, 200_000);
  const millpond = await Millpond.start(rig);
  const [large, small] = [await Dashboard.open(rig, millpond, size), await Dashboard.open(rig, millpond, SMALL_ROWS)];
  const [appendLarge, appendSmall] = [appender(large, size), appender(small, SMALL_ROWS)];
  for (let write = 0; write < rig.size(WARMING_WRITES, 2); write++) await Promise.all([appendLarge(), appendSmall()]);

  // Perspective is too slow to load for the large table.
  const peerSize = SMALL_ROWS;
  const peer = startNode<Perspective>(rig, 'peers/perspective.ts');
  await peer.call('load', peerSize);

  const appends = await rig.rounds(
    15,
    {
      ours: appendLarge,
      small: appendSmall,
      bare: () => large.check(),
      async peer(round) {
        const writes = peerSize / ROWS_IN_WRITE + round;
        const [ms, count] = await peer.call('append', eventsFrom(writes * ROWS_IN_WRITE));
        assert.equal(count, (writes + 1) * SOLD_IN_WRITE);
        return ms;
      },
    },
    () => small.check(),
  );

  const replacements = await rig.rounds(15, {
    async ours(round) {
      // Keys from all over the table, so that no part of it can be left unread.
      const ids = Array.from(
        { length: ROWS_IN_WRITE },
        (_, at) => ((round * ROWS_IN_WRITE + at + 1) * 2_654_435_761) % size,
      );
      const rows = selectEvents(`SELECT unnest([${ids}]::BIGINT[])`, round + 1);
      await large.bare.call('read', [
        `UPDATE events SET amount = given.amount FROM (${rows}) given WHERE events.id = given.id`,
      ]);
      return large.write(ids.map((id) => eventOf(id, round + 1)));
    },
    bare: () => large.check(),
  });
  await large.check();

  const append = { what: 'Append 100 rows, until every tile has come', unit: 'ms', ours: appends.ours };
  const again = 'Bare DuckDB in memory, running the queries again';
  return [
    { ...append, against: again, reference: appends.bare, target: atMost(0.1) },
    { ...append, against: 'Itself on 100,000 rows', reference: appends.small, target: atMost(2) },
    {
      ...append,
      against: `Perspective on ${peerSize.toLocaleString('en')} rows, not durable`,
      reference: appends.peer,
    },
    {
      what: 'Replace 100 rows by key',
      unit: 'ms',
      ours: replacements.ours,
      against: again,
      reference: replacements.bare,
      target: atMost(0.25),
    },
  ];
}
