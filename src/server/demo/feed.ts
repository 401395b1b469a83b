// Made-up orders for the live demo. Nothing is written while nobody looks.
import { randomInt } from 'node:crypto';
import { Refusal } from '../../canvas/errors.js';
import type { JsonObject } from '../../canvas/json.js';
import { repeat } from '../../engine/repeat.js';
import type { Services } from '../../graphql/context.js';
import { REGIONS } from './orders.js';

const EVERY_MS = 1000;
const PRICES_IN_CENTS = Object.entries({ Kettle: 3450, Lamp: 2199, Mug: 750, Teapot: 1825, Toaster: 4900 });

const pick = <Item>(items: readonly Item[]): Item => items[randomInt(items.length)] as Item;

function makeOrder(): JsonObject {
  const [product, cents] = pick(PRICES_IN_CENTS);
  const amount = ((cents * randomInt(1, 4)) / 100).toFixed(2);
  return { seen: new Date().toISOString(), region: pick(REGIONS), product, amount };
}

/** Returns the function that stops it. */
export function startFeed({ log, sync, tables }: Services, canvasId: string): () => Promise<void> {
  return repeat(log, 'feed the demo', EVERY_MS, async () => {
    if (!sync.pokes.hasSubscribers(canvasId)) return;
    const rows = Array.from({ length: randomInt(1, 6) }, makeOrder);
    await tables.write({ canvasId, nodeId: 'orders' }, { rows, deletes: [] }, null).catch((error) => {
      // People may edit or delete the demo's table.
      if (!(error instanceof Refusal)) throw error;
    });
  });
}
