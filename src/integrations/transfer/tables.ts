// The rows of TABLE nodes travel as Parquet files, and are checked on the way in like any write.
import { createReadStream } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { Refusal } from '../../canvas/errors.js';
import type { NodeDocument } from '../../canvas/node.js';
import { applyKeyed, emptyFrame } from '../../frames/changes/keyed.js';
import { type Frames, MissingFile } from '../../frames/frames.js';
import { checkRows } from '../../tables/check.js';
import { foldTable, type TableParts, withBatches } from '../../tables/fold.js';
import type { Contents } from '../../tables/head.js';
import { isSameLayout, printLayout, readLayout } from '../../tables/layout.js';
import type { TableRows } from './portable.js';

/** Null for a table with no rows. Columns that the node no longer lists go too. */
export async function exportRows(parts: TableParts, canvasId: string, node: NodeDocument): Promise<TableRows | null> {
  const { frames } = parts;
  const lost = new Refusal('CONFLICT', `The store has lost rows of ${node.name}. Restore them, or delete the node.`);
  const contents = await foldTable(parts, { canvasId, nodeId: node.id }, {}).catch((error) => {
    throw error instanceof MissingFile ? lost : error;
  });
  if (!contents || contents.frame.rowCount === 0) return null;
  if (!(await frames.store.holds(contents.frame))) throw lost;

  const { frame, hidden } = contents;
  const layout = { ...contents.layout, columns: [...frame.columns, ...hidden] };
  const listed = await readLayout(frames, node.code);
  return {
    nodeId: node.id,
    columns: 'layout' in listed && isSameLayout(listed.layout, layout) ? null : printLayout(layout),
    async open() {
      const whole =
        hidden.length > 0 ? { ...frame, id: `${frame.id} with hidden columns`, columns: layout.columns } : frame;
      const { path, release } = await frames.store.openWhole(whole);
      return createReadStream(path).once('close', () => release().catch(() => {}));
    },
  };
}

/** Stores the rows. Their files are collected unless a head comes to name them. */
export async function importRows(frames: Frames, node: NodeDocument, { columns, open }: TableRows): Promise<Contents> {
  const { path, release } = frames.reserve();
  try {
    const reading = await readLayout(frames, columns ?? node.code);
    if ('problem' in reading) throw new Refusal('BAD_INPUT', reading.problem);
    const { layout } = reading;
    await writeFile(path, await open());
    const rows = await checkRows(frames, layout, { format: 'parquet', path });
    const frame = await withBatches(frames, [rows], undefined, (batches) =>
      applyKeyed(frames, emptyFrame(layout.columns), { key: layout.key, batches }),
    );
    return { layout, hidden: [], frame: { ...frame, change: undefined } };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    throw new Refusal(error.code, `The rows of ${node.name} cannot be imported. ${error.message}`);
  } finally {
    await release();
  }
}
