import { createHash, randomUUID } from 'node:crypto';
import type { Column } from '../../canvas/result.js';
import { type Frame, type Frames, frameKey, type Part, type StoredFile } from '../frames.js';
import { masksOf, partsOf } from '../parts/files.js';
import { startMerging } from '../parts/merge.js';
import type { Edit, NewPart } from './edit.js';

/** Hashing the rows would take reading them all, so the digest proves such a frame equal only to itself. */
export function frameOfParts(
  columns: readonly Column[],
  rowCount: number,
  body: Pick<Frame, 'mask' | 'laterMasks' | 'change'> & { readonly parts: readonly Part[] },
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
  async function keepMasks(): Promise<StoredFile[]> {
    const [kept, file] = [masksOf(base).slice(0, edit.mask?.kept), edit.mask?.file];
    if (!file) return kept;
    const key = `frames/${randomUUID()}.mask`;
    await frames.store.put(key, file.path, signal);
    return [...kept, { key, bytes: file.bytes }];
  }

  const old = partsOf(base);
  const [added, removed, [mask, ...later], ...parts] = await Promise.all([
    edit.added && keep(edit.added),
    edit.removed && keep(edit.removed),
    keepMasks(),
    ...edit.parts.map(async (part) => ({ ...old[part.old ?? -1], ...(part.file && (await keep(part.file))) }) as Part),
  ]);
  const rowCount = base.rowCount + (added?.rowCount ?? 0) - (removed?.rowCount ?? 0);
  const laterMasks = later.length > 0 ? later : undefined;
  startMerging(frames, parts, stored);
  return frameOfParts(base.columns, rowCount, { parts, mask, laterMasks, change: { since: base.id, added, removed } });
}
