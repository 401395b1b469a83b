import { createReadStream } from 'node:fs';
import type { Caller } from '../../auth/auth.js';
import { noSuchCanvas, Refusal } from '../../canvas/errors.js';
import type { Database } from '../../db/database.js';
import type { Frames, Store } from '../../frames/frames.js';
import { readAllNodes } from './new-canvas.js';
import type { PortableCanvas, TableRows, Upload } from './portable.js';
import { knownSources } from './sources.js';
import { exportRows } from './tables.js';

type FileRow = { id: string; name: string; blob: string };

async function toUpload(store: Store, { id, name, blob }: FileRow): Promise<Upload> {
  if (!(await store.has(blob))) {
    throw new Refusal('CONFLICT', `The store no longer has ${name}. Upload it again, or delete its node.`);
  }
  return {
    id,
    name,
    async open() {
      const { path, release } = await store.open(blob);
      return createReadStream(path).once('close', () => release().catch(() => {}));
    },
  };
}

/** Reads one version of the canvas, and holds up no editor. The caller's role has been checked. */
export async function exportCanvas(
  { db, frames }: { db: Database; frames: Frames },
  caller: Caller,
  canvasId: string,
): Promise<PortableCanvas> {
  const [[canvas], [schedule = null], stored, files, sources] = await db.transaction(
    (tx) =>
      Promise.all([
        tx.query<Pick<PortableCanvas, 'title' | 'refreshMode'>>(
          'SELECT title, refresh_mode AS "refreshMode" FROM canvas WHERE id = $1',
          [canvasId],
        ),
        tx.query<PortableCanvas['schedule']>(
          'SELECT cron, time_zone AS "timeZone" FROM schedule WHERE canvas_id = $1',
          [canvasId],
        ),
        readAllNodes(tx, canvasId),
        tx.query<FileRow>(
          `SELECT id, name, blob FROM file
           WHERE canvas_id = $1 AND id IN (SELECT file_id FROM node WHERE canvas_id = $1 AND NOT deleted)`,
          [canvasId],
        ),
        knownSources(tx, caller),
      ]),
    'BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY',
  );
  if (!canvas) throw noSuchCanvas();

  const names = new Map<string | null, string>(sources.map(({ id, name }) => [id, name]));
  const nodes = stored.map((node) => ({ ...node, dataSourceId: names.get(node.dataSourceId) ?? node.dataSourceId }));
  const uploads: Upload[] = [];
  for (const file of files) uploads.push(await toUpload(frames.store, file));
  const tables: TableRows[] = [];
  for (const node of nodes) {
    const rows = node.kind === 'TABLE' && (await exportRows({ db, frames }, canvasId, node));
    if (rows) tables.push(rows);
  }
  return { ...canvas, schedule, nodes, uploads, tables };
}
