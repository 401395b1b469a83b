// Writes a table's rows again for an edited list of columns. Runs in child processes only.
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Column } from '../canvas/result.js';
import { type NewPart, writePart } from '../frames/changes/edit.js';
import { INTEGER_RANGES } from '../frames/exact/numbers.js';
import { type Body, RunFailure } from '../frames/frames.js';
import { selectBody } from '../frames/parts/body.js';
import type { TaskContext } from '../frames/pool/task.js';
import { quoteName } from '../frames/quote.js';
import { fold } from '../sql/tokens.js';
import { findMisfit, selectConverted } from './convert.js';
import type { Layout } from './layout.js';

function refuse(cause: string): never {
  const advice = 'The rows are kept as they were, and writes are refused. Undo the edit, or list columns that fit.';
  throw new RunFailure('EXECUTION', `${cause} ${advice}`);
}

async function firstRow(connection: DuckDBConnection, query: string): Promise<unknown[] | undefined> {
  return (await connection.runAndReadAll(query)).getRows()[0];
}

/** `body` has every stored column. One that the layout lacks stays in the part, hidden, if it holds any value. */
export async function reshape(
  { body, layout, path }: { body: Body; layout: Layout; path: string },
  context: TaskContext,
): Promise<{ part: NewPart | null; hidden: Column[] }> {
  const connection = await context.connect('shared');
  const source = selectBody(body);
  const stored = new Map(body.columns.map((column) => [fold(column.name), column]));
  const held = await firstRow(
    connection,
    `SELECT ${body.columns.map(({ name }) => `count(${quoteName(name)}) > 0`)} FROM (${source})`,
  );
  for (const [at, { name }] of body.columns.entries()) if (!held?.[at]) stored.delete(fold(name));
  const find = (name: string): Column | undefined => stored.get(fold(name));

  const misfit = await findMisfit(connection, source, layout, find);
  if (misfit) {
    const { name, type } = misfit.column;
    const place = `Row ${misfit.index + 1} has`;
    if (misfit.is === 'missing') refuse(`${place} no value for column "${name}", which would need one.`);
    refuse(`${place} ${misfit.value} in column "${name}", which ${type} cannot hold exactly.`);
  }

  const listed = new Set(layout.columns.map(({ name }) => fold(name)));
  const hidden = [...stored.values()].filter(({ name }) => !listed.has(fold(name)));
  const columns = [...layout.columns, ...hidden];
  const rows = selectConverted(source, columns, find);
  const key = layout.key.map(quoteName);
  let greatestKey: string | undefined;
  if (key.length > 0) {
    const texts = key.map((name) => `CAST(${name} AS VARCHAR)`);
    const twice = await firstRow(
      connection,
      `SELECT ${texts} FROM (${rows}) GROUP BY ${key} HAVING count(*) > 1 LIMIT 1`,
    );
    if (twice) refuse(`Several rows have the key (${layout.key.join(', ')}) = (${twice.join(', ').slice(0, 80)}).`);
    if (INTEGER_RANGES.has(columns.find(({ name }) => name === layout.key[0])?.type ?? '')) {
      greatestKey = String((await firstRow(connection, `SELECT max(${key[0]}) FROM (${rows})`))?.[0]);
    }
  }
  const part = await writePart(connection, rows, columns, path, { isPart: true });
  return { part: part && { ...part, greatestKey }, hidden };
}
