import { randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Caller } from '../../auth/auth.js';
import { Refusal } from '../../canvas/errors.js';
import type { NodeDocument } from '../../canvas/node.js';
import type { Database } from '../../db/database.js';
import { nextFiring } from '../../engine/requests/schedules.js';
import type { Frames } from '../../frames/frames.js';
import { type Contents, createHead } from '../../tables/head.js';
import { mustBeUser, openNewCanvas, type TransferParts, updateStatistics } from './new-canvas.js';
import type { PortableCanvas, Upload } from './portable.js';
import { knownSources } from './sources.js';
import { importRows } from './tables.js';

/** Few enough that other canvases' edits get their turn with the parser. */
const PARSED_AT_ONCE = 64;

export interface Imported {
  readonly id: string;
  /** The names of the data sources that nodes read and that the new canvas has not been granted. */
  readonly ungrantedSources: readonly string[];
}

async function storeUpload(frames: Frames, upload: Upload, blob: string): Promise<void> {
  const scratch = await frames.scratch();
  try {
    const path = join(scratch.path, 'upload');
    await writeFile(path, await upload.open());
    await frames.store.put(blob, path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOSPC') throw error;
    throw new Refusal('LIMIT_EXCEEDED', `The server's disk has no room for ${upload.name}.`);
  } finally {
    await scratch.release();
  }
}

/** A name that stands for no source that the caller knows stays in the node, so that the next export has it still. */
async function linkSources(
  db: Database,
  caller: Caller,
  given: readonly NodeDocument[],
): Promise<{ nodes: NodeDocument[]; grants: string[]; ungrantedSources: string[] }> {
  const ids = new Map<string | null, string>((await knownSources(db, caller)).map(({ id, name }) => [name, id]));
  const wanted = [...new Set(given.flatMap((node) => node.dataSourceId ?? []))];
  return {
    nodes: given.map((node) => ({ ...node, dataSourceId: ids.get(node.dataSourceId) ?? node.dataSourceId })),
    grants: caller.admin ? wanted.flatMap((name) => ids.get(name) ?? []) : [],
    ungrantedSources: wanted.filter((name) => !caller.admin || !ids.has(name)),
  };
}

/** Makes a new canvas that the caller owns, in one transaction. Its nodes then run as its mode says. */
export async function importCanvas(parts: TransferParts, caller: Caller, canvas: PortableCanvas): Promise<Imported> {
  const { db, frames, engine } = parts;
  mustBeUser(caller);
  const schedule = canvas.schedule && {
    ...canvas.schedule,
    nextAt: nextFiring(canvas.schedule.cron, canvas.schedule.timeZone, new Date()),
  };
  const { nodes, grants, ungrantedSources } = await linkSources(db, caller, canvas.nodes);
  for (let start = 0; start < nodes.length; start += PARSED_AT_ONCE) {
    await Promise.all(nodes.slice(start, start + PARSED_AT_ONCE).map((node) => engine.hooks.prepare(node)));
  }

  const files = canvas.uploads.map((upload) => ({ ...upload, blob: `files/${randomUUID()}` }));
  let committing = false;
  try {
    for (const file of files) await storeUpload(frames, file, file.blob);
    const tables = new Map<string, Contents>();
    for (const rows of canvas.tables) {
      const node = nodes.find(({ id }) => id === rows.nodeId) as NodeDocument;
      tables.set(node.id, await importRows(frames, node, rows));
    }
    const canvasId = await db.transaction(async (transaction) => {
      const tx = openNewCanvas(transaction, caller.userId, canvas, nodes);
      const { id } = tx.canvas;
      for (const file of files) {
        const values = [id, file.id, file.blob, file.name];
        tx.write('INSERT INTO file (canvas_id, id, blob, name) VALUES ($1, $2, $3, $4)', values);
      }
      for (const [nodeId, contents] of tables) createHead(tx, { canvasId: id, nodeId }, contents);
      tx.write('INSERT INTO data_source_grant (canvas_id, data_source_id) SELECT $1, unnest($2::text[])', [id, grants]);
      if (schedule) {
        const values = [id, schedule.cron, schedule.timeZone, schedule.nextAt];
        tx.write('INSERT INTO schedule (canvas_id, cron, time_zone, next_at) VALUES ($1, $2, $3, $4)', values);
      }
      const edits = nodes.map((after) => ({ before: null, after }));
      await engine.hooks.invalidate(tx, { nodes: edits, previousMode: null, refreshes: [] });
      committing = true;
      return id;
    });
    await updateStatistics(parts, nodes.length);
    return { id: canvasId, ungrantedSources };
  } catch (error) {
    // A commit whose answer was lost may have gone through, so then the files are left for collection to judge.
    if (!committing) await Promise.allSettled(files.map(({ blob }) => frames.store.delete(blob)));
    throw error;
  }
}
