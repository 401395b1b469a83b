import type { Readable } from 'node:stream';
import type { JsonObject } from '../canvas/json.js';
import type { InputValue } from '../canvas/node.js';
import type { Column, DataframeHeader, NodeErrorCode } from '../canvas/result.js';
import type { Task, TaskInput, TaskName, TaskOutput } from './pool/task.js';
import type { Answer, RowWindow } from './select/answer.js';
import type { Range, RowQuery } from './select/query.js';

export interface StoredFile {
  readonly key: string;
  readonly bytes: number;
}

/** An immutable Parquet file, which frames may share. It may have more columns than they show. */
export interface Part extends StoredFile {
  readonly rowCount: number;
  /** In a frame that is changed by key, an integer that the first column of no key in the part exceeds. */
  readonly greatestKey?: string | undefined;
}

/**
 * Adding `added` to the frame `since` and taking `removed` away gives the present rows. A view has neither: its change is
 * its query over the change of its first table.
 */
export interface Change {
  readonly since: string;
  readonly added: Part | null;
  readonly removed: Part | null;
}

/** A dataframe in the store. */
export type Frame = DataframeHeader & {
  readonly bytes: number;
  /** SHA-256 of the header and the seal's hash. Equal digests prove equal frames; different ones prove nothing. */
  readonly digest: string;
  /** For each column of a file that DuckDB wrote, a hash of its stored form; of a view, a hash of all that decides it. */
  readonly columnHashes?: readonly string[] | undefined;
  /** Where two frames have this, different values prove different rows, in whatever order. */
  readonly extremes?: string | undefined;
  /** The rows, in order. Unset for the one file at `frameKey(id)`. */
  readonly parts?: readonly Part[] | undefined;
  /** Says which rows of the parts have been removed, so that removing a row rewrites no part. */
  readonly mask?: StoredFile | undefined;
  /** More of the same, each smaller than the last, so that removing a row seldom rewrites a large mask. */
  readonly laterMasks?: readonly StoredFile[] | undefined;
  readonly change?: Change | undefined;
  /** Set in place of any file. */
  readonly view?: View | undefined;
};

export type NamedFrame = Frame & { readonly name: string };

/** What a reader needs to inline a view. It is a user's SQL, so only a confined connection may run it. */
export interface Inlining {
  /** One SELECT, with its inputs as constants. */
  readonly sql: string;
  /** Where in `sql` the select list starts. */
  readonly listAt: number;
  /** The rows are in the order of the first table's, then of the second's, and so on for this many tables. */
  readonly ordering: number;
  /** DuckDB may give the rows in another order, as it does for any join. */
  readonly shuffles: boolean;
}

/** The body of a frame that is not written, but computed by whoever reads it. No row of it gives an error. */
export interface View extends Inlining {
  /** The node's query, and what it was given. */
  readonly text: string;
  readonly inputs: readonly { readonly name: string; readonly value: InputValue }[];
  /** The large one is first. */
  readonly tables: readonly [NamedFrame, ...NamedFrame[]];
  /** A hash of all that decides which rows it has. */
  readonly rows: string;
  /** For each column that follows from a row of the first table alone, a hash of how. */
  readonly byRow: readonly (string | null)[];
}

/** A frame's files on this machine. */
export interface Body {
  readonly columns: readonly Column[];
  readonly parts: readonly { readonly path: string; readonly rowCount: number }[];
  /** The files that make up its mask, if it has one. */
  readonly mask: readonly string[] | null;
}

/** What is known of a file once it is complete. */
export type Seal = Pick<Frame, 'bytes' | 'columnHashes' | 'extremes'> & { readonly hash: string };

/** A Parquet file in a scratch folder. Each of its columns casts to the header's type without loss. */
export interface Table {
  readonly path: string;
  readonly columns: readonly Column[];
  readonly rowCount: number;
  /** A task that seals the file it wrote spares `save` a task of its own. */
  readonly seal?: Seal;
  /** All its rows as `printRows` gives them, if they are few and sure to be read. */
  readonly printed?: string;
}

/** A small result that has no file: the text of its rows says all that one would. */
export type PrintedTable = Pick<Table, 'columns' | 'rowCount'> & { readonly printed: string };

/** A path on this machine that stays valid until released. */
export interface LocalPath {
  readonly path: string;
  release(): Promise<void>;
}

/** Immutable files, in a folder or in S3. A key is `frames/ID.parquet`, `frames/ID.mask` or `files/ID`. */
export interface Store {
  /** Moves a scratch file in, under a new key. It is durable when this resolves. */
  put(key: string, path: string, signal?: AbortSignal): Promise<void>;
  /** Throws MissingFile. */
  open(key: string, signal?: AbortSignal): Promise<LocalPath>;
  has(key: string): Promise<boolean>;
  delete(key: string): Promise<void>;
  list(prefix: 'frames/' | 'files/'): AsyncIterable<{ key: string; modifiedAt: Date }>;
  close?(): void;
}

export interface FrameStore extends Store {
  /** The frame as one Parquet file, which is made if need be. Throws MissingFile. */
  openWhole(frame: Frame, signal?: AbortSignal): Promise<LocalPath>;
  /** Whether all that reading the frame takes is there. */
  holds(frame: Frame): Promise<boolean>;
}

export function frameKey(id: string): string {
  return `frames/${id}.parquet`;
}

export class MissingFile extends Error {
  constructor(readonly key: string) {
    super(`The store has no file ${key}.`);
  }
}

/** Why a run gave no result, in words for the node's author. */
export class RunFailure extends Error {
  constructor(
    readonly code: NodeErrorCode,
    message: string,
    /** The cause lies outside the code and its inputs (a full disk, a database that is down), so a retry may work. */
    readonly passing: boolean = code === 'TIMEOUT' || code === 'LIMIT_EXCEEDED',
  ) {
    super(message);
  }
}

export interface Comparison {
  /** The columns to compare, taken together as rows; both frames have them, with the same types. */
  readonly columns: readonly string[];
  readonly ordered: boolean;
}

/** `columns` names those that differ. It is empty when only the row count or the pairing of values does. */
export type Difference = { readonly columns: readonly string[] } | null;

export type DownloadFormat = 'csv' | 'parquet' | 'json' | 'xlsx' | 'arrow';

/** A hold on files that only this process has. `store` serves them for as long as any loan holds them. */
export interface Loan {
  /** Of the files held. */
  readonly bytes: number;
  /** As `Frames.save`, but a new frame's file is local, and held by this loan. A PrintedTable's is made when opened. */
  readonly save: Frames['save'];
  /** Holds those of the frame's files that are local. */
  hold(frame: Frame): void;
  /** Copies the files held to the durable store. */
  makeDurable(): Promise<void>;
  /** The loan ends when it has been released once more than it was retained. */
  retain(): void;
  release(): void;
}

/** Whatever takes a signal stops its work within a moment of the abort, and throws the signal's reason. */
export interface Frames {
  readonly store: FrameStore;
  /** A new private folder; releasing deletes it. */
  scratch(): Promise<LocalPath>;
  /** The same, but only the path: nothing is there yet. */
  reserve(): LocalPath;
  /**
   * Runs a task in a warm child process, under the memory limit of a run. A RunFailure or a Refusal that it throws
   * arrives as such, and a lack of memory or of disk, or a crash, as a RunFailure.
   */
  runTask<T extends Task>(task: TaskName, input: TaskInput<T>, signal?: AbortSignal): Promise<TaskOutput<T>>;
  /** Runs a task that only parses, in a process of its own with small limits. Never waits behind running nodes. */
  parseTask<T extends Task>(task: TaskName, input: TaskInput<T>): Promise<TaskOutput<T>>;
  /** Reads the header of a Parquet file that another program wrote. */
  describe(path: string, signal?: AbortSignal): Promise<Table>;
  /** Returns `previous` if the table equals it exactly and its file is still there; otherwise stores a new frame. */
  save(table: Table | PrintedTable, previous: Frame | null, ordered: boolean, signal?: AbortSignal): Promise<Frame>;
  borrow(): Loan;
  /** Exact. Null means equal. With no columns, compares the row counts. Throws MissingFile. */
  compare(before: Frame, after: Frame, how: Comparison, signal?: AbortSignal): Promise<Difference>;
  /** Rows in the API's value encodings. Never waits behind running nodes. Throws MissingFile. */
  rows(frame: Frame, page: { offset: number; limit: number; columns?: readonly string[] }): Promise<JsonObject[]>;
  /** The frame, as something that can be queried and profiled. */
  answer(frame: Frame): Answer;
  /** Some rows of a query's answer. Throws MissingFile, or a Refusal if the query does not fit the frame. */
  window(frame: Frame, query: RowQuery | null | undefined, range: Range, signal?: AbortSignal): Promise<RowWindow>;
  /**
   * The frame, or an answer over it. Throws MissingFile, or a Refusal if the format cannot hold it. The stream must be
   * ended or destroyed. It has `bytes` where its length is known.
   */
  download(
    frame: Frame,
    format: DownloadFormat,
    signal?: AbortSignal,
    answer?: Answer,
  ): Promise<Readable & { bytes: number | undefined }>;
  close(): Promise<void>;
}
