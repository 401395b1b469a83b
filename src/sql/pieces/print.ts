// Takes queries to DuckDB's full tree and back, without loss. Runs in child processes only.
import type { DuckDBConnection } from '@duckdb/node-api';
import { fold } from '../tokens.js';
import type { IsAggregate } from './resolve-names.js';
import { cast, constant, Declined, type Expression, named, replaceParts, type Select } from './syntax.js';

/** The name of a level's input in a rewritten query, as in `$p0_1`. */
export const parameterName = (level: number, index: number): string => `p${level}_${index}`;

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?(?:Infinity|NaN|\d[\d.eE+-]*)/g;

/** A number that JavaScript might round or print otherwise is kept as its digits. */
function parseExactly(json: string): { statements?: { node: Select }[] } {
  const kept = json.replace(TOKEN, (token) => (/^("|-?\d{1,15}$)/.test(token) ? token : `{"digits":"${token}"}`));
  return JSON.parse(kept, (field, value) => (field === 'query_location' ? undefined : value));
}

async function parse(connection: DuckDBConnection, text: string): Promise<Select | undefined> {
  const result = await connection.runAndReadAll('SELECT json_serialize_sql($1::VARCHAR)', [text]);
  return parseExactly(String(result.value(0, 0))).statements?.[0]?.node;
}

export async function printTree(connection: DuckDBConnection, node: Select): Promise<string> {
  const json = JSON.stringify({ error: false, statements: [{ node }] }).replace(/\{"digits":"([^"]+)"\}/g, '$1');
  return String((await connection.runAndReadAll('SELECT json_deserialize_sql($1::JSON)', [json])).value(0, 0));
}

/** All that decides a tree's meaning, less the types in casts, which have several forms for one spelling. */
function outline(tree: Select | undefined): string {
  return JSON.stringify(tree, (_field, part) => {
    const truth = part?.class === 'CONSTANT' && part.value.type.id === 'BOOLEAN';
    if (truth) return [part.alias, false, part.value.value ? 't' : 'f'];
    if (part?.class !== 'CAST') return part;
    return [part.alias ?? '', !!part.try_cast, part.child.class === 'CONSTANT' ? part.child.value.value : part.child];
  });
}

/** The tree of a query whose inputs are `inputs`, with those renamed by `parameterName`. Throws Declined. */
export async function readTree(
  connection: DuckDBConnection,
  text: string,
  level: number,
  inputs: readonly string[],
): Promise<Select> {
  const tree = replaceParts(await parse(connection, text), (part) => {
    const { value, identifier = '', alias = '' } = part as Expression;
    if (part.class === 'PARAMETER') {
      return { ...part, identifier: parameterName(level, inputs.map(fold).indexOf(fold(identifier))) };
    }
    // DuckDB prints 1e0 as 1.0, which it would read as a DECIMAL.
    if (part.class !== 'CONSTANT' || value?.type.id !== 'DOUBLE') return undefined;
    return named(cast(constant((value.value as { digits: string }).digits), 'DOUBLE'), alias);
  });
  // A nested query lists its parameters under their old names, and printing does not need the list.
  const bare = (each: Select | undefined): string => outline(each)?.replace(/"named_param_map":\[.*?\]/g, '');
  if (tree && bare(await parse(connection, await printTree(connection, tree))) === bare(tree)) return tree;
  throw new Declined('DuckDB does not print it as it was written');
}

let aggregateNames: ReadonlySet<string> | undefined;

/** By DuckDB's own catalogue, so that no aggregate is taken for a function of one row. Macros may hide one. */
export async function knowAggregates(connection: DuckDBConnection): Promise<IsAggregate> {
  if (!aggregateNames) {
    const sql = `SELECT DISTINCT function_name, macro_definition FROM duckdb_functions()
      WHERE function_type IN ('aggregate', 'macro')`;
    const rows = (await connection.runAndReadAll(sql)).getRowsJS() as [string, string | null][];
    const names = new Set(rows.flatMap(([name, body]) => (body === null ? [name] : [])));
    // A set's iterator also visits what is added meanwhile.
    for (const inner of names) {
      const called = new RegExp(`\\b${inner}"?\\(`);
      for (const [name, body] of rows) if (body?.includes(inner) && called.test(body)) names.add(name);
    }
    aggregateNames = names;
  }
  const names = aggregateNames;
  return (expression) => expression.class === 'FUNCTION' && names.has(expression.function_name as string);
}
