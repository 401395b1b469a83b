// Runs in child processes only.
import { appendFile, copyFile, truncate } from 'node:fs/promises';
import { CHUNK, type Chunk, DETAILS, FILE, GROUP, getAnyFooter, MAGIC } from './footer.js';
import { encode, listStructs, replaceFields, type Struct } from './thrift.js';
import { trustedColumns } from './trust.js';

/** Any other field of a chunk points at an index of its pages, which holds statistics too. */
function strip({ entry, details }: Chunk): Struct {
  const claims = { [DETAILS.statistics]: undefined, [DETAILS.bloomStart]: undefined, [DETAILS.bloomBytes]: undefined };
  const kept = [...entry].filter(([id]) => id === CHUNK.start || id === CHUNK.details);
  return replaceFields(new Map(kept), { [CHUNK.details]: replaceFields(details, claims) });
}

/**
 * Copies a file's pages under a footer that has nothing which readers would have to be shielded from, and no notes of
 * its writer's. False if the footer is of an unusual form, and nothing was written.
 */
export async function copyStripped(path: string, copy: string): Promise<boolean> {
  const footer = getAnyFooter(path);
  if (!footer) return false;
  const trusted = trustedColumns(path);
  const groups = listStructs(footer.metadata, FILE.rowGroups).map((group, index) => {
    const chunks = [...footer.columns].flatMap(([name, { chunks }]) =>
      (chunks[index] ?? []).map((chunk) => (trusted.has(name) ? chunk.entry : strip(chunk))),
    );
    return replaceFields(group, { [GROUP.chunks]: chunks });
  });
  const metadata = encode(replaceFields(footer.metadata, { [FILE.rowGroups]: groups, [FILE.keyValues]: undefined }));
  const length = Buffer.alloc(4);
  length.writeUInt32LE(metadata.length);
  await copyFile(path, copy);
  await truncate(copy, footer.start);
  await appendFile(copy, Buffer.concat([metadata, length, MAGIC]));
  return true;
}
