// The dashboard of cases/events.ts in Perspective. It has no joins, so each row comes with its region.
import perspective from '@perspective-dev/client';
import { type Event, eventOf } from '../cases/events.js';
import { timed } from '../harness/measure.js';
import { answerCalls } from '../harness/remote.js';

const CHUNK_ROWS = 100_000;
const HEADER = 'id,day,region,product,units,amount';
const toCsv = (rows: readonly Event[]): string =>
  [
    HEADER,
    ...rows.map((row) => [
      row.id,
      row.seen.slice(0, 10),
      `Region ${row.store % 8}`,
      row.product,
      row.units,
      row.amount,
    ]),
  ].join('\n');

const table = await perspective.table({
  id: 'integer',
  day: 'date',
  region: 'string',
  product: 'integer',
  units: 'integer',
  amount: 'float',
});
const filter: [string, string, number][] = [['units', '>', 0]];
let views: Awaited<ReturnType<typeof table.view>>[] = [];

const peer = {
  async load(count: number): Promise<void> {
    for (let first = 0; first < count; first += CHUNK_ROWS) {
      await table.update(
        toCsv(Array.from({ length: Math.min(CHUNK_ROWS, count - first) }, (_, at) => eventOf(first + at))),
      );
    }
    views = [
      // The first row of a grouped view has the totals.
      await table.view({ filter, group_by: ['region'], columns: ['id', 'amount'], aggregates: { id: 'count' } }),
      await table.view({ filter, group_by: ['day'], columns: ['units'] }),
      await table.view({ filter, group_by: ['product'], columns: ['amount'], aggregates: { amount: 'avg' } }),
      await table.view({ filter, sort: [['amount', 'desc']], columns: ['id', 'region', 'amount'] }),
    ];
  },

  /** The time until every view has been read again, and the count of rows that they show. */
  async append(rows: readonly Event[]): Promise<[number, number]> {
    const csv = toCsv(rows);
    const results: Record<string, unknown>[][] = [];
    const ms = await timed(async () => {
      await table.update(csv);
      for (const view of views) results.push(await view.to_json(view === views.at(-1) ? { end_row: 10 } : {}));
    });
    return [ms, Number(results[0]?.[0]?.id)];
  },
};

export type Perspective = typeof peer;
await answerCalls(peer);
