// Decides whether a URL is under a prefix. Nodes and redirects both pass through here.
import { unescape as decodeLeniently } from 'node:querystring';

const MOST_DECODINGS = 4;

/** The URL to request, or null if a server could take it for one outside the prefix. */
export function confine(prefix: URL, wanted: URL): URL | null {
  if (wanted.protocol !== prefix.protocol || wanted.host !== prefix.host) return null;
  if (wanted.username || wanted.password) return null;
  const isBelow = wanted.pathname === prefix.pathname || wanted.pathname.startsWith(folderOf(prefix));
  if (!isBelow || mayClimb(wanted.pathname.slice(prefix.pathname.length))) return null;

  // The prefix's own parameters go with every request, and nothing may give them another value.
  const fixed = pairsOf(prefix);
  const added = pairsOf(wanted).filter((pair) => !fixed.includes(pair));
  const names = new Set(fixed.map(nameOf));
  if (added.some((pair) => pair.split(';').some((part) => names.has(nameOf(part))))) return null;
  const url = new URL(wanted);
  url.search = [...fixed, ...added].join('&');
  url.hash = '';
  return url;
}

/** A prefix ends where a segment does, so `/data` does not cover `/data-private`. */
export const folderOf = ({ pathname }: URL): string => (pathname.endsWith('/') ? pathname : `${pathname}/`);

const pairsOf = ({ search }: URL): string[] => search.slice(1).split('&').filter(Boolean);

/** Servers differ over case, and some read `a.b`, `a b` and `a_b[]` as one name. */
const nameOf = (pair: string): string =>
  decodeLeniently(pair.split('=')[0] ?? '')
    .replace(/\[.*\].*|\0.*/s, '')
    .replace(/[\s+._[]/g, '')
    .toLowerCase();

/**
 * The parser has resolved every plain `..`. What is left are those that only a server would see: behind an encoded
 * slash, encoded twice, in look-alike characters, or before a `;`.
 */
function mayClimb(path: string): boolean {
  let text = path;
  for (let round = 0; round < MOST_DECODINGS; round++) {
    const decoded = decodeLeniently(text).normalize('NFKC');
    if (/[\p{Cc}\ufffd]|%u[\da-f]{4}|(^|[/\\])[\s+]*\.\.[.\s+]*($|[/\\;?#])/iu.test(decoded)) return true;
    if (decoded === text) return false;
    text = decoded;
  }
  return true;
}
