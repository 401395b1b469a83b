import { mkdir, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { LocalPath } from '../frames.js';
import { SharedWork } from '../shared-work.js';

interface Entry {
  readonly path: string;
  readonly filled: SharedWork<void>;
  bytes: number;
  users: number;
}

/** Local copies of remote files. Past the budget the least recently used go first, but never one that is in use. */
export class FileCache {
  /** In order of last use. */
  private readonly entries = new Map<string, Entry>();
  private bytes = 0;
  private created = 0;

  constructor(
    private readonly folder: string,
    private readonly budget: number,
  ) {}

  /** If there is no copy, `fill` is to write one. Callers that ask at the same time share it. */
  async open(
    key: string,
    fill: (path: string, signal: AbortSignal) => Promise<void>,
    signal?: AbortSignal,
  ): Promise<LocalPath> {
    const known = this.entries.get(key);
    const entry = known?.filled.joinable ? known : this.create(fill);
    this.entries.delete(key);
    this.entries.set(key, entry);
    entry.users++;

    let released = false;
    const release = async (): Promise<void> => {
      if (released) return;
      released = true;
      entry.users--;
      if (this.entries.get(key) === entry && !entry.filled.joinable) this.entries.delete(key);
      if (this.entries.get(key) !== entry && entry.users === 0) await this.discard(entry);
      await this.trim();
    };
    try {
      await entry.filled.join(signal);
      await this.trim();
      // Someone may have cleared the folder.
      if (entry === known && !(await stat(entry.path).catch(() => null))) {
        if (this.entries.get(key) === entry) this.entries.delete(key);
        await release();
        return await this.open(key, fill, signal);
      }
      return { path: entry.path, release };
    } catch (error) {
      await release();
      throw error;
    }
  }

  /** Moves a file in. */
  async adopt(key: string, path: string): Promise<void> {
    await this.forget(key);
    await (await this.open(key, (to) => rename(path, to))).release();
  }

  async forget(key: string): Promise<void> {
    const entry = this.entries.get(key);
    this.entries.delete(key);
    if (entry?.users === 0) await this.discard(entry);
  }

  private create(fill: (path: string, signal: AbortSignal) => Promise<void>): Entry {
    const path = join(this.folder, String(this.created++));
    const filled = new SharedWork(async (signal) => {
      try {
        await mkdir(this.folder, { recursive: true });
        await fill(path, signal);
        const { size } = await stat(path);
        signal.throwIfAborted();
        entry.bytes = size;
        this.bytes += size;
      } catch (error) {
        await rm(path, { force: true });
        throw error;
      }
    });
    const entry: Entry = { path, filled, bytes: 0, users: 0 };
    return entry;
  }

  private async trim(): Promise<void> {
    const removals: Promise<void>[] = [];
    for (const [key, entry] of this.entries) {
      if (this.bytes <= this.budget) break;
      if (entry.users === 0) removals.push(this.forget(key));
    }
    await Promise.all(removals);
  }

  private discard(entry: Entry): Promise<void> {
    this.bytes -= entry.bytes;
    entry.bytes = 0;
    return rm(entry.path, { force: true });
  }
}
