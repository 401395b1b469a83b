// What an administrator grants: the files whose URL starts with a prefix. It is secret as a whole.
import { validateHeaderName, validateHeaderValue } from 'node:http';
import { Refusal } from '../../canvas/errors.js';
import { badUrl } from '../databases/parameters.js';

/** Stands where a database's source has its dialect. */
export const FILES = 'FILES';

export interface Header {
  readonly name: string;
  readonly value: string;
}

export interface Bucket {
  readonly region: string;
  readonly endpoint: string | undefined;
  /** Unset for a public bucket. The server's own credentials are never used, since they open its store. */
  readonly credentials: { accessKeyId: string; secretAccessKey: string } | undefined;
}

export interface Prefix {
  /** With no user or password. */
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  /** Set for S3. */
  readonly bucket: Bucket | undefined;
}

const MAX_LENGTH = 16 * 1024;
/** These frame the request, or choose which bytes come back. */
const OWN_HEADERS =
  /^(host|connection|upgrade|expect|te|transfer-encoding|content-length|accept-encoding|range|if-.*)$/;

export const isPrefix = (url: string): boolean => /^\s*(https?|s3):/i.test(url);

export function parsePrefix(text: string, headers: readonly Header[]): Prefix {
  if (text.length + JSON.stringify(headers).length > MAX_LENGTH) {
    throw new Refusal('LIMIT_EXCEEDED', 'The URL and its headers are over the limit of 16 KB.');
  }
  const url = URL.parse(text.trim());
  if (!url?.hostname || url.hash) {
    throw badUrl(
      'The URL must look like https://host/folder/ or s3://key:secret@bucket/folder/. ' +
        'Percent-encode any / ? # % in a secret.',
    );
  }
  const [user = '', password = ''] = [url.username, url.password, url.pathname].map(decode);
  [url.username, url.password] = ['', ''];
  if (url.protocol !== 's3:') {
    const basic = Buffer.from(`${user}:${password}`).toString('base64');
    const signIn = user || password ? [{ name: 'authorization', value: `Basic ${basic}` }] : [];
    return { url, headers: checkHeaders([...signIn, ...headers]), bucket: undefined };
  }
  if (headers.length > 0) throw badUrl('S3 takes no headers. Put the key in the URL: s3://key:secret@bucket/folder/.');
  const bucket = readBucket(url, user, password);
  url.search = '';
  url.pathname ||= '/';
  return { url, headers: {}, bucket };
}

function readBucket(url: URL, accessKeyId: string, secretAccessKey: string): Bucket {
  const { region = 'us-east-1', endpoint, ...others } = Object.fromEntries(url.searchParams);
  if (!/^[\w.-]+$/.test(url.host) || !accessKeyId !== !secretAccessKey) {
    throw badUrl('The URL must look like s3://key:secret@bucket/folder/, with any / in the secret written as %2F.');
  }
  if (Object.keys(others).length > 0) throw badUrl('An S3 URL may have only the parameters region and endpoint.');
  if (!/^[a-z\d-]+$/i.test(region)) throw badUrl('region must be a name such as eu-west-1.');
  if (endpoint !== undefined && !/^https?:$/.test(URL.parse(endpoint)?.protocol ?? '')) {
    throw badUrl('endpoint must be a URL that starts with https:// or http://.');
  }
  return { region, endpoint, credentials: accessKeyId ? { accessKeyId, secretAccessKey } : undefined };
}

/** A secret may have been pasted as a name, so a message gives only the header's place. */
function checkHeaders(headers: readonly Header[]): Record<string, string> {
  const checked = new Map<string, string>();
  for (const { name, value } of headers) {
    const key = name.toLowerCase();
    try {
      validateHeaderName(name);
      validateHeaderValue(name, value);
    } catch {
      throw badUrl("A header's name must be one word with no colon, and its value one line of Latin-1 text.");
    }
    if (OWN_HEADERS.test(key)) throw badUrl(`The header ${key} is Millpond's to set. Leave it out.`);
    if (checked.has(key)) throw badUrl('A header is given twice. A user in the URL counts as Authorization.');
    checked.set(key, value);
  }
  return Object.fromEntries(checked);
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    throw badUrl('The URL has a % that encodes nothing. Write it as %25.');
  }
}
