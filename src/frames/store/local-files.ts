import { mkdirSync, renameSync, statSync } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { LocalPath, Store } from '../frames.js';
import { linkOrCopy } from '../link.js';
import { needingDisk } from '../shortage.js';

interface LocalFile {
  readonly path: string;
  readonly bytes: number;
  holders: number;
  /** Something may be at its path. */
  exists: boolean;
  storing?: Promise<void> | undefined;
  /** Resolves once the file is at its path. */
  written(): Promise<void>;
}

/** Gives up one hold on a file. */
export type Release = () => void;

/** Files that only this process has, with no flush and no upload. Each goes when its last holder lets go. */
export class LocalFiles {
  /** The durable store, with the local files in front of it. */
  readonly store: Store;
  private readonly files = new Map<string, LocalFile>();
  private created = 0;

  constructor(
    private readonly durable: Store,
    private readonly folder: string,
  ) {
    this.store = {
      ...durable,
      open: async (key, signal) => (await this.open(key)) ?? durable.open(key, signal),
      has: async (key) => this.files.has(key) || durable.has(key),
      delete: (key) => {
        this.files.delete(key);
        return durable.delete(key);
      },
    };
  }

  /** Moves a scratch file in, under a new key, and holds it. */
  adopt(key: string, from: string): Promise<Release> {
    return needingDisk(async () => {
      const file = {
        path: this.newPath(),
        bytes: statSync(from).size,
        holders: 0,
        exists: true,
        written: async () => {},
      };
      // Handing these to a thread would take longer than doing them.
      mkdirSync(this.folder, { recursive: true });
      renameSync(from, file.path);
      this.files.set(key, file);
      return this.holdFile(key, file);
    });
  }

  /** Holds a file that `write` makes when it is first needed, which for most is never. `bytes` is its weight. */
  promise(key: string, bytes: number, write: (path: string) => Promise<void>): Release {
    const path = this.newPath();
    let writing: Promise<void> | undefined;
    const written = (): Promise<void> =>
      (writing ??= needingDisk(() => mkdir(this.folder, { recursive: true }))
        .then(() => {
          file.exists = true;
          return write(path);
        })
        .catch((error) => {
          writing = undefined;
          throw error;
        }));
    const file = { path, bytes, holders: 0, exists: false, written };
    this.files.set(key, file);
    return this.holdFile(key, file);
  }

  /** Undefined if the file is not a local one. */
  hold(key: string): Release | undefined {
    const file = this.files.get(key);
    return file && this.holdFile(key, file);
  }

  bytesOf(key: string): number {
    return this.files.get(key)?.bytes ?? 0;
  }

  /** Copies a file that the caller holds to the durable store, unless it is there. */
  async makeDurable(key: string): Promise<void> {
    const file = this.files.get(key);
    if (!file) return;
    file.storing ??= this.copy(key, file).finally(() => {
      file.storing = undefined;
    });
    await file.storing;
  }

  private async copy(key: string, file: LocalFile): Promise<void> {
    const release = this.holdFile(key, file);
    const copy = this.newPath();
    try {
      if (await this.durable.has(key)) return;
      await file.written();
      await linkOrCopy(file.path, copy);
      await this.durable.put(key, copy);
    } finally {
      release();
      await rm(copy, { force: true });
    }
  }

  private async open(key: string): Promise<LocalPath | undefined> {
    const file = this.files.get(key);
    if (!file) return undefined;
    const release = this.holdFile(key, file);
    await file.written().catch((error) => {
      release();
      throw error;
    });
    return { path: file.path, release: async () => release() };
  }

  private newPath(): string {
    return join(this.folder, String(this.created++));
  }

  private holdFile(key: string, file: LocalFile): Release {
    let held = true;
    file.holders++;
    return () => {
      if (!held) return;
      held = false;
      if (--file.holders > 0) return;
      this.files.delete(key);
      // What cannot be removed now goes with the process's scratch folder.
      if (file.exists) rm(file.path, { force: true }).catch(() => {});
    };
  }
}
