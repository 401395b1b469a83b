import type { Json, JsonObject } from '../../canvas/json.js';
import type { Column } from '../../canvas/result.js';
import type { Range, RowQuery } from './query.js';

export type Summary = { readonly nulls: number; readonly min: Json; readonly max: Json; readonly mean: Json };
export type ValueCount = { readonly value: Json; readonly count: number };
export type Bin = { readonly from: Json; readonly to: Json; readonly count: number };

export interface ColumnProfile extends Column {
  /** One pass serves all the columns that were profiled together. */
  summary(signal?: AbortSignal): Promise<Summary>;
  distinctCount(signal?: AbortSignal): Promise<number>;
  commonest(limit: number, signal?: AbortSignal): Promise<ValueCount[]>;
  histogram(bins: number, signal?: AbortSignal): Promise<Bin[] | null>;
}

/**
 * A dataframe, or the answer to queries over one. Nothing is computed until it is read, and equal reads share their work.
 * A read throws MissingFile, or a Refusal at a limit.
 */
export interface Answer {
  /** The same for the same question about the same dataframe, on any server. */
  readonly id: string;
  /** It is the dataframe itself. */
  readonly whole: boolean;
  readonly columns: readonly Column[];
  /** Refuses a query that does not fit the columns. */
  select(query: RowQuery): Promise<Answer>;
  rowCount(signal?: AbortSignal): Promise<number>;
  /** In the API's value encodings. */
  rows(range: Range, signal?: AbortSignal): Promise<JsonObject[]>;
  /** One for each of these columns, or for all. Refuses a name that no column has. */
  profile(names?: readonly string[] | null): ColumnProfile[];
  /** Calls `use` with a Parquet file of all the rows, in order. */
  withFile<T>(signal: AbortSignal | undefined, use: (path: string, rowCount: number) => Promise<T>): Promise<T>;
}

export interface RowWindow {
  readonly columns: readonly Column[];
  /** Of the whole answer. */
  readonly rowCount: number;
  readonly rows: JsonObject[];
}

export async function readWindow(
  whole: Answer,
  query: RowQuery | null | undefined,
  range: Range,
  signal?: AbortSignal,
): Promise<RowWindow> {
  const answer = query ? await whole.select(query) : whole;
  // In this order, because a last page tells the count.
  const rows = await answer.rows(range, signal);
  return { columns: answer.columns, rowCount: await answer.rowCount(signal), rows };
}
