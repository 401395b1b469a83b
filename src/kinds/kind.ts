import type { Logger } from 'pino';
import type { Analysis } from '../canvas/analysis.js';
import type { Json } from '../canvas/json.js';
import type { InputValue, NodeDocument } from '../canvas/node.js';
import type { Database } from '../db/database.js';
import type { Frame, Frames, PrintedTable, Table } from '../frames/frames.js';

export type Parent =
  { readonly name: string; readonly value: InputValue } | { readonly name: string; readonly frame: Frame };

export interface Run {
  readonly canvasId: string;
  readonly node: NodeDocument;
  readonly analysis: Analysis;
  /** The nodes that the references name, by `nameKey`. An optional reference may be absent. */
  readonly parents: ReadonlyMap<string, Parent>;
  /** The node's last dataframe. */
  readonly previous?: Frame | null;
  /** By `nameKey`, the frames that `previous` was made from. Unset if code or inputs differ, or a run was asked for. */
  readonly basis?: ReadonlyMap<string, Frame> | undefined;
  /** The same in each run until the node is edited or a refresh names it. Unset in a viewer's private run. */
  readonly epoch?: string | undefined;
  /** The result is one viewer's, and will seldom be stored. */
  readonly fleeting?: boolean | undefined;
  /** A private path, where the run may make a file or a folder. It is deleted after the run. */
  readonly scratch: string;
  /** Aborts on cancel, time-out or a newer edit. The work must really stop, within half a second. */
  readonly signal: AbortSignal;
  /** Adds to the node's log, which the engine bounds and streams. */
  print(text: string): void;
  /** Keeps time spent on `work`, such as a first installation, out of the run's time limit. */
  untimed<T>(work: () => Promise<T>): Promise<T>;
}

export type Product = (
  | { readonly table: Table | PrintedTable }
  /** Its files are in the store already. It may be the node's last result, and a view must be if the two are equal. */
  | { readonly frame: Frame }
  | { readonly output: Json }
) & {
  readonly notices?: readonly string[];
  /** Which shortcut made the result, or what prevented one. The step's reason ends with it, after a semicolon. */
  readonly how?: string | undefined;
  /** `runLightly` could have given it, for about as little as looking for it in the memo costs. */
  readonly light?: boolean | undefined;
  /** The `nameKey`s of the references that the run looked at, present or not. Unset means all. */
  readonly touched?: readonly string[];
};

/** Does work in a child process once the viewer's canvas has a place for it, and never before returning. */
export type InTurn = <T>(work: () => Promise<T>) => Promise<T>;

export type LightRun = Pick<Run, 'canvasId' | 'node' | 'analysis' | 'parents' | 'previous' | 'signal'>;

export interface Kind {
  /** Runs nothing, and depends on the node's `code` alone. Bad code is a `problem`; a throw is a passing fault. */
  analyse(node: NodeDocument): Promise<Analysis>;
  /** The code with its references to `from` changed to `to`, and nothing else. Unreadable code comes back as it is. */
  rename(code: string, from: string, to: string): Promise<string>;
  /** Throws RunFailure, lets a parent's MissingFile through, and throws the signal's reason when aborted. */
  run(run: Run): Promise<Product>;
  /** A viewer's product, if it takes only milliseconds. Otherwise, and if this throws, `run` follows. */
  runLightly?(run: LightRun, inTurn: InTurn): Promise<Product | null>;
  close?(): Promise<void>;
}

export interface KindServices {
  readonly db: Database;
  readonly frames: Frames;
  readonly log: Logger;
  readonly settings: {
    readonly dataDir: string;
    /** Encrypts what is secret at rest. */
    readonly encryptionKey: Buffer;
    /** The most that one run may use. */
    readonly runMemoryMb: number;
    readonly maxUploadBytes: number;
    /** False makes every run the plain one, and its result a file. */
    readonly shortcuts: boolean;
    /** A table of more rows than this is worth a shortcut. */
    readonly largeRows: number;
    /** The most that one process's partial aggregates may take. */
    readonly piecesMb: number;
    readonly python: string | undefined;
    readonly pythonUnsandboxed: boolean;
  };
}
