import type { Logger } from 'pino';
import type { Sql } from '../db/database.js';
import { coalesce } from './coalesce.js';

const FIRST_ANALYSIS_AT = 500;

export interface Statistics {
  nodesAdded(count: number): void;
  drained(): Promise<void>;
}

/**
 * A prepared statement keeps the plan made when its tables were small, which reads a whole canvas to find one row,
 * until they are next analysed. Autovacuum may take a minute to notice an import, so this analyses them each time
 * the number of nodes added by this process has doubled.
 */
export function keepStatistics(db: Sql, log: Logger): Statistics {
  const analyses = coalesce<null>(0, async () => {
    await db
      .query('ANALYZE (SKIP_LOCKED) node, result')
      .catch((err) => log.warn({ err }, 'could not analyse the tables of nodes'));
  });
  let added = 0;
  let due = FIRST_ANALYSIS_AT;
  return {
    nodesAdded(count) {
      added += count;
      if (added < due) return;
      due = added * 2;
      analyses.add('nodes', null);
    },
    drained: analyses.drained,
  };
}
