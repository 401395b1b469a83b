import { RunFailure } from '../../../frames/frames.js';
import type { Link } from '../../../sources/postgres/follow/link.js';
import { makePlan, type Plan } from '../../../sources/postgres/follow/plan.js';
import { readTableQuery } from '../../../sources/postgres/follow/query.js';
import { getShape, type Shape } from '../../../sources/postgres/follow/shape.js';
import { hashOf } from '../live-rows.js';
import type { FollowedRow } from './heads.js';

export interface Planned {
  readonly row: FollowedRow;
  readonly plan: Plan;
  /** A copy that was made on another basis is of no use. */
  readonly basis: string;
}

export type Refused = { readonly row: FollowedRow; readonly problem: string };

/** Plans the nodes of one source. A plan is made again only when the catalog has changed. */
export class Planner {
  private known = new Map<string, Plan>();

  constructor(private readonly sealedUrl: string) {}

  /** Throws only if the source could not be asked. */
  async plan(link: Link, version: number, rows: readonly FollowedRow[]): Promise<(Planned | Refused)[]> {
    const shapes = new Map<string, Shape | undefined>();
    const used = new Map<string, Plan>();
    const results: (Planned | Refused)[] = [];
    for (const row of rows) {
      try {
        const query = readTableQuery(JSON.parse(row.document).code ?? '');
        if (!shapes.has(query.table)) shapes.set(query.table, await getShape(link, version, query.table));
        const shape = shapes.get(query.table);
        const key = hashOf(query, shape);
        const plan = this.known.get(key) ?? (await makePlan(link, query, shape));
        used.set(key, plan);
        results.push({ row, plan, basis: hashOf(this.sealedUrl, plan.copy, plan.facts) });
      } catch (error) {
        if (!(error instanceof RunFailure)) throw error;
        // One node's table may be locked, or its query may have upset the connection. Only the latter concerns the rest.
        if (error.passing) await link.query('SELECT');
        results.push({ row, problem: error.message });
      }
    }
    this.known = used;
    return results;
  }
}
