import { createHash, randomUUID } from 'node:crypto';
import type { Column } from '../../canvas/result.js';
import { type Frame, type Frames, frameKey, type Part } from '../frames.js';
import { partsOf } from '../parts/files.js';
import { startMerging } from '../parts/merge.js';
import type { Edit, NewPart } from './edit.js';

/** Hashing the rows would take reading them all, so the digest proves such a frame equal only to itself. */
export function frameOfParts(
  columns: readonly Column[],
  rowCount: number,
  body: Pick<Frame, 'mask' | 'change'> & { readonly parts: readonly Part[] },
): Frame {
  const id = randomUUID();
  const bytes = body.parts.reduce((sum, part) => sum + part.bytes, 0);
  return { id, columns, rowCount, bytes, digest: createHash('sha256').update(id).digest('hex'), ...body };
}

export async function storePart({ store }: Frames, { path, ...facts }: NewPart, signal?: AbortSignal): Promise<Part> {
  const key = frameKey(randomUUID());
  await store.put(key, path, signal);
  return { key, ...facts };
}

/**
 * Stores the files of an edit of `base`, and gives the new frame, or `base` if no row changed. `stored` names the
 * columns of the parts, where the frame shows fewer.
 */
export async function keepEdit(
  frames: Frames,
  base: Frame,
  edit: Edit,
  signal: AbortSignal | undefined,
  stored: readonly Column[] = base.columns,
): Promise<Frame> {
  if (!edit.added && !edit.removed) return base;
  const storing = new Map<string, Promise<Part>>();
  function keep(file: NewPart): Promise<Part> {
    const part = storing.get(file.path) ?? storePart(frames, file, signal);
    storing.set(file.path, part);
    return part;
  }
  async function keepMask(): Promise<Frame['mask']> {
    if (!edit.mask) return edit.mask === null ? undefined : base.mask;
    const key = `frames/${randomUUID()}.mask`;
    await frames.store.put(key, edit.mask.path, signal);
    return { key, bytes: edit.mask.bytes };
  }

  const old = partsOf(base);
  const [added, removed, mask, ...parts] = await Promise.all([
    edit.added && keep(edit.added),
    edit.removed && keep(edit.removed),
    keepMask(),
    ...edit.parts.map(async (part) => ({ ...old[part.old ?? -1], ...(part.file && (await keep(part.file))) }) as Part),
  ]);
  const rowCount = base.rowCount + (added?.rowCount ?? 0) - (removed?.rowCount ?? 0);
  startMerging(frames, parts, stored);
  return frameOfParts(base.columns, rowCount, { parts, mask, change: { since: base.id, added, removed } });
}
