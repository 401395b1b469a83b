import { Counter, Gauge, Histogram, type Registry } from 'prom-client';
import type { Tally } from './batch.js';

export interface SyncMetrics {
  readonly pushSeconds: Histogram<'outcome'>;
  readonly pushesInCommit: Histogram;
  readonly pulls: Counter<'kind'>;
  readonly pokes: Counter;
  readonly subscribers: Gauge;
  readonly listenerReconnects: Counter;
  countMutations(tally: Tally): void;
}

export function registerMetrics(registry: Registry): SyncMetrics {
  const named = (name: string, help: string) => ({ name: `millpond_${name}`, help, registers: [registry] });
  const mutations = new Counter({ ...named('mutations_total', 'Pushed mutations.'), labelNames: ['outcome'] });
  return {
    pushSeconds: new Histogram({
      ...named('push_duration_seconds', 'Pushes, and how long each took to be answered.'),
      labelNames: ['outcome'],
      buckets: [0.002, 0.005, 0.01, 0.025, 0.1, 0.5, 2.5],
    }),
    pushesInCommit: new Histogram({
      ...named('pushes_in_commit', 'How many pushes each commit took in.'),
      buckets: [1, 2, 4, 16, 64, 256],
    }),
    pulls: new Counter({ ...named('pulls_total', 'Pulls, by whether everything was sent.'), labelNames: ['kind'] }),
    pokes: new Counter(named('pokes_total', 'New versions offered to subscribers, counted for each subscriber.')),
    subscribers: new Gauge(named('poke_subscribers', 'Subscriptions that wait for new versions.')),
    listenerReconnects: new Counter(named('listener_reconnects_total', 'Times the LISTEN connection was replaced.')),
    countMutations(tally) {
      for (const outcome of ['applied', 'rejected', 'skipped', 'early'] as const) {
        if (tally[outcome] > 0) mutations.inc({ outcome }, tally[outcome]);
      }
    },
  };
}
