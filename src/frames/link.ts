import { copyFile, link } from 'node:fs/promises';

/** Gives a file a second name, which outlives the first. It is copied where the two cannot share one file. */
export async function linkOrCopy(from: string, to: string): Promise<void> {
  await link(from, to).catch(() => copyFile(from, to));
}
