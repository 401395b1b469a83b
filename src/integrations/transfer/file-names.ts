import { sha256 } from '../../engine/requests/spec.js';

export const FOLDERS = ['nodes', 'files'] as const;

const PLAIN = /^\w[\w-]{0,59}$/;
/** Windows keeps these for devices, whatever extension follows. */
const RESERVED = /^(con|prn|aux|nul|com\d|lpt\d)$/i;

function slugOf(name: string): string {
  const unaccented = name.normalize('NFKD').replace(/\p{M}/gu, '');
  return unaccented.replace(/\W+/g, '_').slice(0, 40);
}

/**
 * Hands out paths that are safe on any file system and differ in more than case. A name that needs changing gets a
 * hash of itself, not a number, so that a node's path does not depend on its neighbours.
 */
export class FileNames {
  private readonly taken = new Set<string>();

  claim(folder: (typeof FOLDERS)[number], name: string, extension: string, id: string): string {
    const hashed = (text: string): string => `${folder}/${slugOf(name)}+${sha256(text).slice(0, 8)}${extension}`;
    let path = PLAIN.test(name) && !RESERVED.test(name) ? `${folder}/${name}${extension}` : hashed(name);
    while (this.taken.has(path.toLowerCase())) path = hashed(path + id);
    this.taken.add(path.toLowerCase());
    return path;
  }
}
