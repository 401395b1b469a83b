// Turns code into DuckDB's tree. Runs in child processes only.
import { type DuckDBConnection, LIST, listValue, VARCHAR } from '@duckdb/node-api';
import { fixPivotValues, type Insertion } from './pivots.js';
import { applyEdits, keyword, type Token, tokenize, withPlainSpaces } from './tokens.js';
import { Problem, type TreeNode } from './tree.js';

/** Code made ready for DuckDB's parser. */
export class Source {
  readonly tokens: readonly Token[];
  /** The code without the semicolons around it, so that it can stand in parentheses. Positions are the code's. */
  readonly body: string;
  private readonly insertions: readonly Insertion[];
  private tokenByByte: Map<number, number> | undefined;

  constructor(readonly code: string) {
    this.tokens = tokenize(code);
    const first = this.tokens.findIndex(({ text }) => text !== ';');
    const last = this.tokens.findLastIndex(({ text }) => text !== ';');
    const blanks = this.tokens.filter((_, index) => index < first || index > last);
    this.body = applyEdits(
      withPlainSpaces(code, this.tokens),
      blanks.map(({ start, end }) => ({ start, end, text: ' ' })),
    );
    this.insertions = fixPivotValues(this.tokens);
  }

  /** Some PIVOT finds its columns in the data. */
  get pivots(): boolean {
    return this.insertions.length > 0;
  }

  get parsable(): string {
    return applyEdits(
      this.body,
      this.insertions.map(({ at, text }) => ({ start: at, end: at, text })),
    );
  }

  /** The index of the token at a `query_location` of the tree. */
  getTokenIndex(location: number | undefined): number | undefined {
    this.tokenByByte ??= this.indexTokens();
    return this.tokenByByte.get(location ?? -1);
  }

  getToken(location: number | undefined): Token | undefined {
    return this.tokens[this.getTokenIndex(location) ?? -1];
  }

  /** The position in the code for a position in `parsable` that counts code points. */
  locate(position: number): number {
    let place = [...this.parsable].slice(0, position).join('').length;
    for (const { at, text } of this.insertions) if (at < place) place = Math.max(at, place - text.length);
    return place;
  }

  private indexTokens(): Map<number, number> {
    const growth = new Map(this.insertions.map(({ at, text }) => [at, text.length]));
    const indexes = new Map<number, number>();
    let bytes = 0;
    let done = 0;
    for (const [index, { start, end }] of this.tokens.entries()) {
      bytes += Buffer.byteLength(this.body.slice(done, start));
      indexes.set(bytes, index);
      bytes += Buffer.byteLength(this.body.slice(start, end)) + (growth.get(end) ?? 0);
      done = end;
    }
    return indexes;
  }
}

/** DuckDB's answer for each source, as JSON. Nothing is bound or run. */
export async function serialize(connection: DuckDBConnection, sources: readonly Source[]): Promise<string[]> {
  const result = await connection.runAndReadAll(
    'SELECT json_serialize_sql(code, skip_null := true, skip_empty := true) FROM unnest($1) AS codes(code)',
    [listValue(sources.map((source) => source.parsable.replaceAll('\0', ' ')))],
    [LIST(VARCHAR)],
  );
  return result.getRows().map(([json]) => String(json));
}

interface Serialized {
  readonly error_type?: string;
  readonly error_message?: string;
  readonly position?: string;
  readonly statements?: readonly { readonly node: TreeNode }[];
}

/** The tree of the source's one query. Throws Problem. */
export function readTree(source: Source, json: string): TreeNode {
  if (source.code.includes('\0')) throw new Problem('The query holds a NUL character. Write it as chr(0).');
  const { error_type, error_message, position, statements = [] } = parseJson(json);
  if (error_message && error_type === 'parser') {
    throw new Problem(`Parser Error: ${error_message}`, position ? source.locate(Number(position)) : undefined);
  }
  const inner = source.tokens.filter(({ start }) => source.body[start] !== ' ');
  const semicolon = inner.find(({ text }) => text === ';');
  if (semicolon || statements.length > 1) {
    const advice = 'A SQL node is one query, and this has a second statement. Use WITH, or another node.';
    throw new Problem(advice, semicolon?.start);
  }
  if (error_message?.startsWith('Only SELECT')) {
    const verb = keyword(inner[0]).toUpperCase();
    const what = /^(WITH|SELECT|FROM|PIVOT|\W*)$/.test(verb) ? 'this statement' : verb;
    throw new Problem(`A SQL node is one query that reads other nodes, so it cannot run ${what}.`, inner[0]?.start);
  }
  if (error_message) throw new Problem(`DuckDB cannot read this query: ${error_message}`);
  if (!statements[0]) throw new Problem('The node has no query yet.');
  return statements[0].node;
}

/** DuckDB prints a number such as 1e999 as a bare word. */
function parseJson(json: string): Serialized {
  return JSON.parse(json.replace(/"value":-?(Infinity|NaN)(?=[,}])/g, '"value":null'));
}
