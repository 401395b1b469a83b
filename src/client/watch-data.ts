// The two subscriptions that send only what changed, and how each message is applied.
import { print } from 'graphql';
import type { Json, JsonObject } from '../canvas/json.js';
import type { InputValue } from '../canvas/node.js';
import type { Column, DataframeHeader, NodeError } from '../canvas/result.js';
import {
  type RowQuery,
  WatchResults,
  type WatchResultsSubscription,
  WatchRows,
  type WatchRowsSubscription,
} from './generated/operations.js';
import type { Socket } from './socket.js';
import { type Watch, watch } from './watch.js';

interface Inputs {
  /** Values by input node's name, for this reader alone. */
  readonly inputs?: Readonly<Record<string, InputValue>> | undefined;
}

export interface RowsRequest extends Inputs {
  readonly canvasId: string;
  readonly nodeId: string;
  readonly query?: RowQuery | undefined;
  readonly offset?: number | undefined;
  readonly limit?: number | undefined;
}

export interface Rows<Row = JsonObject> {
  readonly columns: readonly Column[];
  /** Of the whole answer, not of the window. */
  readonly rowCount: number;
  /** Where `rows` begin in the whole answer. */
  readonly offset: number;
  readonly rows: readonly Row[];
  /** Why the node has no rows. */
  readonly error: NodeError | null;
}

export interface ResultsRequest extends Inputs {
  readonly canvasId: string;
  readonly nodeIds: readonly string[];
  /** How many rows of each table. */
  readonly limit?: number | undefined;
}

export interface WatchedResult {
  readonly dataframe: (DataframeHeader & { readonly rows: readonly JsonObject[] }) | null;
  readonly output: Json;
  readonly error: NodeError | null;
}

export interface Results {
  /** By node id, all from one state of the data. */
  readonly results: ReadonlyMap<string, WatchedResult>;
}

export const NO_ROWS: Rows<never> = { columns: [], rowCount: 0, offset: 0, rows: [], error: null };
export const NO_RESULTS: Results = { results: new Map() };

type RowChanges = WatchRowsSubscription['watchRows'] & { readonly offset: number };

export function watchRows<Row>(socket: Socket, first: RowsRequest): Watch<RowsRequest, Rows<Row>> {
  return watch<RowsRequest, RowChanges, Rows<Row>>(
    {
      empty: NO_ROWS,
      open: (request, observer) =>
        socket.subscribe<WatchRowsSubscription>(print(WatchRows), async () => request, {
          ...observer,
          onData: (data) => observer.onData({ ...data.watchRows, offset: request.offset ?? 0 }),
        }),
      apply(held, { columns, splices, error, ...rest }) {
        const rows = splices.length > 0 ? [...held.rows] : (held.rows as Row[]);
        for (const { at, remove, insert } of splices) rows.splice(at, remove, ...(insert as readonly Row[]));
        const sameColumns = JSON.stringify(columns) === JSON.stringify(held.columns);
        return { ...rest, error: error as NodeError | null, columns: sameColumns ? held.columns : columns, rows };
      },
    },
    first,
  );
}

export function watchResults(socket: Socket, first: ResultsRequest): Watch<ResultsRequest, Results> {
  return watch<ResultsRequest, WatchResultsSubscription, Results>(
    {
      empty: NO_RESULTS,
      open: (request, observer) => socket.subscribe(print(WatchResults), async () => request, observer),
      apply(held, { watchResults: changed }) {
        const results = new Map(held.results);
        for (const { nodeId, ...result } of changed) results.set(nodeId, result as WatchedResult);
        return { results };
      },
    },
    first,
  );
}
