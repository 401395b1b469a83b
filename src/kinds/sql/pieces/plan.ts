// Turns a chain into the SQL that makes, keeps up and merges its pieces. Runs in child processes only.
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Column } from '../../../canvas/result.js';
import { selectNothing } from '../../../frames/parts/body.js';
import { quoteName } from '../../../frames/quote.js';
import { describeQuery, nested } from '../../../frames/tables.js';
import { nameFields } from '../../../frames/types.js';
import { type Input, replaceInputs } from '../../../sql/constants.js';
import { type Level, sideTable } from '../../../sql/pieces/inline-views.js';
import { knowAggregates, printTree, readTree } from '../../../sql/pieces/print.js';
import { PIECES_TABLE, type Removal, splitGroups } from '../../../sql/pieces/split-groups.js';
import { Declined, parametersIn, type Select } from '../../../sql/pieces/syntax.js';
import { getFormulas } from '../formulas.js';
import { bindInputs } from '../inputs.js';
import type { Draft } from '../views.js';
import type { Chain, Link } from './chain.js';

/** The queries are those of a Split. Only `passing` and `merge` still have inputs. */
export interface Plan {
  readonly pieces: string;
  readonly estimate: string;
  readonly passing: string;
  readonly regroup: string;
  readonly groups: readonly string[];
  readonly measures: readonly Removal[];
  readonly merge: string;
  /** The inputs whose values are in the pieces. */
  readonly fixed: readonly Input[];
  readonly pieceColumns: readonly Column[];
  /** The plain query's. */
  readonly columns: readonly Column[];
  /** Those of the view that it counts, if it counts one. */
  readonly viewColumns: readonly Column[];
  /** An input has a say in the result's types. */
  readonly typesVary: boolean;
}

type Query = Pick<Link, 'text' | 'inputs'> & Pick<Level, 'tables'>;

/** `query`, with these queries known to it by name. */
export function withTables(tables: Readonly<Record<string, string>>, query: string): string {
  const clauses = Object.entries(tables).map(([name, sql]) => `${quoteName(name)} AS NOT MATERIALIZED (${sql})`);
  return `WITH ${clauses.join(', ')} FROM ${nested(query)}`;
}

async function readLevels(connection: DuckDBConnection, links: readonly Query[]): Promise<Level[]> {
  const levels: Level[] = [];
  for (const [level, { text, inputs, tables }] of links.entries()) {
    const names = inputs.map(({ name }) => name);
    levels.push({ tree: await readTree(connection, text, level, names), tables });
  }
  return levels;
}

async function describePlain(connection: DuckDBConnection, { text, inputs, tables }: Query): Promise<Column[]> {
  const views = tables.map(
    ({ name, columns }) => `CREATE OR REPLACE TEMP VIEW ${quoteName(name)} AS ${selectNothing(columns)}`,
  );
  await connection.run(views.join('; '));
  return describeQuery(connection, text, bindInputs(inputs));
}

/** It also reads each column that the view computes, since a view's errors must be its own. */
async function toCounting(connection: DuckDBConnection, view: Draft): Promise<Query> {
  const columns = (await describePlain(connection, view)).map(({ name, type }) => ({ name, type: nameFields(type) }));
  const { safe } = getFormulas(view, columns);
  const tried = columns.flatMap(({ name }, index) => (safe[index] ? [] : `sum(hash(v.${quoteName(name)}) % 2)`));
  return { text: `SELECT ${['count(*)', ...tried].join(', ')} FROM v`, inputs: [], tables: [{ name: 'v', columns }] };
}

/** `prelude` declares the tables that the pieces read. Throws Declined, or the error of a query that does not bind. */
export async function makePlan(
  connection: DuckDBConnection,
  chain: Chain,
  moving: readonly string[],
  prelude: string,
): Promise<Plan> {
  const top = chain.counted ? await toCounting(connection, chain.counted) : (chain.links[0] as Link);
  const links = [top, ...chain.links.slice(1)];
  const split = splitGroups(await readLevels(connection, links), new Set(moving), await knowAggregates(connection));
  const print = (tree: Select): Promise<string> => printTree(connection, tree);
  const used = parametersIn(split.pieces);
  const fixed = chain.inputs.filter(({ name }) => used.includes(name));
  const pinned = fixed.find(({ name }) => moving.includes(name));
  if (pinned) throw new Declined(`\`${pinned.label}\` does more than filter rows`);
  const printed = await print(split.pieces);
  const twice = links.find((_, level) => printed.includes(sideTable(level, 0)));
  if (twice) throw new Declined(`\`${twice.tables[0]?.name}\` is read twice`);

  const columns = await describePlain(connection, top);
  await connection.run(prelude);
  const pieces = replaceInputs(printed, fixed);
  const pieceColumns = await describeQuery(connection, pieces).catch(() => {
    throw new Declined('DuckDB cannot group or add its values apart from the rest of the query');
  });
  const merging = split.merge(pieceColumns);
  const merge = await print(merging);
  const trial = withTables({ [PIECES_TABLE]: selectNothing(pieceColumns) }, replaceInputs(merge, chain.inputs));
  const merged = await describeQuery(connection, trial).catch(() => null);
  const typesOf = (some: readonly Column[]): string => JSON.stringify(some.map(({ type }) => type));
  if (!merged || typesOf(merged) !== typesOf(columns)) throw new Declined('its pieces would not merge into its types');
  return {
    pieces,
    estimate: replaceInputs(await print(split.estimate), fixed),
    passing: await print(split.passing),
    regroup: await print(split.regroup),
    groups: split.groups,
    measures: split.measures(pieceColumns),
    merge,
    fixed,
    pieceColumns,
    columns,
    viewColumns: chain.counted ? (top.tables[0]?.columns ?? []) : [],
    typesVary: parametersIn(merging.select_list).length > 0,
  };
}
