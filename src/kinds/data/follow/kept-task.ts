// Runs in child processes only.
import { VARCHAR } from '@duckdb/node-api';
import type { Column } from '../../../canvas/result.js';
import { readCell, unnestRows } from '../../../frames/changes/text-rows.js';
import type { Body } from '../../../frames/frames.js';
import { selectBody } from '../../../frames/parts/body.js';
import type { TaskContext } from '../../../frames/pool/task.js';

export interface Lookup {
  readonly body: Body;
  /** Places among the body's columns. */
  readonly key: readonly number[];
  readonly wanted: readonly number[];
  /** Text rows, each of a key's cells and then a label. */
  readonly keys: string;
}

/** For each key that a row has, its label and then the wanted values, as the cells of a text row. */
export async function lookUpKept(
  { body, key, wanted, keys }: Lookup,
  context: TaskContext,
): Promise<(string | null)[][]> {
  const connection = await context.connect('shared');
  const columnAt = (at: number): Column => body.columns[at] as Column;
  const values = wanted.map((at) => {
    const brackets = /(\[\])*$/.exec(columnAt(at).type)?.[0];
    return `CAST(${brackets ? `to_json(CAST(c${at} AS VARCHAR${brackets}))` : `c${at}`} AS VARCHAR)`;
  });
  const sameKey = key.map((at, index) => `c${at} = ${readCell(columnAt(at), index)}`).join(' AND ');
  const query = `SELECT cells[${key.length + 1}], ${values} FROM ${unnestRows('$keys')}
    JOIN (${selectBody(body)}) kept(${body.columns.map((_, at) => `c${at}`)}) ON ${sameKey}`;
  return (await connection.runAndReadAll(query, { keys }, { keys: VARCHAR })).getRows() as (string | null)[][];
}
