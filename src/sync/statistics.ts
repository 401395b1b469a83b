import type { Logger } from 'pino';
import type { Sql } from '../db/database.js';
import { coalesce } from './coalesce.js';

const FIRST_ANALYSIS_AT = 500;

export interface Statistics {
  nodesAdded(count: number): void;
  revisionsAdded(count: number): void;
  drained(): Promise<void>;
}

/**
 * A prepared statement keeps the plan made when its tables were small, which reads a whole canvas to find one row,
 * until they are next analysed. Autovacuum may take a minute to notice an import, so this analyses them each time
 * the number of rows added by this process has doubled.
 */
export function keepStatistics(db: Sql, log: Logger): Statistics {
  const analyses = coalesce<null>(0, async (tables) => {
    await db
      .query(`ANALYZE (SKIP_LOCKED) ${[...tables.keys()].join(', ')}`)
      .catch((err) => log.warn({ err }, 'could not analyse tables that have grown'));
  });
  function growth(tables: string): (count: number) => void {
    let added = 0;
    let due = FIRST_ANALYSIS_AT;
    return (count) => {
      added += count;
      if (added < due) return;
      due = added * 2;
      analyses.add(tables, null);
    };
  }
  return { nodesAdded: growth('node, result'), revisionsAdded: growth('revision'), drained: analyses.drained };
}
