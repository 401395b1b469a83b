import { Gauge, type Registry } from 'prom-client';
import type { Sql } from '../../../db/database.js';
import { readSites, type SlotState } from './sites.js';

const GAUGES = [
  ['millpond_replication_lag_bytes', 'lagBytes', "A source's log that has not been applied yet."],
  ['millpond_replication_retained_bytes', 'retainedBytes', "The log that a slot keeps on its source's disk."],
] as const;

/** Every process gives the same figures. They are NaN for a slot that could not be looked at. */
export function measureSlots(sql: Sql, metrics: Registry): void {
  for (const [name, field, help] of GAUGES) {
    new Gauge({
      name,
      help,
      labelNames: ['slot'],
      registers: [metrics],
      async collect() {
        const sites = await readSites(sql);
        this.reset();
        for (const { slots, problem } of sites) {
          for (const slot of JSON.parse(slots) as SlotState[])
            this.set({ slot: slot.name }, problem ? Number.NaN : slot[field]);
        }
      },
    });
  }
}
