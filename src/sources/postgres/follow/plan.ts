// Decides how a query is followed, or says what is missing and the SQL that mends it.
import pg from 'pg';
import { RunFailure } from '../../../frames/frames.js';
import { hidesRowNumber } from '../../../frames/parts/body.js';
import type { ResultColumn } from '../../databases/driver.js';
import { postgresColumn } from '../columns.js';
import type { Link } from './link.js';
import { type TableQuery, unfollowable } from './query.js';
import type { Publication, Shape, TableColumn } from './shape.js';

export interface Plan {
  readonly relation: number;
  readonly table: string;
  readonly publication: string;
  /** All about the table that a copy rests on. */
  readonly facts: string;
  /** The node's query, with any column of the key that it lacks added at the end. */
  readonly copy: string;
  /** The table's columns that matter. A row's cells are in this order, and the numbers below are places in it. */
  readonly columns: readonly TableColumn[];
  readonly key: readonly number[];
  /** The columns of `copy`, of which the node shows the first `shown`. */
  readonly outputs: readonly { readonly cell: number; readonly column: ResultColumn }[];
  readonly shown: number;
  /** The query takes a list of text for each of the cells, and gives the numbers, from 1, of the rows that pass. */
  readonly filter: { readonly query: string; readonly cells: readonly number[] } | null;
}

const PUBLICATION = 'millpond';

/** PostgreSQL calls these stable only because they heed the session's settings, which do not move. */
const FORMATTING = ['concat', 'concat_ws', 'format', 'to_char', 'to_date', 'to_number', 'array_to_string'];

const SHIFTING_FUNCTIONS = `
  SELECT proname AS name FROM pg_proc WHERE proname = ANY($1) GROUP BY proname
  HAVING bool_or(provolatile = 'v' OR (provolatile = 's' AND pronamespace <> 'pg_catalog'::regnamespace))
    OR NOT (bool_or(provolatile = 'i') OR proname = ANY($2)) OR proname = 'age'`;

const cannot = (message: string): RunFailure => new RunFailure('EXECUTION', message);
const { escapeIdentifier: quote } = pg;

export const missing = (what: string, sql: string): RunFailure => cannot(`${what} In the database, run: ${sql}`);

/** A value of the column, from its text in `cell`. */
export const typed = (cell: string, { cast, collation }: TableColumn): string =>
  `CAST(${cell} AS ${cast})${collation ? ` COLLATE ${collation}` : ''}`;

/** For a FROM clause: the lists in the parameters, as the columns c0, c1 and so on, with a row's number in `n`. */
export function givenRows(width: number): string {
  const places = Array.from({ length: width }, (_, at) => at);
  const lists = places.map((at) => `$${at + 1}::text[]`);
  return `unnest(${lists}) WITH ORDINALITY AS given(${places.map((at) => `c${at}`)}, n)`;
}

function mustBeTable({ name, kind, logged, isPartition, files, rowSecurity, user }: Shape): void {
  if (kind !== 'r' && kind !== 'p') throw cannot(`${name} is not a table, so it cannot be followed. Poll it instead.`);
  if (isPartition) throw cannot(`${name} is a partition. Follow the table that it is a part of, with a filter.`);
  if (kind === 'r' && files.length > 1) throw cannot(`Other tables inherit from ${name}. Poll it instead.`);
  if (!logged) throw missing(`${name} is unlogged, so its changes are not sent.`, `ALTER TABLE ${name} SET LOGGED;`);
  if (rowSecurity) {
    throw cannot(`Row security limits what ${user} sees of ${name}, and replication would ignore it. Poll it instead.`);
  }
}

function mustGetKey({ name, identity, key, columns }: Shape): readonly number[] {
  if (key) return key;
  if (identity === 'n' || identity === 'i') {
    throw missing(`${name} has no replica identity.`, `ALTER TABLE ${name} REPLICA IDENTITY DEFAULT;`);
  }
  const guess = columns?.find((column) => column.name === 'id') ?? columns?.[0];
  throw missing(
    `${name} has no primary key, or only a deferrable one, so its rows cannot be told apart. Choose the right columns.`,
    `ALTER TABLE ${name} ADD PRIMARY KEY (${quote(guess?.name ?? 'id')});`,
  );
}

function mustGetPublication({ oid, name, publications }: Shape, needed: readonly TableColumn[]): Publication {
  const sendsAll = ({ columns }: Publication): boolean =>
    !columns || needed.every(({ number }) => columns.map(Number).includes(number));
  const found = publications?.find((it) => it.version && it.complete && !it.filtered && sendsAll(it));
  if (found) return found;
  const ours = publications?.find((it) => it.name === PUBLICATION);
  throw missing(
    `No publication sends every change of ${name}.`,
    ours?.complete && !ours.version
      ? `ALTER PUBLICATION ${PUBLICATION} ADD TABLE ${name};`
      : `CREATE PUBLICATION ${PUBLICATION}${ours ? `_${oid}` : ''} FOR TABLE ${name} WITH (publish_via_partition_root = true);`,
  );
}

/** The columns that the filter may read. It must give the same for the same row at any time. */
async function readByFilter(link: Link, query: TableQuery, all: readonly TableColumn[]): Promise<TableColumn[]> {
  const { names, alias } = query;
  const isColumn = (name: string | undefined): boolean => all.some((column) => column.name === name);
  const takesRow = names.some(({ name, before, after }, at) => {
    if (name !== alias || before === '.' || after === '(') return false;
    return after === '.' ? !(names[at + 1]?.before === '.' && isColumn(names[at + 1]?.name)) : !isColumn(name);
  });
  if (takesRow) throw unfollowable('a filter on the whole row');
  const called = names.filter(({ after }) => after === '(').map(({ name }) => name);
  const [shifting] = await link.query<{ name: string }>(SHIFTING_FUNCTIONS, [called, FORMATTING]);
  if (shifting) throw unfollowable(`${shifting.name}() in its filter, whose value may move while the rows stand still`);
  return all.filter((column) => names.some(({ name }) => name === column.name));
}

/** The source judges the filter itself, so that collations and types mean what they do in the copy. */
function filterQuery({ alias, filter }: TableQuery, columns: readonly TableColumn[]): string {
  const row = columns.map((column, at) => `${typed(`given.c${at}`, column)} AS ${quote(column.name)}`);
  return `SELECT n FROM ${givenRows(columns.length)}
    WHERE EXISTS (SELECT FROM (SELECT ${row}) AS ${quote(alias)} WHERE (${filter}))`;
}

/** Throws a RunFailure, which is passing only if the database could not be asked. */
export async function makePlan(link: Link, query: TableQuery, shape: Shape | undefined): Promise<Plan> {
  if (!shape) throw cannot(`The source has no table ${query.table}.`);
  mustBeTable(shape);
  const all = shape.columns ?? [];
  const keyNumbers = mustGetKey(shape);
  const keyColumns = all.filter(({ number }) => keyNumbers.includes(number));
  const forbidden = missing(
    `${shape.user} may not read ${shape.name}.`,
    `GRANT SELECT ON ${shape.name} TO ${shape.user};`,
  );
  if (!keyColumns.every(({ readable }) => readable)) throw forbidden;

  const where = query.filter === null ? '' : ` WHERE (${query.filter})`;
  const select = (added: readonly TableColumn[]): string =>
    `SELECT ${[query.list, ...added.map(({ name }, at) => `${quote(name)} AS "millpond key ${at}"`)]} FROM ${query.from}${where}`;
  const filtered = query.filter === null ? [] : await readByFilter(link, query, all);
  const { fields } = await link.ask(`${select(keyColumns)} LIMIT 0`).catch((error) => {
    throw error.state === '42501' ? forbidden : error;
  });
  const traced = fields.map((field) => {
    const source = all.find(({ number }) => field.tableID >>> 0 === shape.oid && number === field.columnID);
    if (!source) throw unfollowable(`"${field.name}", which is computed and not a column of the table`);
    return { source, column: postgresColumn(field) };
  });
  const shown = traced.slice(0, -keyColumns.length);
  const added = traced.slice(shown.length).filter(({ source }) => !shown.some((it) => it.source === source));
  if (hidesRowNumber(shown.map(({ column }) => column))) throw cannot('Give file_row_number another name, with AS.');

  const columns = all.filter((column) => filtered.includes(column) || traced.some(({ source }) => source === column));
  const generated = columns.find((column) => column.generated);
  if (generated) throw unfollowable(`the generated column "${generated.name}", which replication does not send`);
  const publication = mustGetPublication(shape, columns);

  const cellsOf = (some: readonly TableColumn[]): number[] => some.map((column) => columns.indexOf(column));
  const read = filtered.length > 0 ? filtered : keyColumns;
  const filter = query.filter === null ? null : { query: filterQuery(query, read), cells: cellsOf(read) };
  if (filter)
    await link.ask(
      filter.query,
      read.map(() => []),
    );
  const outputs = [...shown, ...added].map(({ source, column }) => ({ cell: columns.indexOf(source), column }));
  return {
    relation: shape.oid,
    table: shape.name,
    publication: publication.name,
    facts: JSON.stringify([shape.files, columns, keyNumbers, outputs, publication.name, publication.version]),
    copy: select(added.map(({ source }) => source)),
    columns,
    key: cellsOf(keyColumns),
    outputs,
    shown: shown.length,
    filter,
  };
}
