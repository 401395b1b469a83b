import type { DuckDBType, DuckDBValue } from '@duckdb/node-api';

/** The values of a statement's parameters, by name. */
export interface Bindings {
  readonly values: Record<string, DuckDBValue>;
  readonly types: Record<string, DuckDBType | undefined>;
}
