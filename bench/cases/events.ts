// The table and the dashboard of the cases `stream` and `ingest`. A row follows from its id and its edition alone.

export const COLUMNS =
  'id BIGINT PRIMARY KEY, seen TIMESTAMP, store INTEGER, product INTEGER, units INTEGER, amount DECIMAL(12,2)';

export const ROWS_IN_WRITE = 100;
/** Of a hundred rows with consecutive ids, so many pass the filter. */
export const SOLD_IN_WRITE = 90;

const START = Date.UTC(2025, 0, 1);

export type Event = { id: number; seen: string; store: number; product: number; units: number; amount: string };

export function eventOf(id: number, edition = 0): Event {
  const cents = (id * 48_271 + edition * 7_654_321) % 9_999_991;
  return {
    id,
    seen: new Date(START + id * 1000).toISOString().slice(0, 19),
    store: (id * 7919) % 200,
    product: (id * 104_729) % 53,
    units: id % 10,
    amount: `${Math.floor(cents / 100)}.${String(cents % 100).padStart(2, '0')}`,
  };
}

export const eventsFrom = (first: number): Event[] =>
  Array.from({ length: ROWS_IN_WRITE }, (_, at) => eventOf(first + at));

/** The same rows in SQL, for the ids that `ids` gives. */
export const selectEvents = (ids: string, edition = 0): string => `
  SELECT id, TIMESTAMP '2025-01-01' + to_seconds(id) AS seen, (id * 7919 % 200)::INT AS store,
    (id * 104729 % 53)::INT AS product, (id % 10)::INT AS units,
    ((id * 48271 + ${edition} * 7654321::BIGINT) % 9999991 * 0.01)::DECIMAL(12,2) AS amount
  FROM (${ids}) t(id)`;

export const STORES = "SELECT i::INT AS store, 'Region ' || i % 8 AS region FROM range(200) t(i)";

export const VIEWS = {
  sold: 'SELECT * FROM events WHERE units > 0',
  placed: 'SELECT sold.*, region FROM sold JOIN stores USING (store)',
};

export const TILES = {
  totals: 'SELECT count(*)::INT AS n, sum(amount) AS amount FROM placed',
  by_region: 'SELECT region, count(*)::INT AS n, sum(amount) AS amount FROM placed GROUP BY region ORDER BY region',
  by_day: 'SELECT seen::DATE AS day, sum(units)::INT AS units FROM placed GROUP BY day ORDER BY day',
  by_product:
    'SELECT product, round(avg(amount), 3) AS mean, max(amount) AS most FROM placed GROUP BY product ORDER BY product',
  top_ten: 'SELECT id, region, amount FROM placed ORDER BY amount DESC, id LIMIT 10',
};
