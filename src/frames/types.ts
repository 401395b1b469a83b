// Rewrites DuckDB's names for types, as DESCRIBE prints them.

const QUOTED = `"(?:[^"]|"")*"|'(?:[^']|'')*'`;
/** A type with no parts. A field's name is followed by a space, so it never matches. */
const LEAF = new RegExp(`${QUOTED}|\\b(TIME(?:STAMP)? WITH TIME ZONE|[A-Z_]+)(?=[,)[]|$)`, 'g');
const PUNCTUATION = new RegExp(`${QUOTED}|STRUCT\\(|\\(|\\)|, `, 'g');
const ARRAY_SIZE = new RegExp(`${QUOTED}|\\[\\d+\\]`, 'g');
const FIELD_NAME = /(?!TIME(STAMP)? WITH TIME ZONE)("([^"]|"")*"|\w+) /y;

/** Replaces simple types, at any depth. */
export function replaceLeaves(type: string, replacements: Readonly<Record<string, string>>): string {
  return type.replace(LEAF, (match, leaf: string | undefined) => (leaf && replacements[leaf]) || match);
}

export function hasLeaf(type: string, leaf: string): boolean {
  return [...type.matchAll(LEAF)].some((match) => match[1] === leaf);
}

/** Calls the fields of `row(1, 2)` v1 and v2. Without names they could be neither cast nor shown as an object. */
export function nameFields(type: string): string {
  /** For each open parenthesis, the number of fields so far, or null if it is not a struct's. */
  const open: (number | null)[] = [];
  return type.replace(PUNCTUATION, (match, at: number) => {
    if (match === ')') open.pop();
    if (match.endsWith('(')) open.push(match === '(' ? null : 0);
    const fields = open.at(-1);
    if (typeof fields !== 'number' || (match !== 'STRUCT(' && match !== ', ')) return match;
    open[open.length - 1] = fields + 1;
    FIELD_NAME.lastIndex = at + match.length;
    return FIELD_NAME.test(type) ? match : `${match}v${fields + 1} `;
  });
}

/** Parquet would round an interval to milliseconds and shift a time to UTC. */
const AS_TEXT = { INTERVAL: 'VARCHAR', 'TIME WITH TIME ZONE': 'VARCHAR' };

/**
 * The type to write to Parquet so that a cast back to `type` loses nothing. DuckDB would write a 128-bit integer as a
 * double; a decimal holds it up to 38 digits, and text holds the rest. It would also write a NULL array of fixed size
 * in a way that no other reader accepts.
 */
export function storedType(type: string, hugeAs: 'DECIMAL(38,0)' | 'VARCHAR'): string {
  const lists = type.replace(ARRAY_SIZE, (match) => (match.startsWith('[') ? '[]' : match));
  return replaceLeaves(lists, { ...AS_TEXT, HUGEINT: hugeAs, UHUGEINT: hugeAs });
}
