import { linkSync } from 'node:fs';
import { copyFile } from 'node:fs/promises';

/** Gives a file a second name, which outlives the first. It is copied where the two cannot share one file. */
export async function linkOrCopy(from: string, to: string): Promise<void> {
  try {
    // Handing this to a thread would take longer than doing it.
    linkSync(from, to);
  } catch {
    await copyFile(from, to);
  }
}
