import type { Readable } from 'node:stream';
import { RunFailure } from '../../frames/frames.js';
import type { CatalogTable } from '../databases/catalog.js';
import type { Prefix } from './prefix.js';

export const SILENCE_MS = 30_000;

/** What tells a server which version of a file we have. */
export interface Version {
  /** Where the file was found, after any redirects. */
  readonly href: string;
  readonly etag: string | undefined;
  readonly modified: string | undefined;
}

export interface Download {
  /** It must be ended or destroyed. */
  readonly body: Readable;
  readonly bytes: number | undefined;
  readonly isJson: boolean;
  readonly version: Version;
}

/** One way to reach files. All its methods throw RunFailure, in words that quote nothing of the prefix. */
export interface Transport {
  /** Null if the file is still the version `known`. */
  get(prefix: Prefix, url: URL, known: Version | undefined, signal: AbortSignal): Promise<Download | null>;
  /** Says what shows that the source works. */
  test(prefix: Prefix): Promise<string>;
  list(prefix: Prefix): Promise<CatalogTable[]>;
}

export const notFetched = (cause: string): RunFailure =>
  new RunFailure('EXECUTION', `The file cannot be fetched: ${cause}.`, true);

/** The server's own words are left out, since they may repeat a secret. */
export function refusal(status: number): RunFailure {
  if (status === 404 || status === 410) return notFetched(`the server has no such file (${status}), so check the path`);
  if (status === 401 || status === 403) {
    return notFetched(`the server refused access (${status}), so have an administrator check the source's secrets`);
  }
  return notFetched(`the server answered ${status}`);
}

const CAUSES: readonly (readonly [RegExp, string])[] = [
  [/^(ENOTFOUND|EAI_AGAIN)/, "the server's name is not known"],
  [/^ECONNREFUSED/, 'nothing is listening at its address'],
  [/^(ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|ABORT_ERR|AbortError|TimeoutError)/, 'the server did not answer in time'],
  [/CERT|UNABLE_TO_/, "the server's certificate is out of date, for another name, or not trusted"],
  [/^(EPROTO|ERR_SSL|ERR_TLS)/, 'TLS failed'],
];

/** Node's messages name the host, so only the code is looked at. */
export function networkFailure(error: unknown): RunFailure {
  if (error instanceof RunFailure) return error;
  const { name, code = name } = error as NodeJS.ErrnoException;
  return notFetched(CAUSES.find(([pattern]) => pattern.test(code))?.[1] ?? 'the connection broke');
}
