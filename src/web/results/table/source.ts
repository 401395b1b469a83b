// Where a table's rows and profiles come from.
import { type Api, type Column, operations, type ResultsRequest, type WatchedResult } from '../../../client/index.js';

export type Page = operations.PageFragment;
export type Profiles = operations.ProfilesFragment;
type Values = Profiles['counted'][number]['commonest'];

/** The names of the columns to profile, by what is wanted of them besides their NULLs. */
export interface ProfileRequest {
  readonly query: operations.RowQuery;
  readonly binned: string[];
  readonly counted: string[];
  readonly plain: string[];
}

/** `rows` picks the rows, and `search` then looks in the one column. */
export interface ValuesRequest {
  readonly column: string;
  readonly rows: operations.RowQuery;
  readonly search: string;
  readonly limit: number;
}

export interface RowSource {
  /** Changes when the rows do. */
  readonly key: string;
  readonly columns: readonly Column[];
  readonly rowCount: number;
  load(offset: number, limit: number, signal?: AbortSignal, query?: operations.RowQuery): Promise<Page | null>;
  profile(request: ProfileRequest, signal: AbortSignal): Promise<Profiles | null>;
  /** A column's commonest values. */
  values(request: ValuesRequest, signal: AbortSignal): Promise<Values | undefined>;
}

/** The first page, which is all that a table asks for until it is scrolled. */
export const ROWS_IN_REQUEST = 25;

/** A node's rows under one reader's inputs. The first page came with the result. */
export function evaluatedRows(
  api: Api,
  canvasId: string,
  nodeId: string,
  first: NonNullable<WatchedResult['dataframe']>,
  inputs: ResultsRequest['inputs'],
): RowSource {
  const target = { canvasId, nodeId, inputs };
  return {
    key: first.id,
    columns: first.columns,
    rowCount: first.rowCount,
    async load(offset, limit, signal, query) {
      if (!query && offset === 0 && limit === ROWS_IN_REQUEST) return first;
      const variables = { ...target, offset, limit };
      if (!query) return (await api.request(operations.Evaluate, variables, { signal })).evaluate.dataframe;
      const { evaluate } = await api.request(operations.EvaluateAndSelect, { ...variables, query }, { signal });
      return evaluate.dataframe?.select ?? null;
    },
    async profile(request, signal) {
      const { evaluate } = await api.request(operations.EvaluateAndProfile, { ...target, ...request }, { signal });
      return evaluate.dataframe?.select ?? null;
    },
    async values(request, signal) {
      const { evaluate } = await api.request(operations.EvaluateValues, { ...target, ...request }, { signal });
      return evaluate.dataframe?.select.select.profile[0]?.commonest;
    },
  };
}
