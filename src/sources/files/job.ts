import { RunFailure } from '../../frames/frames.js';
import type { FileOptions } from './options.js';

/** One reading of one file. */
export interface Job {
  readonly options: FileOptions;
  /** A folder for files in between. */
  readonly scratch: string;
  /** The size of the file as it was uploaded, which limits what it may unpack to. */
  readonly uploadBytes: number;
  /** Tells the node's reader of a guess, or of something left out. */
  notice(text: string): void;
}

export function unreadable(message: string): RunFailure {
  return new RunFailure('EXECUTION', message);
}

/** The file would be over the limit on any other try too. */
export function overLimit(message: string): RunFailure {
  return new RunFailure('LIMIT_EXCEEDED', message, false);
}

/** A piece of the file, fit for a message. */
export function excerpt(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}
