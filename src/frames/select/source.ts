// Runs a plan's SQL over a dataframe. Runs in child processes only.
import { type DuckDBConnection, VARCHAR } from '@duckdb/node-api';
import { Refusal } from '../../canvas/errors.js';
import type { Json } from '../../canvas/json.js';
import type { Bindings } from '../bindings.js';
import { encodeChunk } from '../page.js';
import { selectBody } from '../parts/body.js';
import type { TaskContext } from '../pool/task.js';
import { selectRelation } from '../views/select-relation.js';
import { isView, type Relation, storedRows } from '../views/view.js';
import { type Plan, positionName, SOURCE } from './plan.js';

export interface Job {
  readonly source: Relation;
  readonly plan: Plan;
}

export interface Session {
  readonly connection: DuckDBConnection;
  readonly bindings: Bindings | undefined;
  /** Makes a query that names SOURCE whole. */
  over(query: string): string;
  /** The rows of such a query, in the API's encodings. */
  read(query: string): Promise<Iterable<Json[]>>;
}

/** What DuckDB says of a query that cannot be answered for these values, such as a sum that overflows. */
const CALLERS_FAULT = /(?:Conversion|Out of Range|Invalid Input|Binder|Not implemented|Parser|Syntax) Error: (.*)/;

function bind(values: readonly string[]): Bindings | undefined {
  if (values.length === 0) return undefined;
  return {
    values: Object.fromEntries(values.map((value, index) => [`p${index}`, value])),
    types: Object.fromEntries(values.map((_, index) => [`p${index}`, VARCHAR])),
  };
}

export async function withSession<T>(
  { source, plan }: Job,
  context: TaskContext,
  use: (session: Session) => Promise<T>,
): Promise<T> {
  const connection = await context.connect(isView(source) ? 'confined' : 'shared', storedRows(source));
  const position = positionName(source.columns);
  const rows = isView(source) ? await selectRelation(source, { position }) : selectBody(source, { position });
  const bindings = bind(plan.values);
  const over = (query: string): string => `WITH ${SOURCE} AS NOT MATERIALIZED (${rows}) FROM (${query})`;
  async function read(query: string): Promise<Iterable<Json[]>> {
    const result = await connection.run(over(query), bindings?.values, bindings?.types);
    return (function* rows() {
      for (let index = 0; index < result.chunkCount; index++) yield* encodeChunk(result.getChunk(index));
    })();
  }
  try {
    return await use({ connection, bindings, over, read });
  } catch (error) {
    const cause = CALLERS_FAULT.exec((error as Error).message)?.[1];
    if (!cause || (!isView(source) && source.parts.some(({ path }) => cause.includes(path)))) throw error;
    throw new Refusal('BAD_INPUT', `The query cannot be answered. ${cause.slice(0, 500)}`);
  }
}
