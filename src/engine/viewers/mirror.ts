import { LRUCache } from 'lru-cache';
import type { RefreshMode } from '../../canvas/canvas.js';
import { noSuchCanvas } from '../../canvas/errors.js';
import type { NodeDocument } from '../../canvas/node.js';
import type { Sql } from '../../db/database.js';
import { CHANGED_AT, MARKS_KEPT } from '../../sync/marks.js';
import type { Pokes } from '../../sync/sync.js';
import type { Cell } from '../graph/cell.js';
import { Graph } from '../graph/graph.js';

const MOST_CELLS = 100_000;

/** A canvas as one commit left it. Later reads change it in place, so it is used before the next `await`. */
export interface Reflection {
  readonly graph: Graph;
  readonly nodes: Map<string, NodeDocument>;
  version: number;
  at: number;
  mode: RefreshMode;
}

type Row =
  | { kind: 'head'; id: RefreshMode; version: number; at: number; since: number }
  | { kind: 'cell' | 'node'; id: string; json: string | null };

const changed = (kind: string, table: string, id: string, json: string): string => `
  (SELECT '${kind}', ${id}, CASE WHEN NOT deleted THEN ${json} END, NULL, NULL, NULL FROM ${table}
   WHERE canvas_id = $1 AND version > (SELECT since FROM head) ORDER BY version)`;

// One statement sees one snapshot. `since` is 0 where the position is too old, or the database has been restored.
const CHANGES = `
  WITH head AS (
    SELECT refresh_mode, version, ${CHANGED_AT} AS at,
      CASE WHEN $2::bigint BETWEEN horizon AND version AND $3::bigint = CASE WHEN $2 = version THEN ${CHANGED_AT}
        ELSE (SELECT at FROM mark WHERE canvas_id = $1 AND slot = ($2 % ${MARKS_KEPT})::int AND mark.version = $2) END
      THEN $2 ELSE 0 END AS since
    FROM canvas WHERE id = $1
  )
  SELECT 'head' AS kind, refresh_mode::text AS id, NULL AS json, version, at, since FROM head
  UNION ALL ${changed('cell', 'result', 'node_id', 'state')}
  UNION ALL ${changed('node', 'node', 'id', 'document')}`;

/** This process's copies of the shared graphs, read without any lock. */
export class Mirror {
  private readonly reflections = new LRUCache<string, Reflection>({
    maxSize: MOST_CELLS,
    sizeCalculation: ({ graph }) => graph.size + 10,
    ttl: 600_000,
  });
  private readonly reading = new Map<string, Promise<Reflection>>();
  private readonly queued = new Map<string, Promise<Reflection>>();

  constructor(
    private readonly db: Sql,
    private readonly pokes: Pokes,
    /** Comes before the first read of a canvas. */
    private readonly prepare: (canvasId: string) => Promise<void>,
  ) {}

  /** A state at least as new as the call. All who call during one statement share the next. */
  read(canvasId: string): Promise<Reflection> {
    let next = this.queued.get(canvasId);
    if (next) return next;
    const start = (): Promise<Reflection> => {
      this.queued.delete(canvasId);
      const reading = this.catchUp(canvasId).finally(() => this.reading.delete(canvasId));
      this.reading.set(canvasId, reading);
      return reading;
    };
    next = Promise.resolve(this.reading.get(canvasId)).then(start, start);
    this.queued.set(canvasId, next);
    return next;
  }

  /** Yields after each commit past version `after`; a slow reader gets only the newest. Ends when the signal aborts. */
  async *changes(canvasId: string, after: number, signal: AbortSignal): AsyncGenerator<Reflection> {
    let poked = 0;
    for await (const version of this.pokes.subscribe(canvasId, signal)) {
      // Pokes go down only when the database has been restored.
      const restored = version < poked;
      poked = version;
      if (version <= after && !restored) continue;
      const known = this.reflections.get(canvasId);
      const reflection = known && known.version >= version && !restored ? known : await this.read(canvasId);
      after = reflection.version;
      yield reflection;
    }
  }

  private async catchUp(canvasId: string): Promise<Reflection> {
    const known = this.reflections.get(canvasId);
    if (!known) await this.prepare(canvasId);
    const rows = await this.db.query<Row>(CHANGES, [canvasId, known?.version ?? 0, known?.at ?? 0]);
    const head = rows.find((row) => row.kind === 'head');
    if (!head) throw noSuchCanvas();
    const { graph, nodes } = known && head.since > 0 ? known : { graph: new Graph(), nodes: new Map() };
    for (const row of rows) {
      if (row.kind === 'cell') graph.put(row.id, row.json ? (JSON.parse(row.json) as Cell) : undefined);
      else if (row.kind === 'node' && row.json) nodes.set(row.id, JSON.parse(row.json));
      else if (row.kind === 'node') nodes.delete(row.id);
    }
    const reflection = Object.assign(known ?? {}, { graph, nodes, version: head.version, at: head.at, mode: head.id });
    // The cache weighs an object only when it is new to it.
    this.reflections.delete(canvasId);
    this.reflections.set(canvasId, reflection);
    return reflection;
  }
}
