// Which files of the store a frame stands on.
import { type Frame, frameKey, type Part, type StoredFile } from '../frames.js';

/** A view's one part is in no store: it is made when it is needed. */
export function partsOf({ id, parts, rowCount, bytes }: Frame): readonly Part[] {
  return parts ?? [{ key: frameKey(id), rowCount, bytes }];
}

export function masksOf({ mask, laterMasks = [] }: Frame): StoredFile[] {
  return mask ? [mask, ...laterMasks] : [];
}

/** The frame itself, or those with files that a view stands on. */
export function storedFrames(frame: Frame): Frame[] {
  return frame.view ? frame.view.tables.flatMap(storedFrames) : [frame];
}

/** What reading the frame's rows takes. */
export function filesOf(frame: Frame): StoredFile[] {
  return storedFrames(frame).flatMap((stored) => [...partsOf(stored), ...masksOf(stored)]);
}

/** The keys of all that must stay in the store for as long as the frame does. */
export function keptFiles(frame: Frame): string[] {
  const files = [...filesOf(frame), frame.change?.added, frame.change?.removed];
  return [...new Set(files.flatMap((file) => file?.key ?? []))];
}
