// Makes dirty whatever an older release may have computed wrongly. Each result stays shown until a new one is there.
import type { NodeDocument } from '../../canvas/node.js';
import type { Sql } from '../../db/database.js';
import { RunFailure } from '../../frames/frames.js';
import type { CanvasTransaction } from '../../sync/transaction.js';
import type { EngineDependencies } from '../dependencies.js';
import { type Cell, definitionOf, type Spec } from '../graph/cell.js';
import { invalidate } from '../graph/invalidate.js';
import type { Outcome } from '../graph/lease.js';
import type { Pass } from '../graph/pass.js';
import { expire } from '../graph/refresh.js';
import { readNodes } from '../keeping/cell-rows.js';
import { specifier } from '../requests/spec.js';
import { isSuspect } from './suspects.js';

const REASON = 'an older release made its result';
const KEPT = 'An older release made this result, and it could not be made again. Refresh the node to try again.';

/** A small upload is read again at once, under the canvas's lock, so that one which was right disturbs nothing. */
const SMALL_BYTES = 2 ** 16;
const REREAD_MS = 10_000;

async function readsAlike(
  { frames, kinds }: EngineDependencies,
  canvasId: string,
  node: NodeDocument,
  { spec, value, error }: Cell,
): Promise<boolean> {
  if (node.kind !== 'FILE' || error || !value?.frame || value.frame.bytes > SMALL_BYTES) return false;
  const [signal, { path: scratch, release }] = [AbortSignal.timeout(REREAD_MS), frames.reserve()];
  try {
    const run = { canvasId, node, analysis: spec.analysis, parents: new Map(), scratch, signal };
    const product = await kinds.FILE.run({ ...run, print: () => {}, untimed: (work) => work() });
    if (!('table' in product) || String(product.notices ?? []) !== String(value.notices)) return false;
    return (await frames.save(product.table, value.frame, true, signal)) === value.frame;
  } catch (thrown) {
    if (thrown instanceof RunFailure || signal.aborted) return false;
    throw thrown;
  } finally {
    await release();
  }
}

/**
 * An entry does not say what its run read. It stays only if it is of a sound cell's present code, and so is every entry
 * of that cell's parents.
 */
function pruneMemo(tx: CanvasTransaction, sound: readonly Cell[]): void {
  const cells = sound.map((cell) => ({ id: cell.id, definition: definitionOf(cell), parents: cell.parents }));
  tx.write(
    `WITH sound AS (SELECT * FROM json_to_recordset($2) AS c(id text, definition text, parents text[])),
       varied AS (SELECT coalesce(array_agg(DISTINCT node_id), '{}') AS ids FROM memo m
                  WHERE canvas_id = $1 AND NOT EXISTS (SELECT FROM sound WHERE id = node_id AND definition = m.definition))
     DELETE FROM memo m WHERE canvas_id = $1 AND (entry LIKE '%"loose":["%' OR NOT EXISTS (
       SELECT FROM sound, varied WHERE id = node_id AND definition = m.definition AND NOT parents && ids))`,
    [tx.canvas.id, JSON.stringify(cells)],
  );
}

export async function isDue(sql: Sql, canvasId: string): Promise<boolean> {
  return (await sql.query('SELECT FROM canvas WHERE id = $1 AND recheck', [canvasId])).length > 0;
}

/** Comes before any other work on a canvas that `isDue`. */
export async function recheck(dependencies: EngineDependencies, pass: Pass, tx: CanvasTransaction): Promise<void> {
  const { graph } = pass;
  const specify = specifier(dependencies.kinds);
  const ids = [...graph.all()].map(({ id }) => id);
  const specs = new Map<string, Spec>();
  const [sound, suspects]: [Cell[], string[]] = [[], []];
  for (const node of await readNodes(tx, tx.canvas.id, ids)) {
    const cell = graph.mustGet(node.id);
    const suspect = isSuspect(cell, node) && !(await readsAlike(dependencies, tx.canvas.id, node, cell));
    if (suspect) suspects.push(node.id);
    else if (cell.trace || node.kind === 'INPUT') sound.push(cell);
    // What that release's parser found is out of date too.
    if (suspect || node.kind === 'PYTHON' || !cell.spec.analysis.ordered) specs.set(node.id, await specify(node));
  }
  pruneMemo(tx, sound);
  tx.write('UPDATE canvas SET recheck = false WHERE id = $1', [tx.canvas.id]);
  if (specs.size === 0) return;
  // Edges are found anew only for a definition that has changed.
  for (const id of specs.keys()) pass.update(id, { spec: { ...graph.mustGet(id).spec, definition: '' } });
  invalidate(pass, specs);
  expire(pass, suspects, REASON);
}

/** Nobody asked for this run, so a database or an upload that has gone must not cost the canvas what it has. */
export function getKeptOutcome({ forced, spec, value }: Cell, { message, passing }: RunFailure): Outcome | null {
  if (forced !== REASON || !value || !(spec.kind === 'DATA' || (spec.kind === 'FILE' && passing))) return null;
  return { value: { ...value, notices: [...value.notices, `${KEPT} ${message}`] } };
}
