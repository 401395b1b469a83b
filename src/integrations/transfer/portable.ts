import type { Readable } from 'node:stream';
import type { RefreshMode } from '../../canvas/canvas.js';
import type { NodeDocument } from '../../canvas/node.js';

/** Bytes that are read only when wanted. */
export type Opener = () => Promise<Readable>;

export interface Upload {
  readonly id: string;
  readonly name: string;
  readonly open: Opener;
}

/** The rows of a TABLE node, as a Parquet file. */
export interface TableRows {
  readonly nodeId: string;
  /** The list of columns that the rows have, where that is not the node's code. */
  readonly columns: string | null;
  readonly open: Opener;
}

/** What people made of a canvas, apart from any server. */
export interface PortableCanvas {
  readonly title: string;
  readonly refreshMode: RefreshMode;
  readonly schedule: { readonly cron: string; readonly timeZone: string } | null;
  /** Here a `dataSourceId` is the source's name. */
  readonly nodes: readonly NodeDocument[];
  readonly uploads: readonly Upload[];
  readonly tables: readonly TableRows[];
}

/** The files of an export, by their paths inside it. */
export type Entries = ReadonlyMap<string, Buffer | Opener>;

/** A folder or an archive to import from. */
export interface Bundle {
  /** Null when there is no such file. The stream is never longer than `bytes`. */
  find(path: string): Promise<{ readonly bytes: number; readonly open: Opener } | null>;
  close(): void;
}
