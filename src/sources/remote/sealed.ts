// A prefix and its headers are encrypted together, as JSON, in the column that holds a database's URL.
import type { DataSource } from '../../db/generated/client.js';
import { openSecret, sealSecret, sealUrl } from '../databases/grants.js';
import { badUrl } from '../databases/parameters.js';
import { FILES, type Header, isPrefix, type Prefix, parsePrefix } from './prefix.js';

interface Secret {
  readonly url: string;
  readonly headers: readonly Header[];
}

type Given = { readonly [Field in keyof Secret]?: Secret[Field] | null | undefined };

const open = (source: DataSource, key: Buffer): Secret => JSON.parse(openSecret(source, key));

export function prefixOf(source: DataSource, key: Buffer): Prefix {
  const { url, headers } = open(source, key);
  return parsePrefix(url, headers);
}

/** Null for a database, and for a secret under a lost key, which a new URL must be able to replace. */
function getSecret(source: DataSource | undefined, key: Buffer): Secret | null {
  try {
    return source?.dialect === FILES ? open(source, key) : null;
  } catch {
    return null;
  }
}

/** Checks what is given for a source of any kind, and gives the columns that keep it. */
export function sealSource(
  id: string,
  given: Given,
  key: Buffer,
  before?: DataSource,
): Pick<DataSource, 'dialect' | 'sealedUrl'> {
  const old = getSecret(before, key);
  const url = given.url ?? old?.url;
  if (url === undefined || !isPrefix(url)) {
    if (url !== undefined && !given.headers?.length) return sealUrl(id, url, key);
    throw badUrl('Only an HTTP or HTTPS source takes headers. Give such a URL with them, or leave them out.');
  }
  const { origin } = parsePrefix(url, []).url;
  const headers = given.headers ?? (old && parsePrefix(old.url, []).url.origin === origin ? old.headers : []);
  parsePrefix(url, headers);
  return { dialect: FILES, sealedUrl: sealSecret(id, JSON.stringify({ url, headers }), key) };
}
