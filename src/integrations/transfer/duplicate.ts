import type { Caller } from '../../auth/auth.js';
import { LIMITS } from '../../canvas/limits.js';
import { type Cell, isSettled } from '../../engine/graph/cell.js';
import { Graph } from '../../engine/graph/graph.js';
import { Pass } from '../../engine/graph/pass.js';
import { atRest } from '../../engine/graph/pins.js';
import { readCells, writeCells } from '../../engine/keeping/cell-rows.js';
import type { CanvasTransaction } from '../../sync/transaction.js';
import { copyTables } from '../../tables/head.js';
import { mustBeUser, openNewCanvas, readAllNodes, type TransferParts, updateStatistics } from './new-canvas.js';

const SUFFIX = ' (copy)';

// In each, $1 is the original and $2 the copy. Dataframes and the bytes of uploads are shared, not copied.
const COPY_FILES = `
  INSERT INTO file (canvas_id, id, blob, name) SELECT $2, id, blob, name FROM file
  WHERE canvas_id = $1 AND id IN (SELECT file_id FROM node WHERE canvas_id = $2)`;
const COPY_OUTPUTS = `
  INSERT INTO output (canvas_id, id, json) SELECT $2, id, json FROM output
  WHERE canvas_id = $1 AND id IN (SELECT unnest(holds) FROM result WHERE canvas_id = $2)`;
const COPY_LOGS = `
  UPDATE result copy SET log = r.log FROM result r
  WHERE r.canvas_id = $1 AND copy.canvas_id = $2 AND copy.node_id = r.node_id AND r.log IS NOT NULL AND NOT r.busy`;
// Only the entries for the present results, so that undoing the first edit runs nothing.
const COPY_MEMO = `
  INSERT INTO memo (canvas_id, node_id, key, definition, shape, entry, holds, bytes)
  SELECT $2, m.node_id, key, definition, shape, entry, m.holds, bytes
  FROM memo m JOIN result r ON r.canvas_id = $2 AND r.node_id = m.node_id AND m.holds = ANY(r.holds)
  WHERE m.canvas_id = $1`;
const COPY_RECHECK = 'UPDATE canvas SET recheck = true WHERE id = $2 AND (SELECT recheck FROM canvas WHERE id = $1)';
const COPY_GRANTS = `
  INSERT INTO data_source_grant (canvas_id, data_source_id)
  SELECT $2, data_source_id FROM data_source_grant WHERE canvas_id = $1`;

function titleOfCopy(title: string): string {
  return title.slice(0, LIMITS.titleLength - SUFFIX.length).replace(/\p{Cs}$/u, '') + SUFFIX;
}

/** Leases, jobs and refreshes stay with the original. Fences are versions, and the copy's start again. */
function copyOf(cell: Cell): Cell {
  const inProgress = !isSettled(cell) && cell.refreshIds.length > 0;
  return { ...atRest(cell), fence: 0, crashes: 0, step: inProgress ? null : cell.step };
}

async function copyCells(original: CanvasTransaction, copy: CanvasTransaction): Promise<void> {
  const graph = new Graph();
  await readCells(original, graph, 0);
  const pass = new Pass(new Graph(), copy.time, copy.canvas.id);
  for (const cell of graph.all()) pass.put(cell.id, copyOf(cell));
  writeCells(copy, pass, 0);
}

/** Returns the copy's id. The caller's role on the original has been checked. */
export async function duplicateCanvas(
  parts: TransferParts,
  caller: Caller,
  canvasId: string,
  title: string | null | undefined,
): Promise<string> {
  mustBeUser(caller);
  const { id, nodeCount } = await parts.sync.withCanvas(canvasId, async (original) => {
    const { refreshMode } = original.canvas;
    const settings = { title: title ?? titleOfCopy(original.canvas.title), refreshMode };
    const copy = openNewCanvas(original, caller.userId, settings, await readAllNodes(original, canvasId));
    await copyCells(original, copy);
    copyTables(copy, canvasId, copy.canvas.id);
    for (const statement of [
      COPY_FILES,
      COPY_OUTPUTS,
      COPY_LOGS,
      COPY_MEMO,
      COPY_RECHECK,
      ...(caller.admin ? [COPY_GRANTS] : []),
    ]) {
      copy.write(statement, [canvasId, copy.canvas.id]);
    }
    // As after a change of mode, the engine takes up whichever dirty cells the mode keeps fresh.
    if (refreshMode !== 'MANUAL') {
      await parts.engine.hooks.invalidate(copy, { nodes: [], previousMode: 'MANUAL', refreshes: [] });
    }
    return copy.canvas;
  });
  await updateStatistics(parts, nodeCount);
  return id;
}
