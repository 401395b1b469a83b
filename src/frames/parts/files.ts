// Which files of the store a frame stands on.
import { type Frame, frameKey, type Part, type StoredFile } from '../frames.js';

export function partsOf({ id, parts, rowCount, bytes }: Frame): readonly Part[] {
  return parts ?? [{ key: frameKey(id), rowCount, bytes }];
}

/** What reading the frame's rows takes. */
export function filesOf(frame: Frame): StoredFile[] {
  return [...partsOf(frame), ...(frame.mask ? [frame.mask] : [])];
}

/** The keys of all that must stay in the store for as long as the frame does. */
export function keptFiles(frame: Frame): string[] {
  const files = [...filesOf(frame), frame.change?.added, frame.change?.removed];
  return [...new Set(files.flatMap((file) => file?.key ?? []))];
}
