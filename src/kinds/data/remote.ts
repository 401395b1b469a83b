// A DATA node whose source is a prefix, and whose code is the path of a file.
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import type { InputValue } from '../../canvas/node.js';
import type { DataSource } from '../../db/generated/client.js';
import type { Frame, Table } from '../../frames/frames.js';
import { makeFolder } from '../../frames/scratch.js';
import type { importFile } from '../../sources/files/import-file.js';
import { unreadable } from '../../sources/files/job.js';
import { type FileOptions, parseOptions } from '../../sources/files/options.js';
import { saveDownload, transportOf } from '../../sources/remote/download.js';
import { locate } from '../../sources/remote/locate.js';
import { prefixOf } from '../../sources/remote/sealed.js';
import type { Download, Version } from '../../sources/remote/transport.js';
import type { KindServices, Run } from '../kind.js';

const MOST_REMEMBERED = 5000;

/** What one version of a file gave, under one source and one set of options. */
interface Reading {
  readonly version: Version;
  readonly frameId: string;
  /** False if the frame may have the file's rows in another order. */
  readonly inOrder: boolean;
  readonly notices: readonly string[];
}

export interface RemoteFile {
  readonly href: string;
  /** Downloads it whatever came before, and stores nothing. */
  read(): Promise<{ table: Table; notices: string[] }>;
  /** Gives `last` back if the file is unchanged or has the same rows, and otherwise a new frame. */
  update(last: Frame | null, ordered: boolean): Promise<{ frame: Frame; notices: readonly string[]; how?: string }>;
}

type Open = (source: DataSource, run: Run, inputs: ReadonlyMap<string, InputValue>) => RemoteFile;

function optionsOf({ node }: Run): FileOptions {
  const given = node.options?.file ?? {};
  if (typeof given === 'object' && !Array.isArray(given)) return parseOptions(given);
  throw unreadable('The option "file" must be an object, such as {"sheet": "Sales"}.');
}

export function remoteFiles({ frames, settings }: KindServices): Open {
  const readings = new LRUCache<string, Reading>({ max: MOST_REMEMBERED });

  return (source, run, inputs) => {
    const { canvasId, node, scratch, signal } = run;
    const prefix = prefixOf(source, settings.encryptionKey);
    const url = locate(prefix, node.code ?? '', inputs);
    const options = optionsOf(run);
    const key = JSON.stringify([canvasId, node.id, source.sealedUrl, url.href, options]);

    function rethrow(error: unknown): never {
      throw signal.reason ?? error;
    }

    async function get(known?: Version): Promise<Download | null> {
      await makeFolder(scratch);
      return (await transportOf(prefix)).get(prefix, url, known, signal).catch(rethrow);
    }

    async function take(download: Download | null): ReturnType<RemoteFile['read']> {
      if (!download) throw new Error('A request with no condition was taken for unchanged.');
      const path = join(scratch, 'download');
      await saveDownload(download, path, settings.maxUploadBytes, signal).catch(rethrow);
      // The real name may be the secret part of a prefix, and the importer needs only its ending.
      const ending = /(\.[a-z]{2,7}){1,2}$/i.exec(url.pathname)?.[0] ?? (download.isJson ? '.json' : '');
      const request = { path, name: `file${ending}`, options, scratch };
      return frames.runTask<typeof importFile>('sources/files/import-file.js#importFile', request, signal);
    }

    return {
      href: url.href,
      read: async () => take(await get()),
      async update(last, ordered) {
        const reading = readings.get(key);
        // "Not modified" is of use only while the node still holds the very rows that the version gave.
        const fits = last && reading?.frameId === last.id && (reading.inOrder || !ordered);
        const known = fits && (await frames.store.holds(last)) ? reading : undefined;
        const download = await get(known?.version);
        if (!download && last && known) return { frame: last, notices: known.notices, how: 'the file has not changed' };
        const { table, notices } = await take(download);
        const frame = await frames.save(table, last, ordered, signal);
        const inOrder = ordered || frame.id !== last?.id;
        if (download) readings.set(key, { version: download.version, frameId: frame.id, inOrder, notices });
        return { frame, notices };
      },
    };
  };
}
